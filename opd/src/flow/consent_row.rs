//! Describes one item's values in words, for its row on the consent page.

use matrika_identity::offer::OfferedItem;
use matrika_identity::release::Decision;
use matrika_identity::{Attribute, Item, Value};
use matrika_value::{Text, field};
use matrika_web::response::data_url;

pub struct ConsentRow {
    pub item: Item,
    /// The item's values, as lines of text.
    pub values: Vec<String>,
    /// The item's image, as a data URL.
    pub picture: Option<String>,
    pub ticked: bool,
    /// Whether the operator has decided about the item, so that the person cannot.
    pub fixed: bool,
    /// Whether to say that the relying party needs the item.
    pub required: bool,
}

impl ConsentRow {
    pub fn new(t: Text<'_>, item: Item, offered: &OfferedItem, required: bool) -> Self {
        let picture = offered.values.iter().find_map(|(_, value)| match value {
            Value::Image(bytes) => Some(data_url(field::image_type(bytes)?, bytes)),
            Value::Texts(_) | Value::Flag(_) => None,
        });
        let fixed = matches!(offered.decision, Decision::Fixed(_));
        Self {
            item,
            values: describe(t, &offered.values),
            picture,
            ticked: offered.decision.releases(),
            fixed,
            required: required && !fixed,
        }
    }

    /// Many relying parties need the e-mail address and cannot say so, or do not.
    pub fn is_email(&self) -> bool {
        self.item == Item::Email
    }
}

/// Where a value goes in its row. Values are sorted by this.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Placement {
    /// The kind of value, which gets a line of its own, labelled by the message `kind-<kind>`.
    kind: Option<String>,
    /// The value's position within that line.
    position: usize,
}

impl Placement {
    /// Returns `None` for an attribute that says nothing beyond another value in the same row.
    fn of(attribute: Attribute, has_full_name: bool) -> Option<Self> {
        let unlabelled = |position| Self {
            kind: None,
            position,
        };
        let labelled = |kind, position| Self {
            kind: Some(kind),
            position,
        };

        Some(match attribute {
            Attribute::GivenName | Attribute::FamilyName if has_full_name => return None,
            Attribute::Status => return None,
            Attribute::FamilyName | Attribute::PhoneVerified => unlabelled(1),
            Attribute::Address(part) => unlabelled(part as usize),
            Attribute::OtherAddress(kind, part) => labelled(kind.to_string(), part as usize),
            Attribute::OtherPhone(kind) => labelled(kind.to_string(), 0),
            Attribute::Url(kind) => labelled(kind.to_string(), 0),
            Attribute::Im(kind) => labelled(kind.to_string(), 0),
            Attribute::Ident(kind) => labelled(<&str>::from(kind).to_owned(), 0),
            Attribute::FullName
            | Attribute::GivenName
            | Attribute::Nickname
            | Attribute::Organization
            | Attribute::Email
            | Attribute::OtherEmail
            | Attribute::NotifyEmail
            | Attribute::Phone
            | Attribute::IdentType
            | Attribute::Fax
            | Attribute::Vat
            | Attribute::BirthDate
            | Attribute::Adult
            | Attribute::Validated
            | Attribute::Picture => unlabelled(0),
        })
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Part {
    placement: Placement,
    text: String,
}

/// Makes one line for each kind of value, with the parts of a name or an address in their usual
/// order.
fn describe(t: Text<'_>, values: &[(Attribute, Value)]) -> Vec<String> {
    let has = |wanted| values.iter().any(|(attribute, _)| *attribute == wanted);
    let has_full_name = has(Attribute::FullName);
    let separator = if has(Attribute::GivenName) { " " } else { ", " };

    let mut parts = Vec::new();
    for (attribute, value) in values {
        let Some(placement) = Placement::of(*attribute, has_full_name) else {
            continue;
        };
        let text = match value {
            Value::Texts(kinds) if *attribute == Attribute::IdentType => {
                t.get(&format!("kind-{}", kinds.concat()))
            }
            Value::Flag(true) if *attribute == Attribute::PhoneVerified => t.get("phone-verified"),
            Value::Flag(false) if *attribute == Attribute::PhoneVerified => {
                t.get("phone-unverified")
            }
            Value::Texts(texts) => texts.join(", "),
            Value::Flag(true) => t.get("yes"),
            Value::Flag(false) => t.get("no"),
            Value::Image(_) => continue,
        };
        parts.push(Part { placement, text });
    }
    parts.sort();

    parts
        .chunk_by(|a, b| a.placement.kind == b.placement.kind)
        .map(|parts| join_line(t, parts, separator))
        .collect()
}

/// Joins parts of one kind, after that kind's label if it has one.
fn join_line(t: Text<'_>, parts: &[Part], separator: &str) -> String {
    let texts: Vec<&str> = parts.iter().map(|part| part.text.as_str()).collect();
    let line = texts.join(separator);
    match parts.first().and_then(|part| part.placement.kind.as_ref()) {
        Some(kind) => format!("{}: {line}", t.get(&format!("kind-{kind}"))),
        None => line,
    }
}
