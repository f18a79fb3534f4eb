//! A certificate with its private key, and the revocation lists that it can sign.

use matrika_value::Time;
use openssl::asn1::{Asn1IntegerRef, Asn1Time};
use openssl::bn::BigNum;
use openssl::error::ErrorStack;
use openssl::hash::MessageDigest;
use openssl::pkey::{PKey, Private};
use openssl::x509::extension::{AuthorityKeyIdentifier, CrlNumber};
use openssl::x509::{X509, X509CrlBuilder, X509Extension, X509Revoked, X509RevokedBuilder};

use crate::{Certificate, Crl};

/// A certificate with its private key.
#[derive(Clone)]
pub struct CertifiedKey {
    pub certificate: Certificate,
    pub key: PKey<Private>,
}

impl CertifiedKey {
    pub fn from_pem(certificate: &[u8], key: &[u8]) -> Result<Self, ErrorStack> {
        Ok(Self {
            certificate: Certificate(X509::from_pem(certificate)?),
            key: PKey::private_key_from_pem(key)?,
        })
    }

    pub fn key_pem(&self) -> Result<String, ErrorStack> {
        let pem = self.key.private_key_to_pem_pkcs8()?;
        Ok(String::from_utf8_lossy(&pem).into_owned())
    }

    /// Signs a revocation list as this authority, valid between the two times.
    pub fn crl(
        &self,
        revoked: &[&Certificate],
        from: Time,
        until: Time,
    ) -> Result<Crl, ErrorStack> {
        let this_update = Asn1Time::from_unix(from.timestamp())?;
        let next_update = Asn1Time::from_unix(until.timestamp())?;
        let number = BigNum::from_dec_str(&from.timestamp().to_string())?;

        let mut crl = X509CrlBuilder::new()?;
        crl.set_issuer_name(self.certificate.0.subject_name())?;
        crl.set_last_update(&this_update)?;
        crl.set_next_update(&next_update)?;
        crl.append_extension(self.authority_key_identifier()?)?;
        crl.append_extension(CrlNumber::new(number)?.build()?)?;

        for certificate in revoked {
            crl.add_revoked(crl_entry(certificate.0.serial_number(), &this_update)?)?;
        }
        // The builder insists on an entry, so each list also revokes a number that is never issued.
        let unused_serial = BigNum::from_u32(0xdead)?.to_asn1_integer()?;
        crl.add_revoked(crl_entry(&unused_serial, &this_update)?)?;

        crl.sign(&self.key, MessageDigest::sha256())?;
        crl.build().map(Crl::from)
    }

    fn authority_key_identifier(&self) -> Result<X509Extension, ErrorStack> {
        // The extension needs a context, which is borrowed from an empty certificate builder.
        let builder = X509::builder()?;
        let context = builder.x509v3_context(Some(&self.certificate.0), None);
        AuthorityKeyIdentifier::new().keyid(true).build(&context)
    }
}

fn crl_entry(serial: &Asn1IntegerRef, revoked_at: &Asn1Time) -> Result<X509Revoked, ErrorStack> {
    let mut entry = X509RevokedBuilder::new()?;
    entry.set_serial_number(serial)?;
    entry.set_revocation_date(revoked_at)?;
    Ok(entry.build())
}
