//! Gets the certificate whose key the browser holds, for a form that needs one.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification::Certified;
use matrika_pki::Certificate;
use matrika_value::{Problem, Reason};
use matrika_web::desk::Presented;

use crate::Visit;

fn this_page(visit: &Visit<'_>) -> String {
    format!("{}{}", visit.site.url, visit.request.head.uri.path().trim_matches('/'))
}

pub fn presented(visit: &Visit<'_>) -> Option<Presented> {
    visit.site.desk.as_ref()?.read(&visit.visitor, &this_page(visit), visit.query.get("certificate")?, visit.now)
}

/// Sends the browser for its certificate, if the form has just been posted. It comes back here with the form.
pub fn fetch(visit: &Visit<'_>) -> Option<Response> {
    let desk = visit.site.desk.as_ref().filter(|_| visit.is_post() && !visit.filled.has_errors())?;
    Some(desk.ask(&visit.visitor, &this_page(visit), &visit.filled.values, visit.now))
}

/// With none, the form gets an error.
pub fn any(visit: &mut Visit<'_>) -> Option<Certificate> {
    let certificate = presented(visit).and_then(|presented| Certificate::from_der(&presented.certificate?).ok());
    if certificate.is_none() && !visit.filled.has_errors() {
        visit.filled.error("", visit.t.get("no-certificate"));
    }
    certificate
}

/// One from an accredited authority, with what keeps it from validating its holder.
pub async fn accredited(visit: &mut Visit<'_>) -> Result<Option<(Certified, Option<Reason>)>> {
    let Some(certificate) = any(visit) else { return Ok(None) };
    let examined = visit.site.verifier.verify(&certificate, &[]).await?.and_then(|scope| {
        let qualified = certificate.check_qualified().and_then(|()| certificate.holder());
        let qualified = qualified.and_then(|signer| scope.check_qualified().map(|()| signer));
        let (lack, fingerprint) = (qualified.as_ref().err().copied(), certificate.fingerprint());
        Ok((
            Certified {
                signer: qualified.or_else(|_| certificate.holder_by_any_name())?,
                fingerprint,
                is_qualified: lack.is_none(),
            },
            lack,
        ))
    });
    Ok(examined.inspect_err(|reason| refuse(visit, *reason)).ok())
}

pub fn refuse(visit: &mut Visit<'_>, reason: Reason) {
    visit.filled.error("", visit.t.problem(Problem::Certificate(reason)));
}
