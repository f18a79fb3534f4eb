//! Sends a code by SMS, either as the only credential or as a second factor.

use matrika_identity::credential::sms::{self, CodeRequest, CodeRole, SendOutcome};
use matrika_store::Transaction;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::{Form, Reply};

use crate::flow::attempt::minutes_to_wait;
use crate::flow::familiar;
use crate::flow::option::SignInOption;
use crate::flow::protocol::Protocol;
use crate::flow::sign_in_page::SignInForm;
use crate::flow::state::Flow;

/// Sends a code to the handle's number, and leads to the form that asks for it.
pub async fn send_code(
    flow: &mut Flow<'_, '_, impl Protocol>,
    token: &Token,
    handle: &Handle,
    role: CodeRole,
    form: SignInForm,
) -> Reply {
    let op = flow.ctx.app;
    let t = flow.ctx.t;
    let request = CodeRequest {
        pending: token,
        handle,
        role,
        address: flow.ctx.request.peer.address,
        is_familiar_browser: familiar::browser_id(flow.ctx, handle).is_some(),
        site: flow.request.realm.site(),
    };

    // A double click submits the same `once` twice, and must not send two messages.
    let fields = Form::parse(&flow.ctx.request.body);
    let submission = format!("{} {}", fields.text("once"), handle.key());
    let send = async |tx: &mut Transaction<'_>| {
        if !tx.claim_once(&submission).await? {
            return Ok(SendOutcome::Sent);
        }
        sms::send(tx, &request, &op.config.sign_in).await
    };
    let record = flow.ctx.record().with("step", "send-code");
    let outcome = op.store.transact(record, send).await?;
    flow.ctx.mark_recorded();

    let form = match outcome {
        SendOutcome::Throttled(wait) => {
            form.throttled_with(t.count("sms-throttled", minutes_to_wait(wait)))
        }
        SendOutcome::NoneLeftToday => form.throttled_with(t.get("sms-none-left")),
        SendOutcome::NoNumber if role == CodeRole::SecondFactor => {
            form.with_message(t.get("no-number"))
        }
        // Someone who has not given the password must not learn whether there is a number.
        SendOutcome::Sent | SendOutcome::NoNumber => {
            let option = form.option.unwrap_or(SignInOption::Sms);
            return Ok(flow.redirect_to_step(token, option, "code"));
        }
    };
    flow.sign_in_page(form).await
}
