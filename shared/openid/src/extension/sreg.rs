//! Simple Registration 1.0 and 1.1.

use matrika_identity::offer::Released;
use matrika_identity::{AddressPart, Attribute, Value};
use matrika_value::Realm;
use url::Url;

use super::{RequestedAttribute, Section};
use crate::{Message, ProtocolError, Version};

pub const NAMESPACE_1_0: &str = "http://openid.net/sreg/1.0";
pub const NAMESPACE_1_1: &str = "http://openid.net/extensions/sreg/1.1";

/// The registry holds no gender, language or time zone.
const FIELDS: [(&str, Attribute); 6] = [
    ("nickname", Attribute::Nickname),
    ("email", Attribute::Email),
    ("fullname", Attribute::FullName),
    ("dob", Attribute::BirthDate),
    ("postcode", Attribute::Address(AddressPart::PostalCode)),
    ("country", Attribute::Address(AddressPart::Country)),
];

#[derive(Clone, Debug)]
pub(super) struct Request {
    /// Version 1.1 of OpenID has no declarations.
    namespace: Option<&'static str>,
    fields: Vec<(&'static str, RequestedAttribute)>,
    pub policy_url: Option<Url>,
}

impl Request {
    pub fn parse(request: &Message, version: Version) -> Result<Option<Self>, ProtocolError> {
        let undeclared = Section {
            message: request,
            alias: "sreg",
        };
        let is_undeclared = request.get("ns.sreg").is_none()
            && undeclared
                .required_and_optional("optional")
                .next()
                .is_some();
        let (section, namespace) = match (
            Section::find(request, NAMESPACE_1_1)?,
            Section::find(request, NAMESPACE_1_0)?,
        ) {
            (Some(section), _) => (section, Some(NAMESPACE_1_1)),
            (None, Some(section)) => (section, Some(NAMESPACE_1_0)),
            (None, None) if is_undeclared => (
                undeclared,
                (version == Version::V2).then_some(NAMESPACE_1_1),
            ),
            (None, None) => return Ok(None),
        };
        let fields = section
            .required_and_optional("optional")
            .filter_map(|(asked, required)| {
                let (name, attribute) = FIELDS.into_iter().find(|(name, _)| *name == asked)?;
                Some((
                    name,
                    RequestedAttribute {
                        attribute,
                        required,
                    },
                ))
            });
        let policy_url = section
            .get("policy_url")
            .and_then(|url| Realm::parse_url(url).ok());
        Ok(Some(Self {
            namespace,
            fields: fields.collect(),
            policy_url,
        }))
    }

    pub fn requested_attributes(&self) -> impl Iterator<Item = RequestedAttribute> {
        self.fields.iter().map(|(_, requested)| *requested)
    }

    pub fn answer(&self, answer: &mut Message, released: &Released) {
        if let Some(namespace) = self.namespace {
            answer.set("ns.sreg", namespace);
        }
        for (name, requested) in &self.fields {
            if let Some(Value::Texts(texts)) = released.get(requested.attribute)
                && let Some(text) = texts.first()
            {
                answer.set(format!("sreg.{name}"), text);
            }
        }
    }
}
