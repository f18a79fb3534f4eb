//! The page that adds a passkey. The account pages link here, because a browser ties a passkey to
//! the site that makes it.

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use matrika_identity::credential::passkey;
use matrika_identity::{Account, IdentityOutcome};
use matrika_store::secret::sha256;
use matrika_store::{Failure, Refusal};
use matrika_value::{Handle, Text};
use matrika_web::response::see_other;
use matrika_web::{Form, Page, Reply};
use serde_json::Value;
use webauthn_rs::prelude::{Passkey, Uuid, Webauthn};

use crate::flow::passkey_ceremony::{Ceremony, Purpose, load_passkeys};
use crate::flow::session;
use crate::op::RequestContext;

#[derive(Template)]
#[template(path = "method/passkey_add.html")]
struct AddPasskeyPage<'a> {
    t: Text<'a>,
    handle: &'a Handle,
    ceremony: Ceremony,
    error: Option<String>,
    /// The name that the person has typed for the passkey.
    name: &'a str,
    /// The account page to go back to.
    back: &'a str,
    csrf: String,
}

/// Stores the passkey if the form has a valid response, or else shows the page with a new ceremony.
pub async fn add(ctx: &mut RequestContext<'_>) -> Reply {
    let op = ctx.app;
    let t = ctx.t;
    let (Some(webauthn), Some(portal)) = (&op.webauthn, &op.config.portald.url) else {
        return Ok(ctx.notice(StatusCode::NOT_FOUND, "not-found", None));
    };
    let Some(account) = freshly_authenticated(ctx).await? else {
        let page = if ctx.is_post() {
            "not-saved"
        } else {
            "sign-in"
        };
        return Ok(see_other(&format!("{portal}{page}?next=account/factors")));
    };
    ctx.update_record(|record| record.with_actor(account.handle.as_str()));

    let back = format!("{portal}account/factors");
    let fields = ctx.browser.form(&ctx.request.body).unwrap_or_default();
    let error = match verify(ctx, webauthn, &account, &fields) {
        Some(key) => match store(ctx, &account, &key, &fields).await? {
            Ok(()) => return Ok(see_other(&format!("{back}?done=saved"))),
            Err(Failure::Refused(refusal)) => {
                let first = refusal.field_errors().and_then(|errors| errors.0.first());
                first.map(|error| t.problem(error.problem))
            }
            Err(error) => return Err(error.into()),
        },
        None if ctx.is_post() => Some(t.get("wrong-passkey")),
        None => None,
    };

    let ceremony = start_ceremony(ctx, webauthn, &account).await?;
    let content = AddPasskeyPage {
        t,
        handle: &account.handle,
        ceremony,
        error,
        name: fields.text("name"),
        back: &back,
        csrf: ctx.browser.csrf_token(),
    };
    let page = Page::new(t.get("add-passkey-title"), &content).allow_form_redirect_to(portal);
    Ok(ctx.page(&page))
}

/// Returns the signed-in account, if it authenticated recently enough to change its credentials.
async fn freshly_authenticated(ctx: &RequestContext<'_>) -> Result<Option<Account>> {
    let Some(signed_in) = session::current(ctx).await? else {
        return Ok(None);
    };
    let fresh_until = signed_in.authentication.at + ctx.app.config.sign_in.fresh_lifetime;
    Ok((ctx.now < fresh_until).then_some(signed_in.user.account))
}

async fn start_ceremony(
    ctx: &RequestContext<'_>,
    webauthn: &Webauthn,
    account: &Account,
) -> Result<Ceremony> {
    let user_id = Uuid::from_slice(&sha256(account.tag.as_bytes())[..16])?;
    let handle = account.handle.as_str();
    let passkeys = load_passkeys(&ctx.app.database, account.id).await?;
    let excluded = passkeys.iter().map(|stored| stored.key.cred_id().clone());

    let (options, state) =
        webauthn.start_passkey_registration(user_id, handle, handle, Some(excluded.collect()))?;

    // The library has no way to ask for a key that the browser can offer without a handle.
    let mut options = serde_json::to_value(options)?;
    if let Some(Value::Object(selection)) = options.pointer_mut("/publicKey/authenticatorSelection")
    {
        selection.insert("residentKey".into(), "required".into());
        selection.insert("requireResidentKey".into(), true.into());
    }
    purpose(account).seal(ctx, &options, &state)
}

/// Verifies the browser's response, and returns the passkey that it made.
fn verify(
    ctx: &RequestContext<'_>,
    webauthn: &Webauthn,
    account: &Account,
    fields: &Form,
) -> Option<Passkey> {
    let (response, state) = purpose(account).open(ctx, fields)?;
    webauthn.finish_passkey_registration(&response, &state).ok()
}

/// Adds the passkey to the account, only once even after a double click.
async fn store(
    ctx: &RequestContext<'_>,
    account: &Account,
    key: &Passkey,
    fields: &Form,
) -> Result<IdentityOutcome<()>> {
    let name = match fields.non_blank("name") {
        Some(name) => name.to_owned(),
        None => ctx.t.get("way-passkey"),
    };
    let public = serde_json::to_value(key)?;
    let added = ctx.app.store.perform(ctx.record(), async |tx| {
        tx.once(fields.text("ceremony"), async |tx| {
            passkey::add(tx, account, &name, key.cred_id().as_ref(), public).await
        })
        .await
    });
    Ok(added.await)
}

fn purpose(account: &Account) -> Purpose {
    Purpose::Registration {
        account_id: account.id,
    }
}
