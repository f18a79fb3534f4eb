//! Turns a template into a new key and a signed certificate.

use openssl::asn1::{Asn1Integer, Asn1Time};
use openssl::bn::{BigNum, MsbOption};
use openssl::ec::{EcGroup, EcKey};
use openssl::error::ErrorStack;
use openssl::pkey::{PKey, Private};
use openssl::rsa::Rsa;
use openssl::x509::extension::{AuthorityKeyIdentifier, SubjectKeyIdentifier};
use openssl::x509::{X509, X509Name};

use super::extensions;
use super::issued::CertifiedKey;
use super::template::{KeyKind, Template};
use crate::Certificate;

/// X.509 counts its versions from 0.
const VERSION_3: i32 = 2;

impl Template {
    pub fn self_signed(&self) -> Result<CertifiedKey, ErrorStack> {
        self.issue(None)
    }

    pub fn signed_by(&self, issuer: &CertifiedKey) -> Result<CertifiedKey, ErrorStack> {
        self.issue(Some(issuer))
    }

    fn issue(&self, issuer: Option<&CertifiedKey>) -> Result<CertifiedKey, ErrorStack> {
        let key = generate_key(self.key)?;
        let subject = self.subject_name()?;
        let serial = random_serial()?;
        let not_before = Asn1Time::from_unix(self.not_before.timestamp())?;
        let not_after = Asn1Time::from_unix(self.not_after.timestamp())?;
        let issuer_certificate = issuer.map(|issuer| &*issuer.certificate.0);
        let issuer_name = issuer_certificate.map_or(&*subject, |issuer| issuer.subject_name());

        let mut builder = X509::builder()?;
        builder.set_version(VERSION_3)?;
        builder.set_serial_number(&serial)?;
        builder.set_subject_name(&subject)?;
        builder.set_issuer_name(issuer_name)?;
        builder.set_not_before(&not_before)?;
        builder.set_not_after(&not_after)?;
        builder.set_pubkey(&key)?;

        let context = builder.x509v3_context(issuer_certificate, None);
        let mut all_extensions = vec![SubjectKeyIdentifier::new().build(&context)?];
        if issuer.is_some() {
            all_extensions.push(AuthorityKeyIdentifier::new().keyid(true).build(&context)?);
        }
        all_extensions.extend(extensions::for_purpose(self, &context)?);
        all_extensions.extend(extensions::for_status(self)?);
        for extension in all_extensions {
            builder.append_extension(extension)?;
        }

        let signing_key = issuer.map_or(&key, |issuer| &issuer.key);
        builder.sign(signing_key, self.digest)?;
        Ok(CertifiedKey {
            certificate: Certificate(builder.build()),
            key,
        })
    }

    fn subject_name(&self) -> Result<X509Name, ErrorStack> {
        let mut name = X509Name::builder()?;
        for (attribute, value) in &self.subject {
            name.append_entry_by_text(attribute, value)?;
        }
        Ok(name.build())
    }
}

fn generate_key(kind: KeyKind) -> Result<PKey<Private>, ErrorStack> {
    match kind {
        KeyKind::Curve(curve) => {
            let group = EcGroup::from_curve_name(curve)?;
            PKey::from_ec_key(EcKey::generate(&group)?)
        }
        KeyKind::Rsa(bits) => PKey::from_rsa(Rsa::generate(bits)?),
    }
}

fn random_serial() -> Result<Asn1Integer, ErrorStack> {
    let mut serial = BigNum::new()?;
    serial.rand(120, MsbOption::ONE, false)?;
    serial.to_asn1_integer()
}
