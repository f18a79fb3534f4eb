//! An entity's jCard (RFC 7095), and the marks of what is left out of it (RFC 9537).

use matrika_registry::published::{Contact, Registrar};
use serde_json::{Value, json};

fn card(properties: impl IntoIterator<Item = Value>) -> Value {
    json!([
        "vcard",
        Vec::from_iter(
            [json!(["version", {}, "text", "4.0"])]
                .into_iter()
                .chain(properties)
        )
    ])
}

fn text(name: &str, value: &str) -> Value {
    json!([name, {}, "text", value])
}

fn telephone(kind: &str, number: Option<&String>) -> Option<Value> {
    Some(json!(["tel", { "type": [kind] }, "uri", format!("tel:{}", number?)]))
}

pub fn of_contact(contact: &Contact) -> Value {
    let address = contact.address.as_ref().map(|address| {
        let street = if let [line] = &address.street[..] {
            json!(line)
        } else {
            json!(address.street)
        };
        let parts = json!([
            "",
            "",
            street,
            address.city,
            address.region.as_deref().unwrap_or_default(),
            address.postal_code,
            ""
        ]);
        json!(["adr", { "cc": address.country }, "text", parts])
    });
    let name = text("fn", contact.name.as_deref().unwrap_or_default());
    let organization = contact
        .organization
        .as_ref()
        .map(|organization| text("org", organization));
    let emails = contact
        .email
        .iter()
        .flat_map(|list| list.split(','))
        .map(|email| text("email", email));
    card(
        [
            Some(name),
            organization,
            address,
            telephone("voice", contact.phone.as_ref()),
            telephone("fax", contact.fax.as_ref()),
        ]
        .into_iter()
        .flatten()
        .chain(emails),
    )
}

pub fn of_registrar(registrar: &Registrar) -> Value {
    let address = (!registrar.address.is_empty())
        .then(|| json!(["adr", { "label": registrar.address.join("\n") }, "text", ["", "", "", "", "", "", ""]]));
    let url = registrar
        .url
        .as_ref()
        .map(|url| json!(["url", {}, "uri", url]));
    card(
        [
            Some(text("fn", &registrar.organization)),
            address,
            telephone("voice", registrar.phone.as_ref()),
            url,
        ]
        .into_iter()
        .flatten(),
    )
}

/// Only of the items that every contact has: whether it has the others is itself not public. `path` leads to its entity.
pub fn redactions(contact: &Contact, path: &str) -> impl Iterator<Item = Value> {
    let mark = |item: &str, method, key: &str, selector: &str| {
        json!({
            "name": { "description": format!("{item} of {}", contact.handle) }, key: format!("{path}.vcardArray[1]{selector}"),
            "pathLang": "jsonpath", "method": method, "reason": { "description": "Not disclosed" },
        })
    };
    [
        contact
            .name
            .is_none()
            .then(|| mark("Name", "emptyValue", "postPath", "[?(@[0]=='fn')][3]")),
        contact
            .address
            .is_none()
            .then(|| mark("Address", "removal", "prePath", "[?(@[0]=='adr')]")),
        contact
            .email
            .is_none()
            .then(|| mark("Email", "removal", "prePath", "[?(@[0]=='email')]")),
    ]
    .into_iter()
    .flatten()
}
