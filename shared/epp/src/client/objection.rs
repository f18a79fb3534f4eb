//! Turns a registry's refusal into its cause, and the field that is at fault.

use matrika_registry::upstream::{Cause, Objection};

use super::response::{Response, code};
use crate::dialect::EXTRA_ADDR;

/// The names of a contact's elements, and of our fields for them.
const FIELDS: [(&str, &str); 15] = [
    ("street", "street"),
    ("city", "city"),
    ("sp", "region"),
    ("pc", "postal_code"),
    ("cc", "country"),
    ("org", "organization"),
    ("name", "name"),
    ("voice", "phone"),
    ("fax", "fax"),
    ("email", "email"),
    ("notifyEmail", "notify_email"),
    ("vat", "vat"),
    ("ident", "ident"),
    ("disclose", "disclosed"),
    ("id", "handle"),
];

pub fn objection(response: &Response) -> Objection {
    let cause = match response.code {
        code::OBJECT_NOT_FOUND => Cause::NotFound,
        code::WRONG_AUTHINFO => Cause::WrongAuthinfo,
        code::OBJECT_EXISTS => Cause::Taken,
        code::PENDING_TRANSFER => Cause::TransferPending,
        code::UNKNOWN_COMMAND | code::UNIMPLEMENTED_COMMAND | code::UNIMPLEMENTED_OPTION => {
            Cause::Unsupported
        }
        code::AUTHORIZATION_ERROR
        | code::NOT_TRANSFERABLE
        | code::STATUS_PROHIBITS
        | code::ASSOCIATION_PROHIBITS => Cause::Prohibited,
        _ if response.is_temporary_failure() => Cause::Failed,
        _ => Cause::Invalid,
    };
    Objection {
        cause,
        field: named_field(response).or_else(|| mentioned_field(response)),
        detail: response.message.clone(),
    }
}

fn field_of(element: &str) -> Option<&'static str> {
    let (_, field) = FIELDS.iter().find(|(name, _)| *name == element)?;
    Some(field)
}

/// Finds the field by the element that the result quotes.
fn named_field(response: &Response) -> Option<String> {
    response.offenders.iter().find_map(|offender| {
        let field = field_of(&offender.name)?;
        let is_mailing = offender.namespace == EXTRA_ADDR.uri;
        let prefix = if is_mailing { "mailing_address." } else { "" };
        Some(format!("{prefix}{field}"))
    })
}

/// Finds the field in the words of a registry that quotes no element, as in `Invalid contact:city`.
fn mentioned_field(response: &Response) -> Option<String> {
    let mut words = response.message.split(|c: char| !c.is_ascii_alphanumeric());
    words.find_map(field_of).map(String::from)
}
