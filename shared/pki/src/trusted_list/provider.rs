//! Reads a trust service provider, and picks those of its authorities that may be trusted.

use matrika_value::{Time, without_accents};
use roxmltree::Node;

use super::qualification::Qualification;
use super::xml::{decode_certificate, elements_at, texts_at, time_at};
use crate::Certificate;

/// The common start of the URIs for a service's type, status and purpose.
const URI_PREFIX: &str = "http://uri.etsi.org/TrstSvc/";

/// A trust service provider: an organisation that runs certification authorities.
pub struct Provider {
    /// The provider's legal name, followed by its other names and its trade names.
    pub names: Vec<String>,
    /// The provider's authorities that may now issue qualified certificates for signatures.
    pub authorities: Vec<Authority>,
}

pub struct Authority {
    pub certificate: Certificate,
    pub qualifications: Vec<Qualification>,
}

impl Provider {
    pub(super) fn parse(node: Node<'_, '_>, now: Time) -> Self {
        let mut names = texts_at(node, "TSPInformation/TSPName/Name");
        names.extend(texts_at(node, "TSPInformation/TSPTradeName/Name"));

        let mut authorities = Vec::new();
        for service in elements_at(node, "TSPServices/TSPService/ServiceInformation") {
            if !is_usable(service, now) {
                continue;
            }
            for encoded in texts_at(service, "ServiceDigitalIdentity/DigitalId/X509Certificate") {
                // An unreadable certificate must not hold up the rest of the list, which may withdraw
                // others. And a service stays "granted" after its certificate has expired.
                if let Some(certificate) = decode_certificate(&encoded)
                    && certificate.expires_at() > now
                {
                    authorities.push(Authority {
                        certificate,
                        qualifications: Qualification::all_of(service),
                    });
                }
            }
        }
        Self { names, authorities }
    }

    /// The provider's legal name.
    pub fn name(&self) -> &str {
        self.names.first().map_or("", String::as_str)
    }

    pub fn matches_name(&self, input: &str) -> bool {
        self.names.iter().any(|name| name_contains(name, input))
    }
}

/// Whether a provider's name contains `input`, ignoring letter case and accents.
pub fn name_contains(name: &str, input: &str) -> bool {
    let normalize = |name: &str| without_accents(name.trim()).to_lowercase();
    !input.trim().is_empty() && normalize(name).contains(&normalize(input))
}

/// Whether the service is an authority that may now issue qualified certificates for signatures.
fn is_usable(service: Node<'_, '_>, now: Time) -> bool {
    let has_uri = |path, uri| {
        let texts = texts_at(service, path);
        texts
            .iter()
            .any(|text| text.strip_prefix(URI_PREFIX) == Some(uri))
    };
    let is_qualified_authority = has_uri("ServiceTypeIdentifier", "Svctype/CA/QC");
    let is_granted = has_uri("ServiceStatus", "TrustedList/Svcstatus/granted");
    let is_for_signatures = has_uri(
        "ServiceInformationExtensions/Extension/AdditionalServiceInformation/URI",
        "TrustedList/SvcInfoExt/ForeSignatures",
    );
    let has_started = time_at(service, "StatusStartingTime").is_some_and(|start| start <= now);

    is_qualified_authority && is_granted && is_for_signatures && has_started
}
