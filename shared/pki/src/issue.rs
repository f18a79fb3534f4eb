//! Issues keys, certificates and revocation lists for the demo and the tests. A real installation brings its own.

use std::net::IpAddr;

use chrono::TimeDelta;
use matrika_value::Time;
use openssl::asn1::{Asn1Object, Asn1OctetString, Asn1Time};
use openssl::bn::{BigNum, MsbOption};
use openssl::ec::{EcGroup, EcKey};
use openssl::error::ErrorStack;
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::{PKey, Private};
use openssl::rsa::Rsa;
use openssl::x509::extension::{
    AuthorityKeyIdentifier, BasicConstraints, CrlNumber, ExtendedKeyUsage, KeyUsage,
    SubjectAlternativeName, SubjectKeyIdentifier,
};
use openssl::x509::{
    X509, X509CrlBuilder, X509Extension, X509Name, X509RevokedBuilder, X509v3Context,
};

use crate::profile::QC_STATEMENTS;
use crate::{Certificate, Crl};

/// A certificate with its private key.
#[derive(Clone)]
pub struct Issued {
    pub certificate: Certificate,
    pub key: PKey<Private>,
}

impl Issued {
    pub fn from_pem(certificate: &[u8], key: &[u8]) -> Result<Self, ErrorStack> {
        Ok(Self {
            certificate: Certificate(X509::from_pem(certificate)?),
            key: PKey::private_key_from_pem(key)?,
        })
    }

    pub fn key_pem(&self) -> Result<String, ErrorStack> {
        Ok(String::from_utf8_lossy(&self.key.private_key_to_pem_pkcs8()?).into_owned())
    }

    /// This authority's revocation list.
    pub fn crl(
        &self,
        revoked: &[&Certificate],
        from: Time,
        until: Time,
    ) -> Result<Crl, ErrorStack> {
        let (mut crl, start) = (
            X509CrlBuilder::new()?,
            Asn1Time::from_unix(from.timestamp())?,
        );
        crl.set_issuer_name(self.certificate.0.subject_name())?;
        crl.set_last_update(&start)?;
        crl.set_next_update(&*Asn1Time::from_unix(until.timestamp())?)?;
        let scratch = X509::builder()?;
        crl.append_extension(
            AuthorityKeyIdentifier::new()
                .keyid(true)
                .build(&scratch.x509v3_context(Some(&self.certificate.0), None))?,
        )?;
        crl.append_extension(
            CrlNumber::new(BigNum::from_dec_str(&from.timestamp().to_string())?)?.build()?,
        )?;
        // The builder insists on an entry, so each list also revokes a number that is never issued.
        let unused = BigNum::from_u32(0xdead)?.to_asn1_integer()?;
        for serial in revoked
            .iter()
            .map(|certificate| certificate.0.serial_number())
            .chain([&*unused])
        {
            let mut entry = X509RevokedBuilder::new()?;
            entry.set_serial_number(serial)?;
            entry.set_revocation_date(&start)?;
            crl.add_revoked(entry.build())?;
        }
        crl.sign(&self.key, MessageDigest::sha256())?;
        crl.build().map(Crl::from)
    }
}

#[derive(Clone)]
pub enum Purpose {
    Authority,
    Server(Vec<String>),
    Client,
    /// A person's, with these e-mail addresses.
    Signing(Vec<String>),
}

#[derive(Clone, Copy)]
pub enum KeyKind {
    Curve(Nid),
    Rsa(u32),
}

/// What the statements of a qualified certificate say that it is for.
#[derive(Clone, Copy)]
pub enum Qualified {
    Signatures = 1,
    Seals = 2,
}

/// What a certificate will say.
#[derive(Clone)]
pub struct Template {
    /// Attributes by OpenSSL's short names, such as `GN`, in their order.
    pub subject: Vec<(&'static str, String)>,
    pub purpose: Purpose,
    pub key: KeyKind,
    pub not_before: Time,
    pub not_after: Time,
    pub qualified: Option<Qualified>,
    /// For a person's: non-repudiation alone, and no extended key usage.
    pub bare_usage: bool,
    /// Which of qcStatements and the two extensions below are marked as critical.
    pub critical: &'static [&'static str],
    pub crl_mirrors: Vec<String>,
    pub ocsp_responder: Option<String>,
    pub digest: MessageDigest,
}

