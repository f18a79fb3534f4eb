//! Creating and updating a contact as RFC 5733 has it.

use std::ops::RangeInclusive;

use matrika_registry::{ContactChange, Disclosable};
use secrecy::SecretString;

use super::contact::{flag, needed, new_contact, phone, postal_info};
use super::element::{Children, Element, Parsed};
use super::objects::new_handle;
use crate::command::{Change, Command, New};
use crate::dialect::IETF_DISCLOSABLE;
use crate::failure::Code;

pub const ID_LENGTH: RangeInclusive<usize> = 3..=16;

pub fn create(children: &mut Children<'_>) -> Parsed<Command> {
    let id = children.required("id")?;
    id.token(ID_LENGTH)?;
    let (handle, (change, authinfo)) = (new_handle(id)?, fields(children, true)?);
    Ok(Command::Create(
        Box::new(New::Contact(handle, new_contact(change))),
        authinfo,
    ))
}

pub fn update(children: &mut Children<'_>) -> Parsed<Command> {
    let id = children.required("id")?;
    id.token(ID_LENGTH)?;
    // Net::EPP sends both of these even when they are empty.
    for group in ["add", "rem"] {
        children.group(group, |statuses| match statuses.optional("status") {
            Some(status) => Err(status.fails(Code::UnimplementedOption, "no-client-status")),
            None => Ok(()),
        })?;
    }
    let (change, authinfo) = children
        .required("chg")?
        .sequence(|chg| fields(chg, false))?;
    Ok(Command::Update(
        Box::new(Change::Contact(id.value()?, Box::new(change))),
        authinfo,
    ))
}

pub fn authinfo(element: Element<'_>) -> Parsed<SecretString> {
    element.sequence(|children| match children.optional("ext") {
        Some(other) => Err(other.fails(Code::UnimplementedOption, ("offered", "pw"))),
        None => children.required("pw")?.authinfo(),
    })
}

fn fields(
    children: &mut Children<'_>,
    is_new: bool,
) -> Parsed<(ContactChange, Option<SecretString>)> {
    let form = |info: Element<'_>| {
        Ok((
            info.choice("type", &[("loc", true), ("int", false)])?,
            postal_info(info, is_new)?,
        ))
    };
    let forms = [
        needed(children, "postalInfo", is_new, form)?,
        children.maybe("postalInfo", form)?,
    ];
    // The registry holds one form. The other is the same address without its accents.
    let mut forms: Vec<_> = forms.into_iter().flatten().collect();
    forms.sort_by_key(|(is_local, _)| *is_local);
    let postal = forms
        .into_iter()
        .fold(ContactChange::default(), |under, (_, over)| ContactChange {
            name: over.name.or(under.name),
            organization: over.organization.or(under.organization),
            address: over.address.or(under.address),
            ..under
        });
    let mut change = ContactChange {
        phone: children.maybe("voice", phone)?,
        fax: children.maybe("fax", phone)?,
        email: needed(children, "email", is_new, |email| email.token(1..=320))?,
        ..postal
    };
    let authinfo = children.maybe("authInfo", authinfo)?;
    change.disclosure = children.maybe("disclose", disclosure)?.unwrap_or_default();
    Ok((change, authinfo))
}

/// Only the listed items change.
fn disclosure(disclose: Element<'_>) -> Parsed<Vec<(Disclosable, bool)>> {
    let shows = flag(disclose)?;
    disclose.sequence(|children| {
        let mut listed = Vec::new();
        for (name, item) in IETF_DISCLOSABLE {
            listed.extend(children.many(name, |_| Ok((item, shows)))?);
        }
        Ok(listed)
    })
}
