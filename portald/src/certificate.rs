//! Gets the certificate whose key the browser holds, for a form that needs one.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification::VerifiedCertificate;
use matrika_pki::Certificate;
use matrika_value::{Problem, RejectionReason};
use matrika_web::client_certificate::Presented;

use crate::RequestContext;

fn this_page(ctx: &RequestContext<'_>) -> String {
    format!(
        "{}{}",
        ctx.site.url,
        ctx.request.head.uri.path().trim_matches('/')
    )
}

pub fn presented(ctx: &RequestContext<'_>) -> Option<Presented> {
    ctx.site.certificate_endpoint.as_ref()?.read(
        &ctx.browser,
        &this_page(ctx),
        ctx.query.get("certificate")?,
        ctx.now,
    )
}

/// Sends the browser for its certificate, if the form has just been posted. It comes back here with the form.
pub fn fetch(ctx: &RequestContext<'_>) -> Option<Response> {
    let certificate_endpoint = ctx
        .site
        .certificate_endpoint
        .as_ref()
        .filter(|_| ctx.is_post() && !ctx.submitted.has_errors())?;
    Some(certificate_endpoint.ask(
        &ctx.browser,
        &this_page(ctx),
        &ctx.submitted.values,
        ctx.now,
    ))
}

/// With none, the form gets an error.
pub fn any(ctx: &mut RequestContext<'_>) -> Option<Certificate> {
    let certificate =
        presented(ctx).and_then(|presented| Certificate::from_der(&presented.certificate?).ok());
    if certificate.is_none() && !ctx.submitted.has_errors() {
        ctx.submitted.error("", ctx.t.get("no-certificate"));
    }
    certificate
}

/// One from an accredited authority, with what keeps it from validating its holder.
pub async fn accredited(
    ctx: &mut RequestContext<'_>,
) -> Result<Option<(VerifiedCertificate, Option<RejectionReason>)>> {
    let Some(certificate) = any(ctx) else {
        return Ok(None);
    };
    let examined = ctx
        .site
        .verifier
        .verify(&certificate, &[])
        .await?
        .and_then(|scope| {
            let qualified = certificate
                .check_qualified()
                .and_then(|()| certificate.holder());
            let qualified = qualified.and_then(|signer| scope.check_qualified().map(|()| signer));
            let (lack, fingerprint) =
                (qualified.as_ref().err().copied(), certificate.fingerprint());
            Ok((
                VerifiedCertificate {
                    signer: qualified.or_else(|_| certificate.holder_by_any_name())?,
                    fingerprint,
                    is_qualified: lack.is_none(),
                },
                lack,
            ))
        });
    Ok(examined.inspect_err(|reason| refuse(ctx, *reason)).ok())
}

pub fn refuse(ctx: &mut RequestContext<'_>, reason: RejectionReason) {
    ctx.submitted
        .error("", ctx.t.problem(Problem::Certificate(reason)));
}
