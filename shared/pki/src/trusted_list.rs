//! Parses a national trusted list (ETSI TS 119 612). The list's own XML signature is not checked
//! here.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_value::{Time, XmlError, parse_xml, without_accents};
use roxmltree::Node;

use crate::Certificate;

/// The common start of the URIs for a service's type, status and purpose.
const URI_PREFIX: &str = "http://uri.etsi.org/TrstSvc/";

#[derive(Debug, thiserror::Error)]
pub enum ListError {
    #[error(transparent)]
    Xml(#[from] XmlError),
    #[error("this XML is not a trusted list with a territory and a date of next update")]
    NotList,
    #[error("a certificate of {0} cannot be read")]
    Certificate(String),
}

pub struct TrustedList {
    pub territory: String,
    pub next_update: Time,
    /// The trust service providers that have at least one usable authority.
    pub providers: Vec<Provider>,
}

/// A trust service provider: an organisation that runs certification authorities.
pub struct Provider {
    /// The provider's legal name, followed by its other names and its trade names.
    pub names: Vec<String>,
    /// The provider's authorities that may now issue qualified certificates for signatures.
    pub authorities: Vec<Certificate>,
}

impl TrustedList {
    pub fn parse(xml: &str, now: Time) -> Result<Self, ListError> {
        let document = parse_xml(xml.trim_start())?;
        let root = document.root_element();
        if !root.has_tag_name("TrustServiceStatusList") {
            return Err(ListError::NotList);
        }
        let territory = texts_at(root, "SchemeInformation/SchemeTerritory")
            .pop()
            .ok_or(ListError::NotList)?;
        let next_update =
            time_at(root, "SchemeInformation/NextUpdate/dateTime").ok_or(ListError::NotList)?;

        let mut providers = Vec::new();
        for node in elements_at(root, "TrustServiceProviderList/TrustServiceProvider") {
            let provider = Provider::parse(node, now)?;
            if !provider.authorities.is_empty() {
                providers.push(provider);
            }
        }
        Ok(Self {
            territory,
            next_update,
            providers,
        })
    }
}

impl Provider {
    fn parse(node: Node<'_, '_>, now: Time) -> Result<Self, ListError> {
        let mut names = texts_at(node, "TSPInformation/TSPName/Name");
        names.extend(texts_at(node, "TSPInformation/TSPTradeName/Name"));
        let mut provider = Self {
            names,
            authorities: Vec::new(),
        };

        for service in elements_at(node, "TSPServices/TSPService/ServiceInformation") {
            if !is_usable(service, now) {
                continue;
            }
            for encoded in texts_at(service, "ServiceDigitalIdentity/DigitalId/X509Certificate") {
                let certificate = decode_certificate(&encoded)
                    .ok_or_else(|| ListError::Certificate(provider.name().into()))?;
                // A service stays "granted" after its certificate has expired.
                if certificate.expires_at() > now {
                    provider.authorities.push(certificate);
                }
            }
        }
        Ok(provider)
    }

    /// The provider's legal name.
    pub fn name(&self) -> &str {
        self.names.first().map_or("", String::as_str)
    }

    /// Whether one of the provider's names contains `input`, ignoring letter case and accents.
    pub fn matches_name(&self, input: &str) -> bool {
        if input.trim().is_empty() {
            return false;
        }
        let normalize = |name: &str| without_accents(name.trim()).to_lowercase();
        let wanted = normalize(input);
        self.names
            .iter()
            .any(|name| normalize(name).contains(&wanted))
    }
}

fn decode_certificate(encoded: &str) -> Option<Certificate> {
    let base64: String = encoded.split_whitespace().collect();
    let der = STANDARD.decode(base64).ok()?;
    Certificate::from_der(&der).ok()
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

    // A service with the NotQualified qualifier issues some certificates that falsely call
    // themselves qualified, and we could not tell which.
    let is_overruled = service
        .descendants()
        .filter_map(|node| node.attribute("uri"))
        .any(|uri| uri.ends_with("/NotQualified"));

    is_qualified_authority && is_granted && is_for_signatures && has_started && !is_overruled
}

/// Finds the elements below `node` at a path of tag names, such as `TSPServices/TSPService`.
fn elements_at<'a, 'i>(node: Node<'a, 'i>, path: &str) -> Vec<Node<'a, 'i>> {
    let mut nodes = vec![node];
    for name in path.split('/') {
        let children = nodes.iter().flat_map(Node::children);
        nodes = children.filter(|child| child.has_tag_name(name)).collect();
    }
    nodes
}

fn texts_at(node: Node<'_, '_>, path: &str) -> Vec<String> {
    elements_at(node, path)
        .iter()
        .filter_map(Node::text)
        .map(|text| text.trim().into())
        .collect()
}

fn time_at(node: Node<'_, '_>, path: &str) -> Option<Time> {
    texts_at(node, path).pop()?.parse().ok()
}
