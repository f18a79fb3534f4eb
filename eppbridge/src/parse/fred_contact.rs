//! Parses the commands that create and update a contact in FRED's dialect.

use matrika_epp::dialect::{EXTRA_ADDR, FRED_DISCLOSABLE, IDENT_TYPES};
use matrika_registry::{ContactChange, Disclosable, Ident};
use matrika_value::Address;
use secrecy::SecretString;

use super::contact::{self, Operation};
use super::element::{Children, Element, Parsed};
use super::object::{fred_authinfo, new_handle};
use crate::command::{Command, NewObject, ObjectChange};

pub fn create(children: &mut Children<'_>, extensions: &mut Vec<Element<'_>>) -> Parsed<Command> {
    let handle = new_handle(children.required("id")?)?;
    let postal_info = children.required("postalInfo")?;
    let mut fields = contact::postal_info(postal_info, Operation::Create)?;
    let authinfo = fields_after_postal_info(children, &mut fields, Operation::Create)?;

    if let Some(extension) = take_extra_addr(extensions, "create") {
        let address = extension.sequence(mailing_address)?;
        fields.mailing_address = Some(Some(address));
    }

    let new = NewObject::Contact(handle, contact::new_contact(fields));
    Ok(Command::Create(Box::new(new), authinfo))
}

pub fn update(children: &mut Children<'_>, extensions: &mut Vec<Element<'_>>) -> Parsed<Command> {
    let handle = children.required("id")?.parse()?;

    let mut change = ContactChange::default();
    let authinfo = children.group("chg", |chg| {
        if let Some(postal_info) = chg.optional("postalInfo") {
            change = contact::postal_info(postal_info, Operation::Update)?;
        }
        fields_after_postal_info(chg, &mut change, Operation::Update)
    })?;

    if let Some(extension) = take_extra_addr(extensions, "update") {
        change.mailing_address = extension.sequence(mailing_address_change)?;
    }

    let change = ObjectChange::Contact(handle, Box::new(change));
    Ok(Command::Update(Box::new(change), authinfo))
}

/// Parses the rest of a contact into `change`, and returns the authinfo that stands among it.
fn fields_after_postal_info(
    children: &mut Children<'_>,
    change: &mut ContactChange,
    operation: Operation,
) -> Parsed<Option<SecretString>> {
    contact::phones_and_email(children, change, operation)?;
    let authinfo = fred_authinfo(children)?;
    if let Some(disclose) = children.optional("disclose") {
        change.disclosure = disclosure(disclose, operation)?;
    }
    change.vat = children.parse_optional("vat", |vat| vat.token(0..=20))?;
    change.ident = children.parse_optional("ident", ident)?;
    change.notify_email = children.parse_optional("notifyEmail", |email| email.token(0..=320))?;
    Ok(authinfo)
}

/// Parses an `<ident>`. An empty element removes the identifier.
fn ident(element: Element<'_>) -> Parsed<Option<Ident>> {
    let value = element.token(0..=32)?;
    if value.is_empty() {
        return Ok(None);
    }
    let kind = element.choice("type", &IDENT_TYPES)?;
    Ok(Some(Ident { kind, value }))
}

/// Parses a `<disclose>`, which in this dialect sets every flag: an item that it does not disclose
/// becomes hidden.
///
/// The address is an exception. If it is not listed, it stays as it is in a list of items to hide,
/// and in a new contact, for which FRED's schema has no way to disclose it.
fn disclosure(disclose: Element<'_>, operation: Operation) -> Parsed<Vec<(Disclosable, bool)>> {
    let discloses_listed = contact::disclose_flag(disclose)?;
    let keeps_unlisted_address = operation == Operation::Create || !discloses_listed;

    disclose.sequence(|children| {
        let mut flags = Vec::new();
        for (name, item) in FRED_DISCLOSABLE {
            match children.optional(name) {
                Some(_) => flags.push((item, discloses_listed)),
                None if item == Disclosable::Address && keeps_unlisted_address => {}
                None => flags.push((item, false)),
            }
        }
        Ok(flags)
    })
}

/// Removes and returns the element of this name in the extension for mailing addresses.
fn take_extra_addr<'a>(extensions: &mut Vec<Element<'a>>, name: &str) -> Option<Element<'a>> {
    let index = extensions
        .iter()
        .position(|extension| extension.name_in(EXTRA_ADDR) == Some(name))?;
    Some(extensions.remove(index))
}

fn mailing_address(children: &mut Children<'_>) -> Parsed<Address> {
    let mailing = children.required("mailing")?;
    mailing.sequence(|children| contact::address(children.required("addr")?))
}

/// Parses `<set>` and `<rem>` into a value for [`ContactChange::mailing_address`]. If both are
/// there, `<set>` wins.
fn mailing_address_change(children: &mut Children<'_>) -> Parsed<Option<Option<Address>>> {
    let new_address = children.parse_optional("set", |set| set.sequence(mailing_address))?;
    let removal =
        children.parse_optional("rem", |rem| rem.sequence(|rem| rem.required("mailing")))?;

    if new_address.is_none() && removal.is_none() {
        return Ok(None);
    }
    Ok(Some(new_address))
}
