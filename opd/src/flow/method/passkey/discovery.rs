//! Signing in with a passkey that the browser offers by itself: one touch, and no handle.

use anyhow::Result;
use matrika_identity::Account;
use matrika_identity::credential::passkey;
use matrika_identity::sign_in::{Method, Verified};
use matrika_store::secret::Token;
use matrika_web::{Form, Reply};
use webauthn_rs::prelude::{Passkey, PublicKeyCredential};

use super::authentication::{signer, spend};
use crate::flow::passkey_ceremony::{Purpose, load_passkeys};
use crate::flow::protocol::Protocol;
use crate::flow::sign_in_page::SignInForm;
use crate::flow::state::Flow;
use crate::op::RequestContext;

pub async fn submit_discovered(
    flow: &mut Flow<'_, '_, impl Protocol>,
    token: &Token,
    fields: &Form,
    form: SignInForm,
) -> Reply {
    let Some(account) = verify_and_spend(flow.ctx, fields).await? else {
        flow.ctx
            .update_record(|record| record.with_result("wrong-credential"));
        let message = flow.ctx.t.get("wrong-passkey");
        return flow.sign_in_page(form.with_message(message)).await;
    };
    let verified = Verified::new(account.id, Method::Passkey);
    flow.complete_sign_in(token, verified, &account.handle, &[Method::Passkey])
        .await
}

/// Returns the account whose passkey has signed the browser's response, unless that is a replay.
async fn verify_and_spend(ctx: &RequestContext<'_>, fields: &Form) -> Result<Option<Account>> {
    let op = ctx.app;
    let opened: Option<(PublicKeyCredential, _)> = Purpose::Discovery.open(ctx, fields);
    let (Some(webauthn), Some((response, state))) = (&op.webauthn, opened) else {
        return Ok(None);
    };
    let Some(account) = passkey::find_owner(&op.database, response.get_credential_id()).await?
    else {
        return Ok(None);
    };

    let passkeys = load_passkeys(&op.database, account.id).await?;
    let is_named = |key: &&Passkey| key.cred_id().as_slice() == response.get_credential_id();
    let Some(key) = passkeys.iter().map(|stored| &stored.key).find(is_named) else {
        return Ok(None);
    };
    let result = webauthn.finish_discoverable_authentication_v2(&response, state, key);
    let Some(used) = result.ok().and_then(|result| signer(&passkeys, &result)) else {
        return Ok(None);
    };
    Ok(spend(ctx, used, fields).await?.then_some(account))
}
