//! The fields of a registry contact.

use matrika_registry::{ContactChange, ContactData, Ident, IdentType};
use matrika_web::Form;
use strum::IntoEnumIterator;

use super::address;

/// Turns a contact into a form's values. The e-mail address and the phone number are left out,
/// because an owner changes them only with a confirmation code.
pub fn write(data: &ContactData) -> Form {
    let mut form = Form::default()
        .with("name", &data.name)
        .with_each("organization", &data.organization)
        .with_each("fax", &data.fax)
        .with_each("notify_email", &data.notify_email)
        .with_each("vat", &data.vat);
    if let Some(ident) = &data.ident {
        let kind: &str = ident.kind.into();
        form = form.with("ident_type", kind).with("ident", &ident.value);
    }
    address::write(form, "", &data.address)
}

/// Turns a contact into a form's values, with its e-mail address and phone number.
pub fn write_with_channels(data: &ContactData) -> Form {
    write(data)
        .with("email", &data.email)
        .with_each("phone", &data.phone)
}

/// Reads a contact as it was typed, without validating it.
pub fn read(form: &Form) -> ContactData {
    let optional = |name| form.non_blank(name).map(String::from);
    let address = address::read(form, "");
    ContactData {
        organization: optional("organization"),
        phone: optional("phone"),
        fax: optional("fax"),
        notify_email: optional("notify_email"),
        vat: optional("vat"),
        ident: read_ident(form),
        ..ContactData::new(form.text("name"), address, form.text("email"))
    }
}

fn read_ident(form: &Form) -> Option<Ident> {
    let kind = IdentType::iter().find(|kind| <&str>::from(kind) == form.text("ident_type"))?;
    let value = form.non_blank("ident")?.into();
    Some(Ident { kind, value })
}

/// Reads a change that replaces every item that [`write()`] writes. A blank field clears its item.
pub fn read_change(form: &Form) -> ContactChange {
    let data = read(form);
    ContactChange {
        name: Some(data.name),
        organization: Some(data.organization.unwrap_or_default()),
        address: Some(data.address),
        fax: Some(data.fax.unwrap_or_default()),
        notify_email: Some(data.notify_email.unwrap_or_default()),
        vat: Some(data.vat.unwrap_or_default()),
        ident: Some(data.ident),
        ..ContactChange::default()
    }
}
