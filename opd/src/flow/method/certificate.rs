//! Signing in with a TLS client certificate. The browser visits a separate listener that asks for
//! the certificate, and comes back with a sealed proof of what it presented there.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::attempt::Credential;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::client_certificate::Presented;
use matrika_web::{Form, Reply};

use crate::flow::option::SignInOption;
use crate::flow::protocol::Protocol;
use crate::flow::sign_in_page::SignInForm;
use crate::flow::state::Flow;

/// Sends the browser to the listener that asks for a certificate, if there is such a listener.
pub fn ask(flow: &Flow<'_, '_, impl Protocol>, token: &Token, handle: &Handle) -> Option<Response> {
    let ctx = &*flow.ctx;
    let endpoint = ctx.app.certificate_endpoint.as_ref()?;
    let original_form = Form::default().with("handle", handle);
    Some(endpoint.ask(&ctx.browser, &flow.page_url(token), &original_form, ctx.now))
}

/// Handles the browser's return from the listener. Returns `None` if the URL has no proof, or one
/// that has been seen before, so that a reload does not count as another try.
pub async fn handle_callback(
    flow: &mut Flow<'_, '_, impl Protocol>,
    token: &Token,
) -> Result<Option<Response>> {
    let ctx = &*flow.ctx;
    let op = ctx.app;
    let Some(proof) = ctx.query.get("certificate") else {
        return Ok(None);
    };

    let record = ctx.record().with("step", "certificate");
    let name = format!("proof {proof}");
    let is_first_use = op
        .store
        .transact(record, async |tx| tx.claim_once(&name).await);
    if !is_first_use.await? {
        return Ok(None);
    }

    let presented = match &op.certificate_endpoint {
        Some(endpoint) => endpoint.read(&ctx.browser, &flow.page_url(token), proof, ctx.now),
        None => None,
    };
    Ok(Some(check(flow, token, presented).await?))
}

/// Signs the person in if the certificate that they presented is their handle's.
async fn check(
    flow: &mut Flow<'_, '_, impl Protocol>,
    token: &Token,
    presented: Option<Presented>,
) -> Reply {
    let mut form = SignInForm {
        option: Some(SignInOption::Certificate),
        ..SignInForm::default()
    };
    let mut certificate = None;
    if let Some(presented) = presented {
        form.handle = presented.original_form.text("handle").into();
        certificate = presented.certificate;
    }
    let (Ok(handle), Some(der)) = (form.handle.parse::<Handle>(), certificate) else {
        let message = flow.ctx.t.get("no-certificate");
        return flow.sign_in_page(form.with_message(message)).await;
    };

    let credential = Credential::Certificate(der);
    match flow.check_credential(token, &handle, &credential).await? {
        Ok(verified) => {
            flow.complete_sign_in(token, verified, &handle, &[verified.method])
                .await
        }
        Err(rejection) => flow.reject(&handle, rejection, form).await,
    }
}
