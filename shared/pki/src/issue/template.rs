//! Describes a certificate that is to be issued.

use chrono::TimeDelta;
use matrika_value::Time;
use openssl::hash::MessageDigest;
use openssl::nid::Nid;

const DEFAULT_LIFETIME: TimeDelta = TimeDelta::days(3650);
/// Browsers refuse a server certificate with a longer life.
const SERVER_LIFETIME: TimeDelta = TimeDelta::days(365);

#[derive(Clone)]
pub enum Purpose {
    Authority,
    /// A TLS server with these host names, wildcards and addresses.
    Server(Vec<String>),
    /// A TLS client.
    Client,
    /// Signing by a person with these e-mail addresses.
    Signing(Vec<String>),
}

#[derive(Clone, Copy)]
pub enum KeyKind {
    Curve(Nid),
    /// RSA with this many bits.
    Rsa(u32),
}

/// What a qualified certificate says that it is for. Each number is the last arc of its QcType.
#[derive(Clone, Copy)]
pub enum Qualified {
    /// It has no QcType.
    Untyped = 0,
    Signatures = 1,
    Seals = 2,
    Websites = 3,
}

/// What a certificate will say.
#[derive(Clone)]
pub struct Template {
    /// The subject's attributes in their order, by OpenSSL's short names, such as `GN`.
    pub subject: Vec<(&'static str, String)>,
    pub purpose: Purpose,
    pub key: KeyKind,
    pub not_before: Time,
    pub not_after: Time,
    pub qualified: Option<Qualified>,
    /// Gives a person's certificate non-repudiation as its only key usage, and no extended one.
    pub bare_usage: bool,
    /// The extensions to mark as critical: any of the OID of qcStatements, `crlDistributionPoints`
    /// and `authorityInfoAccess`.
    pub critical: &'static [&'static str],
    pub crl_mirrors: Vec<String>,
    pub ocsp_responders: Vec<String>,
    /// The OIDs of its certificate policies.
    pub policies: Vec<String>,
    pub digest: MessageDigest,
}

impl Template {
    pub fn authority(name: &str, now: Time) -> Self {
        Self::new(name, Purpose::Authority, now, DEFAULT_LIFETIME)
    }

    /// A TLS server's certificate, for host names, wildcards and addresses.
    pub fn server(hosts: &[String], now: Time) -> Self {
        let name = hosts.first().map_or("", String::as_str);
        Self::new(name, Purpose::Server(hosts.to_vec()), now, SERVER_LIFETIME)
    }

    pub fn client(name: &str, now: Time) -> Self {
        Self::new(name, Purpose::Client, now, DEFAULT_LIFETIME)
    }

    /// A qualified certificate for a person's signatures.
    pub fn person(given_name: &str, surname: &str, email: &str, now: Time) -> Self {
        let name = format!("{given_name} {surname}");
        let purpose = Purpose::Signing(vec![email.into()]);
        let mut template = Self::new(&name, purpose, now, DEFAULT_LIFETIME);
        template.subject.push(("SN", surname.into()));
        template.subject.push(("GN", given_name.into()));
        template.qualified = Some(Qualified::Signatures);
        template
    }

    fn new(name: &str, purpose: Purpose, now: Time, lifetime: TimeDelta) -> Self {
        Self {
            subject: vec![("CN", name.into())],
            purpose,
            key: KeyKind::Curve(Nid::X9_62_PRIME256V1),
            not_before: now - TimeDelta::days(30),
            not_after: now + lifetime,
            qualified: None,
            bare_usage: false,
            critical: &[],
            crl_mirrors: Vec::new(),
            ocsp_responders: Vec::new(),
            policies: Vec::new(),
            digest: MessageDigest::sha256(),
        }
    }
}
