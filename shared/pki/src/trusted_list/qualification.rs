//! What a trusted list says about some of an authority's certificates, overruling what they say
//! about themselves (ETSI TS 119 612, 5.5.9.2).
//!
//! Qualifications are stored as JSON in `trust.anchor`, so their serialized names must not change.

use roxmltree::Node;
use serde::{Deserialize, Serialize};

use super::xml::{elements_at, texts_at};
use crate::Certificate;
use crate::profile::{Qualifier, Traits};

/// Qualifiers, and the criterion that selects the certificates to which they apply.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Qualification {
    qualifiers: Vec<Qualifier>,
    criterion: Criterion,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Criterion {
    All(Vec<Criterion>),
    AtLeastOne(Vec<Criterion>),
    NoneOf(Vec<Criterion>),
    Policy(String),
    KeyUsage { bit: String, is_set: bool },
    ExtendedKeyUsage(String),
    SubjectAttribute(String),
    Unknown,
}

/// The qualifiers that apply to one certificate.
pub fn qualifiers_of(
    certificate: &Certificate,
    qualifications: &[Qualification],
) -> Vec<Qualifier> {
    let traits = certificate.traits().unwrap_or_default();
    let mut applying = Vec::new();
    for qualification in qualifications {
        let is_met = qualification.criterion.is_met_by(&traits);
        for &qualifier in &qualification.qualifiers {
            // A criterion that we cannot judge takes rights away, and never grants any.
            let is_grant = matches!(qualifier, Qualifier::Qualified | Qualifier::ForSignatures);
            if is_met.unwrap_or(!is_grant) {
                applying.push(qualifier);
            }
        }
    }
    applying
}

impl Qualifier {
    fn from_uri(uri: &str) -> Option<Self> {
        match uri.rsplit('/').next()? {
            "QCStatement" => Some(Self::Qualified),
            "NotQualified" => Some(Self::NotQualified),
            "QCForESig" => Some(Self::ForSignatures),
            "QCForESeal" | "QCForLegalPerson" => Some(Self::ForSeals),
            "QCForWSA" => Some(Self::ForWebsites),
            _ => None,
        }
    }
}

impl Qualification {
    pub(super) fn all_of(service: Node<'_, '_>) -> Vec<Self> {
        let path = "ServiceInformationExtensions/Extension/Qualifications/QualificationElement";
        elements_at(service, path)
            .into_iter()
            .filter_map(Self::parse)
            .collect()
    }

    fn parse(element: Node<'_, '_>) -> Option<Self> {
        let qualifiers: Vec<_> = elements_at(element, "Qualifiers/Qualifier")
            .iter()
            .filter_map(|qualifier| Qualifier::from_uri(qualifier.attribute("uri")?))
            .collect();
        if qualifiers.is_empty() {
            return None;
        }
        let criteria = elements_at(element, "CriteriaList").pop();
        Some(Self {
            qualifiers,
            criterion: criteria.map_or(Criterion::Unknown, Criterion::parse),
        })
    }
}

impl Criterion {
    fn parse(node: Node<'_, '_>) -> Self {
        let all_identifiers = |path: &str, criterion: fn(String) -> Self| {
            let identifiers = texts_at(node, &format!("{path}/Identifier"));
            let oids = identifiers
                .iter()
                .map(|text| text.trim_start_matches("urn:oid:").to_owned());
            Self::All(oids.map(criterion).collect())
        };
        match (node.tag_name().name(), node.attribute("assert")) {
            ("CriteriaList", Some("all")) => Self::All(Self::parse_members(node)),
            ("CriteriaList", Some("atLeastOne")) => Self::AtLeastOne(Self::parse_members(node)),
            ("CriteriaList", Some("none")) => Self::NoneOf(Self::parse_members(node)),
            ("PolicySet", _) => all_identifiers("PolicyIdentifier", Self::Policy),
            ("ExtendedKeyUsage", _) => all_identifiers("KeyPurposeId", Self::ExtendedKeyUsage),
            ("CertSubjectDNAttribute", _) => {
                all_identifiers("AttributeOID", Self::SubjectAttribute)
            }
            ("KeyUsage", _) => Self::All(Self::parse_members(node)),
            ("KeyUsageBit", _) => Self::KeyUsage {
                bit: node.attribute("name").unwrap_or_default().into(),
                is_set: matches!(node.text().map(str::trim), Some("true" | "1")),
            },
            _ => Self::Unknown,
        }
    }

    fn parse_members(list: Node<'_, '_>) -> Vec<Self> {
        let mut members = Vec::new();
        for child in list.children().filter(Node::is_element) {
            match child.tag_name().name() {
                "Description" => {}
                "otherCriteriaList" => members.extend(Self::parse_members(child)),
                _ => members.push(Self::parse(child)),
            }
        }
        members
    }

