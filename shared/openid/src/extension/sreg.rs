//! The Simple Registration extension, versions 1.0 and 1.1.

use std::collections::HashMap;
use std::sync::LazyLock;

use matrika_identity::offer::Released;
use matrika_identity::{AddressPart, Attribute, Value};
use matrika_value::Realm;
use url::Url;

use super::section::{RequestedAttribute, Section};
use crate::{Message, ProtocolError, Version};

pub const NAMESPACE_1_0: &str = "http://openid.net/sreg/1.0";
pub const NAMESPACE_1_1: &str = "http://openid.net/extensions/sreg/1.1";

/// The attribute of each field: the reverse of [`field_name`].
static ATTRIBUTES: LazyLock<HashMap<&str, Attribute>> = LazyLock::new(|| {
    let mut attributes = HashMap::new();
    for attribute in Attribute::all() {
        if let Some(name) = field_name(attribute) {
            attributes.insert(name, attribute);
        }
    }
    attributes
});

/// Returns an attribute's field, or `None` if Simple Registration has none for it.
///
/// The extension also has fields for gender, language and time zone, which the registry does not
/// hold.
fn field_name(attribute: Attribute) -> Option<&'static str> {
    use AddressPart::{City, Country, PostalCode, Region, Street1, Street2, Street3};

    match attribute {
        Attribute::Nickname => Some("nickname"),
        Attribute::Email => Some("email"),
        Attribute::FullName => Some("fullname"),
        Attribute::BirthDate => Some("dob"),
        Attribute::Address(PostalCode) => Some("postcode"),
        Attribute::Address(Country) => Some("country"),
        Attribute::GivenName
        | Attribute::FamilyName
        | Attribute::Organization
        | Attribute::OtherEmail
        | Attribute::NotifyEmail
        | Attribute::Phone
        | Attribute::OtherPhone(_)
        | Attribute::Fax
        | Attribute::Address(Street1 | Street2 | Street3 | City | Region)
        | Attribute::OtherAddress(_, _)
        | Attribute::Url(_)
        | Attribute::Im(_)
        | Attribute::Vat
        | Attribute::Ident(_)
        | Attribute::IdentType
        | Attribute::PhoneVerified
        | Attribute::Adult
        | Attribute::Validated
        | Attribute::Status
        | Attribute::Picture => None,
    }
}

#[derive(Clone, Debug)]
pub(super) struct Request {
    /// The namespace to declare in the answer. OpenID 1.1 has no declarations.
    namespace: Option<&'static str>,
    /// The requested fields, each by its name.
    fields: Vec<(&'static str, RequestedAttribute)>,
    pub policy_url: Option<Url>,
}

impl Request {
    /// Returns `None` if the request does not use the extension.
    pub fn parse(request: &Message, version: Version) -> Result<Option<Self>, ProtocolError> {
        let section_1_1 = Section::find(request, NAMESPACE_1_1)?;
        let section_1_0 = Section::find(request, NAMESPACE_1_0)?;

        if let Some(section) = section_1_1 {
            return Ok(Some(Self::from_section(&section, Some(NAMESPACE_1_1))));
        }
        if let Some(section) = section_1_0 {
            return Ok(Some(Self::from_section(&section, Some(NAMESPACE_1_0))));
        }

        // A request may also use the alias `sreg` without declaring it.
        let undeclared = Section {
            message: request,
            alias: "sreg",
        };
        let is_used = request.get("ns.sreg").is_none()
            && undeclared
                .required_and_optional("optional")
                .next()
                .is_some();
        if !is_used {
            return Ok(None);
        }
        let namespace = (version == Version::V2).then_some(NAMESPACE_1_1);
        Ok(Some(Self::from_section(&undeclared, namespace)))
    }

    fn from_section(section: &Section<'_>, namespace: Option<&'static str>) -> Self {
        let mut fields = Vec::new();
        for (name, required) in section.required_and_optional("optional") {
            if let Some((&name, &attribute)) = ATTRIBUTES.get_key_value(name) {
                fields.push((
                    name,
                    RequestedAttribute {
                        attribute,
                        required,
                    },
                ));
            }
        }

        let policy_url = section
            .get("policy_url")
            .and_then(|url| Realm::parse_url(url).ok());
        Self {
            namespace,
            fields,
            policy_url,
        }
    }

    pub fn requested_attributes(&self) -> impl Iterator<Item = RequestedAttribute> {
        self.fields.iter().map(|(_, requested)| *requested)
    }

    /// Adds each requested field that has a released value to the answer.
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
