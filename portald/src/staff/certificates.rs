//! Reads and shows the certificates that staff upload for registrars and relying parties.

use matrika_pki::Certificate;

use crate::Context;

/// Returns the certificate uploaded in a field, in DER. If the file is not a certificate, the field
/// gets an error.
pub fn read_upload(ctx: &Context, field: &str) -> Option<Vec<u8>> {
    let file = ctx.submitted.file(field)?;
    let Ok(certificate) = Certificate::from_file(&file) else {
        ctx.add_error(field, ctx.t().get("not-certificate"));
        return None;
    };
    Some(certificate.der())
}

/// Lists the fingerprints of DER certificates, one to a line.
pub fn fingerprints(certificates: &[Vec<u8>]) -> String {
    let fingerprints: Vec<String> = certificates
        .iter()
        .filter_map(|der| Certificate::from_der(der).ok())
        .map(|certificate| certificate.fingerprint())
        .collect();
    fingerprints.join("\n")
}