impl Template {
    pub fn authority(name: &str, now: Time) -> Self {
        Self::new(name, Purpose::Authority, now, 3650)
    }

    /// For host names, wildcards and addresses. Browsers refuse a longer life.
    pub fn server(hosts: &[String], now: Time) -> Self {
        Self::new(
            hosts.first().map_or("", String::as_str),
            Purpose::Server(hosts.to_vec()),
            now,
            365,
        )
    }

    pub fn client(name: &str, now: Time) -> Self {
        Self::new(name, Purpose::Client, now, 3650)
    }

    /// A qualified certificate for a person's signatures.
    pub fn person(given_name: &str, surname: &str, email: &str, now: Time) -> Self {
        let mut template = Self::new(
            &format!("{given_name} {surname}"),
            Purpose::Signing(vec![email.into()]),
            now,
            3650,
        );
        template
            .subject
            .extend([("SN", surname.into()), ("GN", given_name.into())]);
        Self {
            qualified: Some(Qualified::Signatures),
            ..template
        }
    }

    fn new(name: &str, purpose: Purpose, now: Time, days: i64) -> Self {
        Self {
            subject: vec![("CN", name.into())],
            purpose,
            key: KeyKind::Curve(Nid::X9_62_PRIME256V1),
            not_before: now - TimeDelta::days(30),
            not_after: now + TimeDelta::days(days),
            qualified: None,
            bare_usage: false,
            critical: &[],
            crl_mirrors: Vec::new(),
            ocsp_responder: None,
            digest: MessageDigest::sha256(),
        }
    }

    pub fn self_signed(&self) -> Result<Issued, ErrorStack> {
        self.build(None)
    }

    pub fn signed_by(&self, issuer: &Issued) -> Result<Issued, ErrorStack> {
        self.build(Some(issuer))
    }

    fn build(&self, issuer: Option<&Issued>) -> Result<Issued, ErrorStack> {
        let key = match self.key {
            KeyKind::Curve(curve) => {
                PKey::from_ec_key(EcKey::generate(&*EcGroup::from_curve_name(curve)?)?)?
            }
            KeyKind::Rsa(bits) => PKey::from_rsa(Rsa::generate(bits)?)?,
        };
        let mut name = X509Name::builder()?;
        self.subject
            .iter()
            .try_for_each(|(attribute, value)| name.append_entry_by_text(attribute, value))?;
        let name = name.build();
        let mut serial = BigNum::new()?;
        serial.rand(120, MsbOption::ONE, false)?;

        let issuer_certificate = issuer.map(|issuer| &*issuer.certificate.0);
        let mut builder = X509::builder()?;
        builder.set_version(2)?;
        builder.set_serial_number(&*serial.to_asn1_integer()?)?;
        builder.set_subject_name(&name)?;
        builder
            .set_issuer_name(issuer_certificate.map_or(&name, |issuer| issuer.subject_name()))?;
        builder.set_not_before(&*Asn1Time::from_unix(self.not_before.timestamp())?)?;
        builder.set_not_after(&*Asn1Time::from_unix(self.not_after.timestamp())?)?;
        builder.set_pubkey(&key)?;
        let context = builder.x509v3_context(issuer_certificate, None);
        let mut extensions = vec![SubjectKeyIdentifier::new().build(&context)?];
        extensions.extend(
            issuer
                .map(|_| AuthorityKeyIdentifier::new().keyid(true).build(&context))
                .transpose()?,
        );
        extensions.extend(
            self.of_purpose(&context)?
                .into_iter()
                .chain(self.of_status()?),
        );
        extensions
            .into_iter()
            .try_for_each(|extension| builder.append_extension(extension))?;
        builder.sign(issuer.map_or(&key, |issuer| &issuer.key), self.digest)?;
        Ok(Issued {
            certificate: Certificate(builder.build()),
            key,
        })
    }

