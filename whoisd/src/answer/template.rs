//! Describes the attributes of each type of record, for `-q templates`.

use matrika_registry::published::{InverseKey, RecordKind};

use super::attribute;

/// Returns the attributes of one type, with its lookup key first. A name ends in `?` if it is
/// optional, in `+` if it can be repeated, and in `*` if it is both.
fn attributes(kind: RecordKind) -> &'static str {
    match kind {
        RecordKind::Domain => {
            "domain registrant admin-c* nsset? keyset? registrar status* registered changed? expire"
        }
        RecordKind::Contact => {
            "contact org? name? address* phone? fax-no? e-mail? registrar created changed?"
        }
        RecordKind::Nsset => "nsset nserver+ tech-c+ registrar created changed?",
        RecordKind::Keyset => "keyset dnskey+ tech-c+ registrar created changed?",
        RecordKind::Registrar => "registrar org url? phone? address*",
    }
}

pub fn render(kind: RecordKind) -> String {
    let mut text = String::new();
    for (position, marked_key) in attributes(kind).split(' ').enumerate() {
        let key = marked_key.trim_end_matches(['?', '*', '+']);
        let presence = if marked_key.ends_with(['?', '*']) {
            "[optional]"
        } else {
            "[mandatory]"
        };
        let repetition = if marked_key.ends_with(['*', '+']) {
            "[multiple]"
        } else {
            "[single]"
        };
        let index = if position == 0 {
            "[lookup key]"
        } else if key.parse::<InverseKey>().is_ok() {
            "[inverse key]"
        } else {
            ""
        };

        let description = format!("{presence:13}{repetition:12}{index}");
        attribute::write(&mut text, key, description.trim_end());
    }
    text + "\n"
}
