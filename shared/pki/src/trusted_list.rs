//! A national trusted list (ETSI TS 119 612). Its own XML signature is not checked here.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_value::{Time, XmlError, parse_xml, without_accents};
use roxmltree::Node;

use crate::Certificate;

const ROOT: &str = "http://uri.etsi.org/TrstSvc/";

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
    /// Only those that have a usable authority.
    pub providers: Vec<Provider>,
}

pub struct Provider {
    /// Its legal name first, then its other names and trade names.
    pub names: Vec<String>,
    /// Those that may issue qualified certificates for signatures now.
    pub authorities: Vec<Certificate>,
}

impl Provider {
    pub fn name(&self) -> &str {
        self.names.first().map_or("", String::as_str)
    }

    pub fn is_called(&self, typed: &str) -> bool {
        let plain = |name: &str| without_accents(name.trim()).to_lowercase();
        !typed.trim().is_empty()
            && self
                .names
                .iter()
                .any(|name| plain(name).contains(&plain(typed)))
    }
}

impl TrustedList {
    pub fn parse(xml: &str, now: Time) -> Result<Self, ListError> {
        let document = parse_xml(xml.trim_start())?;
        let root = Some(document.root_element())
            .filter(|root| root.has_tag_name("TrustServiceStatusList"))
            .ok_or(ListError::NotList)?;
        let territory = texts(root, "SchemeInformation/SchemeTerritory")
            .pop()
            .ok_or(ListError::NotList)?;
        let next_update =
            time(root, "SchemeInformation/NextUpdate/dateTime").ok_or(ListError::NotList)?;
        let providers = at(root, "TrustServiceProviderList/TrustServiceProvider")
            .into_iter()
            .map(|node| provider(node, now));
        let providers = providers.filter(|provider| {
            !provider
                .as_ref()
                .is_ok_and(|provider| provider.authorities.is_empty())
        });
        Ok(Self {
            territory,
            next_update,
            providers: providers.collect::<Result<_, _>>()?,
        })
    }
}

fn provider(node: Node<'_, '_>, now: Time) -> Result<Provider, ListError> {
    let names = [
        texts(node, "TSPInformation/TSPName/Name"),
        texts(node, "TSPInformation/TSPTradeName/Name"),
    ]
    .concat();
    let mut provider = Provider {
        names,
        authorities: Vec::new(),
    };
    for service in at(node, "TSPServices/TSPService/ServiceInformation")
        .into_iter()
        .filter(|&service| is_usable(service, now))
    {
        for encoded in texts(service, "ServiceDigitalIdentity/DigitalId/X509Certificate") {
            let der = STANDARD
                .decode(encoded.split_whitespace().collect::<String>())
                .unwrap_or_default();
            let certificate = Certificate::from_der(&der)
                .map_err(|_| ListError::Certificate(provider.name().into()))?;
            // A service stays "granted" after its certificate has expired.
            provider
                .authorities
                .extend(Some(certificate).filter(|certificate| certificate.expires_at() > now));
        }
    }
    Ok(provider)
}

fn is_usable(service: Node<'_, '_>, now: Time) -> bool {
    let says = |path, uri| {
        texts(service, path)
            .iter()
            .any(|text| text.strip_prefix(ROOT) == Some(uri))
    };
    // Such a service issues certificates that falsely call themselves qualified, and we could not tell which.
    let is_overruled = service.descendants().any(|node| {
        node.attribute("uri")
            .is_some_and(|uri| uri.ends_with("/NotQualified"))
    });
    says("ServiceTypeIdentifier", "Svctype/CA/QC")
        && says("ServiceStatus", "TrustedList/Svcstatus/granted")
        && says(
            "ServiceInformationExtensions/Extension/AdditionalServiceInformation/URI",
            "TrustedList/SvcInfoExt/ForeSignatures",
        )
        && time(service, "StatusStartingTime").is_some_and(|start| start <= now)
        && !is_overruled
}

fn at<'a, 'i>(node: Node<'a, 'i>, path: &str) -> Vec<Node<'a, 'i>> {
    path.split('/').fold(vec![node], |nodes, name| {
        nodes
            .iter()
            .flat_map(Node::children)
            .filter(|child| child.has_tag_name(name))
            .collect()
    })
}

fn texts(node: Node<'_, '_>, path: &str) -> Vec<String> {
    at(node, path)
        .iter()
        .filter_map(|node| Some(node.text()?.trim().into()))
        .collect()
}

fn time(node: Node<'_, '_>, path: &str) -> Option<Time> {
    texts(node, path).pop()?.parse().ok()
}