    fn of_purpose(&self, context: &X509v3Context<'_>) -> Result<Vec<X509Extension>, ErrorStack> {
        let mut names = SubjectAlternativeName::new();
        Ok(match &self.purpose {
            Purpose::Authority => vec![
                BasicConstraints::new().critical().ca().build()?,
                KeyUsage::new()
                    .critical()
                    .key_cert_sign()
                    .crl_sign()
                    .build()?,
            ],
            Purpose::Client => vec![ExtendedKeyUsage::new().client_auth().build()?],
            Purpose::Server(hosts) => {
                for host in hosts {
                    if host.parse::<IpAddr>().is_ok() {
                        names.ip(host)
                    } else {
                        names.dns(host)
                    };
                }
                vec![
                    names.build(context)?,
                    ExtendedKeyUsage::new().server_auth().build()?,
                ]
            }
            Purpose::Signing(emails) => {
                // Czech authorities put other names between the addresses.
                for email in emails {
                    names
                        .email(email)
                        .other_name2(Asn1Object::from_str("2.5.4.13")?, &der(0x0c, b"1"));
                }
                if self.bare_usage {
                    vec![
                        names.build(context)?,
                        KeyUsage::new().critical().non_repudiation().build()?,
                    ]
                } else {
                    let usage = KeyUsage::new()
                        .critical()
                        .non_repudiation()
                        .digital_signature()
                        .build()?;
                    vec![
                        names.build(context)?,
                        usage,
                        ExtendedKeyUsage::new()
                            .email_protection()
                            .client_auth()
                            .build()?,
                    ]
                }
            }
        })
    }

    /// The extensions for which the crate has no builder.
    fn of_status(&self) -> Result<Vec<X509Extension>, ErrorStack> {
        let sequence = |parts: &[Vec<u8>]| der(0x30, &parts.concat());
        let etsi = |arcs: &[u8]| der(0x06, &[&[0x04, 0x00, 0x8e, 0x46, 0x01], arcs].concat());
        let uri = |url: &String| der(0x86, url.as_bytes());
        let points: Vec<_> = self
            .crl_mirrors
            .iter()
            .map(|url| sequence(&[der(0xa0, &der(0xa0, &uri(url)))]))
            .collect();
        let ocsp = der(0x06, &[0x2b, 6, 1, 5, 5, 7, 0x30, 1]);
        let values = [
            (
                QC_STATEMENTS,
                self.qualified.map(|kind| {
                    sequence(&[
                        sequence(&[etsi(&[1])]),
                        sequence(&[etsi(&[6]), sequence(&[etsi(&[6, kind as u8])])]),
                    ])
                }),
            ),
            (
                "crlDistributionPoints",
                (!points.is_empty()).then(|| sequence(&points)),
            ),
            (
                "authorityInfoAccess",
                self.ocsp_responder
                    .as_ref()
                    .map(|url| sequence(&[sequence(&[ocsp, uri(url)])])),
            ),
        ];
        let extension = |(id, value): (&str, Vec<u8>)| {
            X509Extension::new_from_der(
                &*Asn1Object::from_str(id)?,
                self.critical.contains(&id),
                &*Asn1OctetString::new_from_bytes(&value)?,
            )
        };
        values
            .into_iter()
            .filter_map(|(id, value)| Some((id, value?)))
            .map(extension)
            .collect()
    }
}

fn der(tag: u8, content: &[u8]) -> Vec<u8> {
    let length = content
        .len()
        .to_be_bytes()
        .into_iter()
        .skip_while(|&byte| byte == 0)
        .collect::<Vec<_>>();
    let length = if content.len() < 0x80 {
        vec![content.len() as u8]
    } else {
        [&[0x80 | length.len() as u8], &length[..]].concat()
    };
    [&[tag], &length[..], content].concat()
}
