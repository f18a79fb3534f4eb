//! The Attribute Exchange extension, version 1.0.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_identity::offer::Released;
use matrika_identity::{Attribute, Value};

use super::ax_uris;
use super::section::{RequestedAttribute, Section};
use crate::{Message, ProtocolError};

pub const NAMESPACE: &str = "http://openid.net/srv/ax/1.0";
/// The type URI of the link to the page where the person changes their data. The link is sent with
/// any released data.
pub const EDIT_URL: &str = "urn:matrika:attr:edit-url";
/// The limit on the attributes in one request. It is far more than there are attributes, and keeps
/// a request from asking for a picture a thousand times.
const MAX_ATTRIBUTES: usize = 200;

#[derive(Clone, Debug)]
pub(super) enum Request {
    /// The request does not use the extension.
    Absent,
    Fetch(Vec<FetchEntry>),
    /// The relying party wants to change the person's data, which is always refused.
    Store,
}

/// One attribute in a fetch request, as the relying party named it.
#[derive(Clone, Debug)]
pub(super) struct FetchEntry {
    requested: RequestedAttribute,
    alias: String,
    uri: String,
    /// The maximum number of values, if the relying party gave a count.
    count: Option<usize>,
}

impl Request {
    pub fn parse(request: &Message) -> Result<Self, ProtocolError> {
        let Some(section) = Section::find(request, NAMESPACE)? else {
            return Ok(Self::Absent);
        };
        match section.get("mode") {
            Some("fetch_request") => Ok(Self::Fetch(parse_entries(&section)?)),
            Some("store_request") => Ok(Self::Store),
            _ => Err(ProtocolError::Malformed("ax.mode")),
        }
    }

    fn entries(&self) -> &[FetchEntry] {
        match self {
            Self::Fetch(entries) => entries,
            Self::Absent | Self::Store => &[],
        }
    }

    pub fn requested_attributes(&self) -> impl Iterator<Item = RequestedAttribute> {
        self.entries().iter().map(|entry| entry.requested)
    }

    /// Adds the released values to the answer. The validated flag and the link to edit the data
    /// are added even if they were not requested.
    pub fn answer(&self, answer: &mut Message, released: &Released, edit_url: &str) {
        let is_anything_released = !released.items().is_empty();
        if matches!(self, Self::Absent) && !is_anything_released {
            return;
        }

        answer.set("ns.ax", NAMESPACE);
        if matches!(self, Self::Store) {
            answer.set("ax.mode", "store_response_failure");
            answer.set("ax.error", "Providers cannot change a person's data.");
            return;
        }

        answer.set("ax.mode", "fetch_response");
        for entry in self.entries() {
            if let Some(value) = released.get(entry.requested.attribute) {
                add_attribute(
                    answer,
                    &entry.alias,
                    &entry.uri,
                    &encode(value),
                    entry.count,
                );
            }
        }
        if let Some(flag) = released.get(Attribute::Validated)
            && !self.requests(Attribute::Validated)
        {
            add_attribute(answer, "validated", ax_uris::VALIDATED, &encode(flag), None);
        }
        if is_anything_released {
            add_attribute(answer, "edit_url", EDIT_URL, &[edit_url.into()], None);
        }
    }

    fn requests(&self, attribute: Attribute) -> bool {
        self.requested_attributes()
            .any(|requested| requested.attribute == attribute)
    }
}

/// Reads the attributes of a fetch request, and skips those with no URI or an unknown one.
fn parse_entries(section: &Section<'_>) -> Result<Vec<FetchEntry>, ProtocolError> {
    let mut entries: Vec<FetchEntry> = Vec::new();
    for (alias, required) in section.required_and_optional("if_available") {
        let Some(uri) = section.get(&format!("type.{alias}")) else {
            continue;
        };
        let Some(attribute) = ax_uris::attribute(uri) else {
            continue;
        };
        let count = section.get(&format!("count.{alias}"));
        let count = count.map(parse_count).transpose()?;

        if entries.len() >= MAX_ATTRIBUTES {
            continue;
        }
        // A URI can have only one alias in the answer.
        if entries
            .iter()
            .any(|earlier| earlier.uri.eq_ignore_ascii_case(uri))
        {
            continue;
        }
        entries.push(FetchEntry {
            requested: RequestedAttribute {
                attribute,
                required,
            },
            alias: alias.into(),
            uri: uri.into(),
            count,
        });
    }
    Ok(entries)
}

fn parse_count(text: &str) -> Result<usize, ProtocolError> {
    if text == "unlimited" {
        return Ok(usize::MAX);
    }
    match text.parse() {
        Ok(count) if count > 0 => Ok(count),
        _ => Err(ProtocolError::Malformed("ax.count")),
    }
}

/// Encodes a value as texts. A flag is `True` or `False`, because one client reads `false` as true,
/// and another reads `1` as false.
fn encode(value: &Value) -> Vec<String> {
    match value {
        Value::Texts(texts) => texts.clone(),
        Value::Flag(true) => vec!["True".into()],
        Value::Flag(false) => vec!["False".into()],
        Value::Image(bytes) => vec![STANDARD.encode(bytes)],
    }
}

/// Adds one attribute to the answer. The relying party's alias is kept as far as every library can
/// read it: a hyphen, for one, breaks Perl's.
fn add_attribute(
    answer: &mut Message,
    alias: &str,
    uri: &str,
    values: &[String],
    count: Option<usize>,
) {
    let mut alias = alias.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    while answer.get(&format!("ax.type.{alias}")).is_some() {
        alias.push('_');
    }
    answer.set(format!("ax.type.{alias}"), uri);

    if let Some(max) = count {
        let count = values.len().min(max);
        answer.set(format!("ax.count.{alias}"), count.to_string());
        for (number, value) in (1..=count).zip(values) {
            answer.set(format!("ax.value.{alias}.{number}"), value);
        }
    } else if let Some(value) = values.first() {
        answer.set(format!("ax.value.{alias}"), value);
    }
}

/// Adds a fetch request for the attributes with these URIs, if there are any.
pub(crate) fn add_fetch_request(request: &mut Message, uris: &[&str]) {
    if uris.is_empty() {
        return;
    }

    let mut aliases = Vec::new();
    for (number, uri) in (1..).zip(uris) {
        let alias = format!("a{number}");
        request.set(format!("ax.type.{alias}"), *uri);
        aliases.push(alias);
    }
    request.set("ns.ax", NAMESPACE);
    request.set("ax.mode", "fetch_request");
    request.set("ax.if_available", aliases.join(","));
}

/// Lists the URI and the value of each single-valued attribute in one of our own answers.
pub fn received(answer: &Message) -> impl Iterator<Item = (&str, &str)> {
    answer.fields().filter_map(|(key, uri)| {
        let alias = key.strip_prefix("ax.type.")?;
        let value = answer.get(&format!("ax.value.{alias}"))?;
        Some((uri, value))
    })
}
