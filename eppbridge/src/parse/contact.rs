//! Parses the parts of a contact that both dialects share.
//!
//! A new contact has nearly the same elements as an update, so both are parsed into a
//! [`ContactChange`], and [`new_contact`] applies that to a blank contact.

use matrika_epp::dialect::IETF_CONTACT;
use matrika_registry::{ContactChange, ContactData};
use matrika_value::Address;

use super::element::{Children, Element, Parsed};
use crate::result_code::ResultCode;

/// The command whose fields are being parsed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Create,
    Update,
}

/// Parses a child that a new contact must have, and that an update may leave out.
pub fn required_on_create<T>(
    children: &mut Children<'_>,
    name: &str,
    operation: Operation,
    parse: impl FnOnce(Element<'_>) -> Parsed<T>,
) -> Parsed<Option<T>> {
    match operation {
        Operation::Create => parse(children.required(name)?).map(Some),
        Operation::Update => children.parse_optional(name, parse),
    }
}

pub fn new_contact(fields: ContactChange) -> Box<ContactData> {
    let mut data = ContactData::new("", Address::default(), "");
    fields.apply(&mut data);
    Box::new(data)
}

/// Parses a `<postalInfo>` into a change of the name, the organization and the address.
pub fn postal_info(element: Element<'_>, operation: Operation) -> Parsed<ContactChange> {
    element.sequence(|children| {
        Ok(ContactChange {
            name: required_on_create(children, "name", operation, |name| name.token(1..=255))?,
            organization: children.parse_optional("org", |org| org.token(0..=255))?,
            address: required_on_create(children, "addr", operation, address)?,
            ..ContactChange::default()
        })
    })
}

pub fn address(element: Element<'_>) -> Parsed<Address> {
    element.sequence(|children| {
        let street = children.zero_or_more("street", |street| street.token(0..=255))?;
        let city = children.required("city")?.token(1..=255)?;
        let region = children.parse_optional("sp", |sp| sp.token(0..=255))?;
        // Only the IETF's schema lets a client leave out the postal code.
        let postal_code = if element.namespace() == IETF_CONTACT.uri {
            let given = children.parse_optional("pc", |pc| pc.token(0..=16))?;
            given.unwrap_or_default()
        } else {
            children.required("pc")?.token(0..=16)?
        };
        let country = children.required("cc")?.token(1..=255)?;

        Ok(Address {
            street,
            city,
            region,
            postal_code,
            country,
        })
    })
}

/// Parses `<voice>`, `<fax>` and `<email>` into `change`.
pub fn phones_and_email(
    children: &mut Children<'_>,
    change: &mut ContactChange,
    operation: Operation,
) -> Parsed<()> {
    change.phone = children.parse_optional("voice", phone)?;
    change.fax = children.parse_optional("fax", phone)?;
    change.email = required_on_create(children, "email", operation, |email| email.token(1..=320))?;
    Ok(())
}

/// Parses a phone number. An empty element removes the number.
fn phone(element: Element<'_>) -> Parsed<String> {
    let number = element.token(0..=17)?;
    let extension = element.attribute("x").unwrap_or_default();
    if !extension.is_empty() {
        return Err(element.failure(ResultCode::UnimplementedOption, "no-phone-extension"));
    }
    if !number.is_empty() && !is_e164(&number) {
        return Err(element.failure(ResultCode::ValueSyntaxError, "not-e164"));
    }
    Ok(number)
}

/// Whether a number has EPP's form of E.164, such as `+420.601123456`.
fn is_e164(number: &str) -> bool {
    let Some(without_plus) = number.strip_prefix('+') else {
        return false;
    };
    let Some((calling_code, national_number)) = without_plus.split_once('.') else {
        return false;
    };
    is_digits(calling_code, 3) && is_digits(national_number, 14)
}

fn is_digits(text: &str, max_digits: usize) -> bool {
    (1..=max_digits).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads the `flag` of a `<disclose>`: `true` discloses the listed items, and `false` hides them.
pub fn disclose_flag(disclose: Element<'_>) -> Parsed<bool> {
    let booleans = [("0", false), ("1", true), ("false", false), ("true", true)];
    disclose.choice("flag", &booleans)
}
