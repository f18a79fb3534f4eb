//! Attribute Exchange 1.0.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_identity::offer::Released;
use matrika_identity::{Attribute, Value};

use super::{RequestedAttribute, Section, names};
use crate::{Message, ProtocolError};

pub const NAMESPACE: &str = "http://openid.net/srv/ax/1.0";
/// Goes along with any released data.
pub const EDIT_URL: &str = "urn:matrika:attr:edit-url";
/// Far more than there are names; it keeps one request from asking for a picture a thousand times.
const MAX_ATTRIBUTES: usize = 200;

#[derive(Clone, Debug)]
pub(super) enum Request {
    Absent,
    Fetch(Vec<Fetched>),
    Store,
}

#[derive(Clone, Debug)]
pub(super) struct Fetched {
    requested: RequestedAttribute,
    alias: String,
    uri: String,
    /// The most values wanted, if a count was asked for.
    count: Option<usize>,
}

impl Request {
    pub fn parse(request: &Message) -> Result<Self, ProtocolError> {
        let Some(section) = Section::find(request, NAMESPACE)? else {
            return Ok(Self::Absent);
        };
        match section.get("mode") {
            Some("fetch_request") => {}
            Some("store_request") => return Ok(Self::Store),
            _ => return Err(ProtocolError::Malformed("ax.mode")),
        }
        let mut fetched: Vec<Fetched> = Vec::new();
        for (alias, required) in section.required_and_optional("if_available") {
            let Some(uri) = section.get(&format!("type.{alias}")) else {
                continue;
            };
            let Some(attribute) = names::attribute(uri) else {
                continue;
            };
            let count = match section.get(&format!("count.{alias}")) {
                None => None,
                Some("unlimited") => Some(usize::MAX),
                Some(count) => Some(
                    count
                        .parse()
                        .ok()
                        .filter(|count| *count > 0)
                        .ok_or(ProtocolError::Malformed("ax.count"))?,
                ),
            };
            // A URI can have but one alias in the answer.
            if fetched.len() < MAX_ATTRIBUTES
                && fetched
                    .iter()
                    .all(|earlier| !earlier.uri.eq_ignore_ascii_case(uri))
            {
                fetched.push(Fetched {
                    requested: RequestedAttribute {
                        attribute,
                        required,
                    },
                    alias: alias.into(),
                    uri: uri.into(),
                    count,
                });
            }
        }
        Ok(Self::Fetch(fetched))
    }

    fn fetched(&self) -> &[Fetched] {
        if let Self::Fetch(fetched) = self {
            fetched
        } else {
            &[]
        }
    }

    pub fn requested_attributes(&self) -> impl Iterator<Item = RequestedAttribute> {
        self.fetched().iter().map(|fetched| fetched.requested)
    }

    pub fn answer(&self, answer: &mut Message, released: &Released, edit_url: &str) {
        let anything = !released.items().is_empty();
        if matches!(self, Self::Absent) && !anything {
            return;
        }
        answer.set("ns.ax", NAMESPACE);
        if matches!(self, Self::Store) {
            answer.set("ax.mode", "store_response_failure");
            return answer.set("ax.error", "Providers cannot change a person's data.");
        }
        answer.set("ax.mode", "fetch_response");
        for Fetched {
            requested,
            alias,
            uri,
            count,
        } in self.fetched()
        {
            if let Some(value) = released.get(requested.attribute) {
                add(answer, alias, uri, &texts(value), *count);
            }
        }
        if let Some(flag) = released.get(Attribute::Validated)
            && self
                .requested_attributes()
                .all(|requested| requested.attribute != Attribute::Validated)
        {
            add(answer, "validated", names::VALIDATED, &texts(flag), None);
        }
        if anything {
            add(answer, "edit_url", EDIT_URL, &[edit_url.into()], None);
        }
    }
}

/// One client reads `false` as true, and another `1` as false.
fn texts(value: &Value) -> Vec<String> {
    match value {
        Value::Texts(texts) => texts.clone(),
        Value::Flag(flag) => vec![if *flag { "True" } else { "False" }.into()],
        Value::Image(bytes) => vec![STANDARD.encode(bytes)],
    }
}

/// Keeps the provider's alias as far as every library can read it: a hyphen breaks Perl's.
fn add(answer: &mut Message, alias: &str, uri: &str, values: &[String], count: Option<usize>) {
    let mut alias = alias.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    while answer.get(&format!("ax.type.{alias}")).is_some() {
        alias.push('_');
    }
    answer.set(format!("ax.type.{alias}"), uri);
    if let Some(most) = count {
        answer.set(
            format!("ax.count.{alias}"),
            values.len().min(most).to_string(),
        );
        for (number, value) in (1..).zip(values.iter().take(most)) {
            answer.set(format!("ax.value.{alias}.{number}"), value);
        }
    } else if let Some(value) = values.first() {
        answer.set(format!("ax.value.{alias}"), value);
    }
}

/// Adds a request for these attributes, if there are any.
pub(crate) fn ask(request: &mut Message, uris: &[&str]) {
    let aliases: Vec<String> = (1..=uris.len())
        .map(|number| format!("a{number}"))
        .collect();
    for (alias, uri) in aliases.iter().zip(uris) {
        request.set(format!("ax.type.{alias}"), *uri);
    }
    if !uris.is_empty() {
        request.set("ns.ax", NAMESPACE);
        request.set("ax.mode", "fetch_request");
        request.set("ax.if_available", aliases.join(","));
    }
}

/// The URI and the value of each single attribute in one of our own answers.
pub fn received(answer: &Message) -> impl Iterator<Item = (&str, &str)> {
    answer.fields().filter_map(|(key, uri)| {
        Some((
            uri,
            answer.get(&format!("ax.value.{}", key.strip_prefix("ax.type.")?))?,
        ))
    })
}
