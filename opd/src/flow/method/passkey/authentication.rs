//! Signing in with a passkey. The form comes twice: first with the handle, which starts a ceremony,
//! and then with the browser's response to it.

use anyhow::Result;
use askama::Template;
use matrika_identity::account;
use matrika_identity::credential::passkey;
use matrika_identity::sign_in::{Method, Verified};
use matrika_store::secret::Token;
use matrika_value::{Handle, Subject, Text};
use matrika_web::{Form, Reply};
use webauthn_rs::prelude::{AuthenticationResult, Passkey, Webauthn};

use crate::flow::option::Stage;
use crate::flow::passkey_ceremony::{Ceremony, Purpose, StoredPasskey, load_passkeys};
use crate::flow::protocol::Protocol;
use crate::flow::sign_in_page::SignInForm;
use crate::flow::state::Flow;
use crate::op::RequestContext;

/// An id that no account has. An unknown handle gets it, and so looks like one with no passkey.
const NO_ACCOUNT: i64 = 0;

#[derive(Template)]
#[template(path = "method/passkey_challenge.html")]
struct Challenge<'a> {
    t: Text<'a>,
    ceremony: Ceremony,
}

/// Signs the person in if the form has a valid response, or else starts a new ceremony.
pub async fn submit(
    flow: &mut Flow<'_, '_, impl Protocol>,
    token: &Token,
    handle: &Handle,
    fields: &Form,
    mut form: SignInForm,
) -> Reply {
    let op = flow.ctx.app;
    let t = flow.ctx.t;
    let account = account::find(&op.database, &Subject::Handle(handle.clone())).await?;
    let account_id = account.map_or(NO_ACCOUNT, |account| account.id);
    let passkeys = load_passkeys(&op.database, account_id).await?;
    let webauthn = match &op.webauthn {
        Some(webauthn) if !passkeys.is_empty() => webauthn,
        _ => {
            return flow
                .sign_in_page(form.with_message(t.get("no-passkey")))
                .await;
        }
    };

    let purpose = Purpose::Authentication { account_id };
    if let Some(used) = verify(flow.ctx, webauthn, purpose, &passkeys, fields)
        && spend(flow.ctx, used, fields).await?
    {
        return flow
            .complete_sign_in(
                token,
                Verified::new(account_id, Method::Passkey),
                handle,
                &[Method::Passkey],
            )
            .await;
    }
    if fields.get("ceremony").is_some() {
        form.message = Some(t.get("wrong-passkey"));
        flow.log_failure(handle, "wrong-credential").await?;
    }

    let keys: Vec<Passkey> = passkeys.into_iter().map(|stored| stored.key).collect();
    let (options, state) = webauthn.start_passkey_authentication(&keys)?;
    let ceremony = purpose.seal(flow.ctx, &options, &state)?;
    form.stage = Stage::Challenge;
    form.challenge_html = Challenge { t, ceremony }.render()?;
    flow.sign_in_page(form).await
}

/// Verifies the browser's response, and returns the passkey that signed it, with its new counter.
fn verify(
    ctx: &RequestContext<'_>,
    webauthn: &Webauthn,
    purpose: Purpose,
    passkeys: &[StoredPasskey],
    fields: &Form,
) -> Option<StoredPasskey> {
    let (response, state) = purpose.open(ctx, fields)?;
    let result = webauthn
        .finish_passkey_authentication(&response, &state)
        .ok()?;
    signer(passkeys, &result)
}

/// Returns the passkey that gave a verified response, with its new counter.
pub(super) fn signer(
    passkeys: &[StoredPasskey],
    result: &AuthenticationResult,
) -> Option<StoredPasskey> {
    for stored in passkeys {
        let mut key = stored.key.clone();
        let is_the_signer = key.update_credential(result).is_some();
        if is_the_signer {
            return Some(StoredPasskey { id: stored.id, key });
        }
    }
    None
}

/// Uses up the ceremony and stores the passkey's counter. Returns `false` if the response is a
/// replay, or the passkey has been removed meanwhile.
pub(super) async fn spend(
    ctx: &RequestContext<'_>,
    used: StoredPasskey,
    fields: &Form,
) -> Result<bool> {
    let record = ctx.record().with("method", "passkey");
    let id = used.id;
    let public = serde_json::to_value(used.key)?;
    let spent = ctx.app.store.transact(record, async |tx| {
        if !tx.claim_once(fields.text("ceremony")).await? {
            return Ok(false);
        }
        passkey::record_use(tx, id, public).await
    });
    Ok(spent.await?)
}