    /// Returns `None` if the answer depends on an unknown criterion.
    fn is_met_by(&self, traits: &Traits) -> Option<bool> {
        // Whether some member gives this answer.
        let any_is = |members: &[Self], wanted: bool| {
            let answers: Vec<_> = members
                .iter()
                .map(|member| member.is_met_by(traits))
                .collect();
            let is_found = answers.contains(&Some(wanted));
            (is_found || !answers.contains(&None)).then_some(is_found)
        };
        match self {
            Self::All(members) => Some(!any_is(members, false)?),
            Self::AtLeastOne(members) => any_is(members, true),
            Self::NoneOf(members) => Some(!any_is(members, true)?),
            Self::Policy(oid) => Some(traits.policies.contains(oid)),
            Self::KeyUsage { bit, is_set } => {
                let usages = traits.key_usages.as_ref();
                Some(usages.is_some_and(|usages| usages.contains(&bit.as_str()) == *is_set))
            }
            Self::ExtendedKeyUsage(oid) => Some(
                traits
                    .extended_usages
                    .iter()
                    .flatten()
                    .any(|usage| usage == oid),
            ),
            Self::SubjectAttribute(oid) => Some(traits.subject_attributes.contains(oid)),
            Self::Unknown => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::issue::Template;

    fn applies(qualifier: &str, assert: &str, members: &str) -> bool {
        let xml = format!(
            "<e><Qualifiers><Qualifier uri='x/{qualifier}'/></Qualifiers>\
             <CriteriaList assert='{assert}'>{members}<Description/></CriteriaList></e>"
        );
        let document = roxmltree::Document::parse(&xml).unwrap();
        let qualification = Qualification::parse(document.root_element()).unwrap();
        let template = Template {
            policies: vec!["1.2.3".into(), "1.2.4".into()],
            ..Template::person("Eva", "Malá", "e@a.cz", chrono::DateTime::UNIX_EPOCH)
        };
        let certificate = template.self_signed().unwrap().certificate;
        !qualifiers_of(&certificate, &[qualification]).is_empty()
    }

    fn identifiers(set: &str, member: &str, oids: &[&str]) -> String {
        let members = oids
            .iter()
            .map(|oid| format!("<{member}><Identifier>{oid}</Identifier></{member}>"));
        format!("<{set}>{}</{set}>", members.collect::<String>())
    }

    #[test]
    fn a_qualifier_applies_to_the_certificates_that_its_criteria_select() {
        let policies = |oids| identifiers("PolicySet", "PolicyIdentifier", oids);
        let other = |set, member, oid| {
            format!(
                "<otherCriteriaList>{}</otherCriteriaList>",
                identifiers(set, member, &[oid])
            )
        };
        let usage = |bit, value| {
            format!("<KeyUsage><KeyUsageBit name='{bit}'>{value}</KeyUsageBit></KeyUsage>")
        };
        let has = policies(&["1.2.3", "urn:oid:1.2.4"]);
        let lacks = policies(&["1.2.3", "1.2.5"]);
        let both = format!("{has}{lacks}");

        for (assert, members, expected) in [
            ("all", has.clone(), true),
            ("all", both.clone(), false),
            ("atLeastOne", both.clone(), true),
            ("atLeastOne", lacks.clone(), false),
            ("none", both, false),
            (
                "all",
                format!("{has}<CriteriaList assert='none'>{lacks}</CriteriaList>"),
                true,
            ),
            ("all", usage("nonRepudiation", true), true),
            ("all", usage("nonRepudiation", false), false),
            ("all", usage("keyCertSign", false), true),
            (
                "all",
                other("ExtendedKeyUsage", "KeyPurposeId", "1.3.6.1.5.5.7.3.4"),
                true,
            ),
            (
                "all",
                other("ExtendedKeyUsage", "KeyPurposeId", "1.3.6.1.5.5.7.3.1"),
                false,
            ),
            (
                "all",
                other("CertSubjectDNAttribute", "AttributeOID", "2.5.4.42"),
                true,
            ),
            (
                "all",
                other("CertSubjectDNAttribute", "AttributeOID", "2.5.4.65"),
                false,
            ),
            ("all", format!("{lacks}<New/>"), false),
        ] {
            assert_eq!(
                applies("NotQualified", assert, &members),
                expected,
                "{assert} {members}"
            );
        }
    }

    #[test]
    fn an_unknown_criterion_only_ever_takes_away() {
        for assert in ["all", "atLeastOne", "none"] {
            assert!(applies("NotQualified", assert, "<New/>"));
            assert!(!applies("QCStatement", assert, "<New/>"));
        }
    }
}
