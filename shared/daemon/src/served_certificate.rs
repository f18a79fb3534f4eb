//! Judges a daemon's TLS certificate as its clients will: by its dates and its host names.

use anyhow::{Context, Result};
use chrono::{TimeDelta, Utc};
use matrika_pki::Certificate;
use matrika_store::Role;
use matrika_value::Time;
use rustls::pki_types::{CertificateDer, ServerName};
use url::Url;

use crate::findings::Findings;
use crate::{Config, tls};

/// How long before a certificate expires the warnings start.
const EXPIRY_NOTICE: TimeDelta = TimeDelta::days(14);
/// The label that stands for any person's handle in a host name. No certificate would list it.
const ANY_HANDLE: &str = "any-persons-handle";

/// The first certificate in `tls.certificate`, as it was when it was read.
#[derive(Clone, PartialEq)]
pub(crate) struct ServedCertificate(CertificateDer<'static>);

impl ServedCertificate {
    /// Reads the certificate, or returns `None` if this daemon has no TLS listener.
    pub fn read(role: Role, config: &Config) -> Result<Option<Self>> {
        let has_tls_listener = match role {
            Role::Worker => false,
            Role::Whoisd => !config.whoisd.listen_rdap.is_empty(),
            _ => true,
        };
        let Some(path) = config.tls.certificate.as_ref().filter(|_| has_tls_listener) else {
            return Ok(None);
        };
        let chain = tls::read_chain(path).context("tls.certificate")?;
        Ok(chain.into_iter().next().map(Self))
    }

    /// Finds what is wrong with this certificate for a daemon with this configuration.
    pub fn judge(&self, role: Role, config: &Config) -> Result<Findings> {
        let certificate = Certificate::from_der(&self.0)?;
        let mut findings = judge_dates(&certificate, Utc::now());

        for (key, host) in public_hosts(role, config) {
            if !self.covers(&host) {
                let host = host.replace(ANY_HANDLE, "*");
                findings.add_error(format!("it does not cover {host}, which {key} needs"));
            }
        }
        // Staff can accept a certificate by hand, and no public authority issues one for localhost.
        if role == Role::Portald
            && !config.staff.listen.is_empty()
            && let Some(host) = config.staff.url.as_ref().and_then(Url::host_str)
            && !self.covers(host)
        {
            findings.add_warning(format!("it does not cover {host}, which staff.url needs"));
        }
        Ok(findings.about("tls.certificate"))
    }

    fn covers(&self, host: &str) -> bool {
        let Ok(name) = ServerName::try_from(host.trim_matches(['[', ']'])) else {
            return false;
        };
        webpki::EndEntityCert::try_from(&self.0)
            .and_then(|certificate| certificate.verify_is_valid_for_subject_name(&name))
            .is_ok()
    }
}

/// Finds whether a certificate is not yet valid, has expired, or will soon.
pub fn judge_dates(certificate: &Certificate, now: Time) -> Findings {
    let mut findings = Findings::default();
    let start = certificate.valid_from();
    let expiry = certificate.expires_at();
    let day = expiry.date_naive();

    if now < start {
        findings.add_error(format!("it is not valid before {start}"));
    } else if now >= expiry {
        findings.add_error(format!("it expired on {day}"));
    } else if expiry - now < EXPIRY_NOTICE {
        findings.add_warning(format!(
            "it expires on {day}; renew it, and reload the daemons"
        ));
    }
    findings
}

/// Lists the host names under which the public reaches a daemon, each with its setting.
fn public_hosts(role: Role, config: &Config) -> Vec<(&'static str, String)> {
    let identity = config.identity.url.as_ref();
    let urls = match role {
        Role::Opd => vec![
            ("identity.url", identity.map(|urls| urls.root())),
            ("opd.certificate_url", config.opd.certificate_url.as_ref()),
        ],
        Role::Portald => vec![
            ("portald.url", config.portald.url.as_ref()),
            (
                "portald.certificate_url",
                config.portald.certificate_url.as_ref(),
            ),
        ],
        Role::Whoisd => vec![("whoisd.rdap_url", config.whoisd.rdap_url.as_ref())],
        _ => Vec::new(),
    };

    let mut hosts = Vec::new();
    for (key, url) in urls {
        let Some(host) = url.and_then(Url::host_str) else {
            continue;
        };
        hosts.push((key, host.to_owned()));
        if key == "identity.url" && identity.is_some_and(|urls| urls.has_subdomains()) {
            hosts.push((key, format!("{ANY_HANDLE}.{host}")));
        }
    }
    hosts
}
