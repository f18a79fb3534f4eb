//! Obtains the browser's TLS client certificate, for a form that needs one.
//!
//! Such a form is handled twice. On the POST, [`redirect_to_endpoint`] sends the browser away with
//! the form's values. The browser comes back by GET with the values and a proof of its certificate.

use anyhow::Result;

use matrika_identity::identification::VerifiedCertificate;
use matrika_pki::{Certificate, Qualifier};
use matrika_value::{Problem, RejectionReason};

use crate::reply::Response;
use crate::{Context, reply};

/// A certificate from an accredited authority.
pub struct Accredited {
    pub certificate: VerifiedCertificate,
    /// Why the certificate cannot validate its holder. It is `None` for a qualified certificate.
    pub unqualified_reason: Option<RejectionReason>,
}

/// Redirects to the client certificate endpoint, if the form has just been posted without errors.
pub fn redirect_to_endpoint(ctx: &Context) -> Option<Response> {
    let endpoint = ctx.app.certificate_endpoint.as_ref()?;
    if ctx.submitted.is_back_from_endpoint || ctx.has_errors() {
        return None;
    }
    let form = &ctx.submitted.values;
    let page_url = ctx.app.page_url(&ctx.path);
    Some(reply::from_bytes(endpoint.ask(
        &ctx.browser,
        &page_url,
        form,
        ctx.now,
    )))
}

/// Returns the presented certificate, whoever issued it. If there is none, the form gets an error.
pub fn require_any(ctx: &Context) -> Option<Certificate> {
    let der = ctx.submitted.certificate.as_ref();
    let certificate = der.and_then(|der| Certificate::from_der(der).ok());
    if certificate.is_none() && !ctx.has_errors() {
        ctx.add_error("", ctx.t().get("no-certificate"));
    }
    certificate
}

/// Returns the presented certificate if an accredited authority issued it. Otherwise the form gets
/// an error.
pub async fn require_accredited(ctx: &Context) -> Result<Option<Accredited>> {
    let Some(certificate) = require_any(ctx) else {
        return Ok(None);
    };

    let qualifiers = ctx.app.verifier.verify(&certificate, &[]).await?;
    match qualifiers.and_then(|qualifiers| examine(&certificate, &qualifiers)) {
        Ok(accredited) => Ok(Some(accredited)),
        Err(reason) => {
            reject(ctx, reason);
            Ok(None)
        }
    }
}

/// Adds an error to the form that says why the certificate is not accepted.
pub fn reject(ctx: &Context, reason: RejectionReason) {
    let text = ctx.t().problem(Problem::Certificate(reason));
    ctx.add_error("", text);
}

/// Reads the holder of a verified certificate, and finds out whether the certificate is qualified.
fn examine(
    certificate: &Certificate,
    qualifiers: &[Qualifier],
) -> Result<Accredited, RejectionReason> {
    let qualified = certificate
        .check_qualified(qualifiers)
        .and_then(|()| certificate.holder());
    let unqualified_reason = qualified.as_ref().err().copied();
    let signer = qualified.or_else(|_| certificate.holder_by_any_name())?;

    Ok(Accredited {
        certificate: VerifiedCertificate {
            signer,
            fingerprint: certificate.fingerprint(),
            is_qualified: unqualified_reason.is_none(),
        },
        unqualified_reason,
    })
}
