//! Issues keys and certificates for the demo and the tests. A real installation brings its own.

use std::net::IpAddr;

use chrono::TimeDelta;
use matrika_registry::Time;
use openssl::asn1::Asn1Time;
use openssl::bn::{BigNum, MsbOption};
use openssl::ec::{EcGroup, EcKey};
use openssl::error::ErrorStack;
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::{PKey, Private};
use openssl::x509::extension::{
    AuthorityKeyIdentifier, BasicConstraints, ExtendedKeyUsage, KeyUsage, SubjectAlternativeName, SubjectKeyIdentifier,
};
use openssl::x509::{X509, X509Name};

use crate::Certificate;

/// A certificate with its private key.
#[derive(Clone)]
pub struct Issued {
    pub certificate: Certificate,
    pub key: PKey<Private>,
}

impl Issued {
    pub fn from_pem(certificate: &[u8], key: &[u8]) -> Result<Self, ErrorStack> {
        Ok(Self { certificate: Certificate(X509::from_pem(certificate)?), key: PKey::private_key_from_pem(key)? })
    }

    pub fn key_pem(&self) -> Result<String, ErrorStack> {
        Ok(String::from_utf8_lossy(&self.key.private_key_to_pem_pkcs8()?).into_owned())
    }
}

enum Purpose {
    Authority,
    Server(Vec<String>),
    Client,
}

/// What a certificate will say.
pub struct Template {
    name: String,
    purpose: Purpose,
    not_before: Time,
    not_after: Time,
}

impl Template {
    pub fn authority(name: &str, now: Time) -> Self {
        Self::new(name, Purpose::Authority, now, 3650)
    }

    /// For host names, wildcards and addresses. Browsers refuse a longer life.
    pub fn server(hosts: &[String], now: Time) -> Self {
        Self::new(hosts.first().map_or("", String::as_str), Purpose::Server(hosts.to_vec()), now, 365)
    }

    pub fn client(name: &str, now: Time) -> Self {
        Self::new(name, Purpose::Client, now, 3650)
    }

    fn new(name: &str, purpose: Purpose, now: Time, days: i64) -> Self {
        Self {
            name: name.into(),
            purpose,
            not_before: now - TimeDelta::hours(1),
            not_after: now + TimeDelta::days(days),
        }
    }

    pub fn self_signed(&self) -> Result<Issued, ErrorStack> {
        self.build(None)
    }

    pub fn signed_by(&self, issuer: &Issued) -> Result<Issued, ErrorStack> {
        self.build(Some(issuer))
    }

    fn build(&self, issuer: Option<&Issued>) -> Result<Issued, ErrorStack> {
        let key = PKey::from_ec_key(EcKey::generate(&*EcGroup::from_curve_name(Nid::X9_62_PRIME256V1)?)?)?;
        let mut name = X509Name::builder()?;
        name.append_entry_by_nid(Nid::COMMONNAME, &self.name)?;
        let name = name.build();
        let mut serial = BigNum::new()?;
        serial.rand(120, MsbOption::ONE, false)?;

        let issuer_certificate = issuer.map(|issuer| &*issuer.certificate.0);
        let mut builder = X509::builder()?;
        builder.set_version(2)?;
        builder.set_serial_number(&*serial.to_asn1_integer()?)?;
        builder.set_subject_name(&name)?;
        builder.set_issuer_name(issuer_certificate.map_or(&name, |issuer| issuer.subject_name()))?;
        builder.set_not_before(&*Asn1Time::from_unix(self.not_before.timestamp())?)?;
        builder.set_not_after(&*Asn1Time::from_unix(self.not_after.timestamp())?)?;
        builder.set_pubkey(&key)?;

        let context = builder.x509v3_context(issuer_certificate, None);
        let mut extensions = vec![SubjectKeyIdentifier::new().build(&context)?];
        if issuer.is_some() {
            extensions.push(AuthorityKeyIdentifier::new().keyid(true).build(&context)?);
        }
        match &self.purpose {
            Purpose::Authority => extensions.extend([
                BasicConstraints::new().critical().ca().build()?,
                KeyUsage::new().critical().key_cert_sign().crl_sign().build()?,
            ]),
            Purpose::Server(hosts) => {
                let mut names = SubjectAlternativeName::new();
                for host in hosts {
                    if host.parse::<IpAddr>().is_ok() {
                        names.ip(host)
                    } else {
                        names.dns(host)
                    };
                }
                extensions.extend([names.build(&context)?, ExtendedKeyUsage::new().server_auth().build()?]);
            }
            Purpose::Client => extensions.push(ExtendedKeyUsage::new().client_auth().build()?),
        }
        for extension in extensions {
            builder.append_extension(extension)?;
        }
        builder.sign(issuer.map_or(&key, |issuer| &issuer.key), MessageDigest::sha256())?;
        Ok(Issued { certificate: Certificate(builder.build()), key })
    }
}
