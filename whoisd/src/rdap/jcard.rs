//! Renders an entity's jCard (RFC 7095), and lists what is redacted from it (RFC 9537).

use matrika_registry::published::{Contact, Registrar};
use matrika_value::Address;
use serde_json::{Value, json};

pub fn of_contact(contact: &Contact) -> Value {
    // A jCard must have a name, so an undisclosed one is left empty.
    let name = contact.name.as_deref().unwrap_or_default();
    let mut properties = vec![text("version", "4.0"), text("fn", name)];

    if let Some(organization) = &contact.organization {
        properties.push(text("org", organization));
    }
    if let Some(address) = &contact.address {
        properties.push(structured_address(address));
    }
    if let Some(number) = &contact.phone {
        properties.push(telephone("voice", number));
    }
    if let Some(number) = &contact.fax {
        properties.push(telephone("fax", number));
    }
    if let Some(emails) = &contact.email {
        for email in emails.split(',') {
            properties.push(text("email", email));
        }
    }
    json!(["vcard", properties])
}

pub fn of_registrar(registrar: &Registrar) -> Value {
    let mut properties = vec![text("version", "4.0"), text("fn", &registrar.organization)];

    if !registrar.address.is_empty() {
        // A registrar's address is only lines of text, so it is a label with empty components.
        let label = registrar.address.join("\n");
        let components = [""; 7];
        properties.push(json!(["adr", { "label": label }, "text", components]));
    }
    if let Some(number) = &registrar.phone {
        properties.push(telephone("voice", number));
    }
    if let Some(url) = &registrar.url {
        properties.push(json!(["url", {}, "uri", url]));
    }
    json!(["vcard", properties])
}

fn text(name: &str, value: &str) -> Value {
    json!([name, {}, "text", value])
}

fn telephone(kind: &str, number: &str) -> Value {
    json!(["tel", { "type": [kind] }, "uri", format!("tel:{number}")])
}

fn structured_address(address: &Address) -> Value {
    let street = match &address.street[..] {
        [line] => json!(line),
        lines => json!(lines),
    };
    let region = address.region.as_deref().unwrap_or_default();

    // The post office box, the extended address and the country's name stay empty.
    let components = json!([
        "",
        "",
        street,
        address.city,
        region,
        address.postal_code,
        ""
    ]);
    json!(["adr", { "cc": address.country }, "text", components])
}

/// How an undisclosed item is redacted from a jCard.
enum Method {
    /// The property stays, with an empty value.
    EmptyValue,
    /// The property is left out.
    Removal,
}

/// Lists a contact's undisclosed items. `entity_path` is the JSONPath of its entity in the
/// response.
///
/// Only the items that every contact has are listed, because whether a contact has any of the
/// others is itself not public.
pub fn redactions(contact: &Contact, entity_path: &str) -> Vec<Value> {
    let redaction = |item: &str, method: Method, selector: &str| {
        let (method_name, path_member) = match method {
            Method::EmptyValue => ("emptyValue", "postPath"),
            Method::Removal => ("removal", "prePath"),
        };
        json!({
            "name": { "description": format!("{item} of {}", contact.handle) },
            path_member: format!("{entity_path}.vcardArray[1]{selector}"),
            "pathLang": "jsonpath",
            "method": method_name,
            "reason": { "description": "Not disclosed" },
        })
    };

    let mut redactions = Vec::new();
    if contact.name.is_none() {
        redactions.push(redaction("Name", Method::EmptyValue, "[?(@[0]=='fn')][3]"));
    }
    if contact.address.is_none() {
        redactions.push(redaction("Address", Method::Removal, "[?(@[0]=='adr')]"));
    }
    if contact.email.is_none() {
        redactions.push(redaction("Email", Method::Removal, "[?(@[0]=='email')]"));
    }
    redactions
}
