//! Parses a trusted list, with or without checking who signed it.

use matrika_value::{Time, XmlError, parse_xml};
use roxmltree::Node;

use super::provider::Provider;
use super::signature::{self, SignatureError};
use super::xml::{decode_certificate, elements_at, text_at, texts_at, time_at};
use crate::Certificate;

/// The territory of the list of lists.
pub const EU: &str = "EU";

#[derive(Debug, thiserror::Error)]
pub enum ListError {
    #[error(transparent)]
    Xml(#[from] XmlError),
    #[error(transparent)]
    Signature(#[from] SignatureError),
    #[error("this XML is not a trusted list with a territory and a date of next update")]
    NotList,
}

/// Tells one territory's lists apart. A later list compares as greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edition {
    pub sequence: i64,
    pub issued_at: Option<Time>,
}

pub struct TrustedList {
    pub territory: String,
    pub edition: Edition,
    /// When the list is due to be replaced. A territory's final list has no such date.
    pub next_update: Option<Time>,
    /// All its trust service providers, also those that have no usable authority left.
    pub providers: Vec<Provider>,
    pub pointers: Vec<Pointer>,
    /// The URLs of the earlier lists of lists that changed who may sign the next, oldest first.
    pub pivots: Vec<String>,
}

/// Says where a territory's list is, and who may sign it.
pub struct Pointer {
    pub territory: String,
    pub location: String,
    pub signers: Vec<Certificate>,
}

impl TrustedList {
    /// Parses a list that one of `signers` has signed, and returns it with that signer. Only the
    /// very bytes that the signature covers are read.
    pub fn verify(
        xml: &str,
        signers: &[Certificate],
        now: Time,
    ) -> Result<(Self, Certificate), ListError> {
        let signed = signature::verify(xml.trim_start(), signers)?;
        Ok((Self::parse(&signed.xml, now)?, signed.signer))
    }

    /// Parses a list, and ignores its signature.
    pub fn parse(xml: &str, now: Time) -> Result<Self, ListError> {
        let document = parse_xml(xml.trim_start())?;
        let root = document.root_element();
        let scheme = elements_at(root, "SchemeInformation").pop();
        let Some(scheme) = scheme.filter(|_| root.has_tag_name("TrustServiceStatusList")) else {
            return Err(ListError::NotList);
        };
        let territory = text_at(scheme, "SchemeTerritory").ok_or(ListError::NotList)?;
        if elements_at(scheme, "NextUpdate").is_empty() {
            return Err(ListError::NotList);
        }

        let sequence = text_at(scheme, "TSLSequenceNumber").and_then(|text| text.parse().ok());
        let providers = elements_at(root, "TrustServiceProviderList/TrustServiceProvider");
        let pointers = elements_at(scheme, "PointersToOtherTSL/OtherTSLPointer");
        let mut pivots = texts_at(scheme, "SchemeInformationURI/URI");
        pivots.retain(|url| url.contains("pivot") && url.ends_with(".xml"));
        pivots.reverse();

        Ok(Self {
            territory,
            edition: Edition {
                sequence: sequence.unwrap_or(0),
                issued_at: time_at(scheme, "ListIssueDateTime"),
            },
            next_update: time_at(scheme, "NextUpdate/dateTime"),
            providers: providers
                .into_iter()
                .map(|node| Provider::parse(node, now))
                .collect(),
            pointers: pointers.into_iter().filter_map(Pointer::parse).collect(),
            pivots,
        })
    }

    pub fn pointer_to(&self, territory: &str) -> Option<&Pointer> {
        self.pointers
            .iter()
            .find(|pointer| pointer.territory == territory)
    }
}

impl Pointer {
    /// Returns `None` for a pointer to a list's copy in PDF.
    fn parse(node: Node<'_, '_>) -> Option<Self> {
        let information = |name| {
            text_at(
                node,
                &format!("AdditionalInformation/OtherInformation/{name}"),
            )
        };
        if information("MimeType").is_some_and(|media_type| !media_type.contains("xml")) {
            return None;
        }
        let signers = texts_at(
            node,
            "ServiceDigitalIdentities/ServiceDigitalIdentity/DigitalId/X509Certificate",
        );
        Some(Self {
            territory: information("SchemeTerritory")?,
            location: text_at(node, "TSLLocation")?,
            signers: signers
                .iter()
                .filter_map(|encoded| decode_certificate(encoded))
                .collect(),
        })
    }
}
