//! Signing in with a password, which may lead on to a second factor.

use anyhow::Result;
use matrika_identity::credential::sms::CodeRole;
use matrika_identity::sign_in::attempt::Credential;
use matrika_identity::sign_in::session::Obstacle;
use matrika_identity::sign_in::{Method, Verified, second_factor};
use matrika_identity::{account, identification};
use matrika_store::Failure;
use matrika_store::secret::Token;
use matrika_value::{Handle, Subject};
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};
use secrecy::SecretString;

use super::sms;
use crate::flow::attempt::Rejection;
use crate::flow::option::{SignInOption, Stage};
use crate::flow::protocol::Protocol;
use crate::flow::session;
use crate::flow::sign_in_page::SignInForm;
use crate::flow::state::Flow;

/// Checks the submitted password, and opens the session unless a second factor has to follow.
pub async fn submit(
    flow: &mut Flow<'_, '_, impl Protocol>,
    token: &Token,
    handle: &Handle,
    fields: &Form,
    form: SignInForm,
) -> Reply {
    if form.secret_missing {
        return flow.sign_in_page(form).await;
    }

    let password = fields.text("password");
    let credential = Credential::Password(password.into());
    let verified = match flow.check_credential(token, handle, &credential).await? {
        Ok(verified) => verified,
        Err(rejection) => {
            if matches!(rejection, Rejection::Wrong { .. })
                && let Some(url) = redeem_first_password(flow, handle, password).await?
            {
                return Ok(see_other(&url));
            }
            return flow.reject(handle, rejection, form).await;
        }
    };

    if form.option != Some(SignInOption::TwoFactors) {
        match session::open(flow.ctx, token, verified, handle, &[Method::Password]).await? {
            Ok(()) => return flow.redirect_to_page().await,
            Err(Obstacle::NeedsTwoFactors) => {}
            Err(obstacle) => return Ok(flow.explain(token, obstacle)),
        }
    }
    ask_for_second_factor(flow, token, verified, handle, form).await
}

/// Asks for a code after a right password.
async fn ask_for_second_factor(
    flow: &mut Flow<'_, '_, impl Protocol>,
    token: &Token,
    verified: Verified,
    handle: &Handle,
    mut form: SignInForm,
) -> Reply {
    let option = form.option.unwrap_or(SignInOption::Password);
    let database = &flow.ctx.app.database;
    let browser = flow.ctx.browser.secret();
    let factors = second_factor::begin(database, token, browser, handle, verified).await?;

    // An SMS costs money, so it is sent unasked only to someone who has no app.
    if factors.has_phone && !factors.has_app {
        form.stage = Stage::Code;
        return sms::send_code(flow, token, handle, CodeRole::SecondFactor, form).await;
    }
    if factors.has_app || factors.has_recovery_codes {
        return Ok(flow.redirect_to_step(token, option, "code"));
    }

    // The person has no source of codes. A session with the password alone is enough for a relying
    // party that only prefers more, and it lets them set up a second factor on the account pages.
    let outcome = session::open(flow.ctx, token, verified, handle, &[Method::Password]).await?;
    Ok(match outcome {
        Ok(()) => flow.redirect_to_step(token, option, "set-up"),
        // An account that needs two factors and has no source of codes must have a passkey.
        Err(Obstacle::NeedsTwoFactors) => {
            flow.redirect_to_step(token, SignInOption::Passkey, "needs-two-factors")
        }
        Err(obstacle) => flow.explain(token, obstacle),
    })
}

/// Tries the input as the first password of a new identity, which was sent to the person in two
/// halves. If it is that, returns the URL of the page where they choose their own password.
///
/// This works only for a sign-in to the account pages.
async fn redeem_first_password(
    flow: &Flow<'_, '_, impl Protocol>,
    handle: &Handle,
    input: &str,
) -> Result<Option<String>> {
    let op = flow.ctx.app;
    if !flow.request.scope.is_portal {
        return Ok(None);
    }
    // Someone who has forgotten their password must not use up the guesses at its replacement.
    let subject = Subject::Handle(handle.clone());
    if account::find(&op.database, &subject).await?.is_some() {
        return Ok(None);
    }

    let password = SecretString::from(input);
    let record = flow.ctx.record().with("step", "first-password");
    let redeemed = op.store.perform(record, async |tx| {
        identification::redeem(tx, handle, &password).await
    });
    match redeemed.await {
        Ok(ticket) => {
            let portal = &flow.request.realm;
            Ok(Some(format!("{portal}activate?ticket={}", ticket.expose())))
        }
        Err(Failure::Refused(_)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}
