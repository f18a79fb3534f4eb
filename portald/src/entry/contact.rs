//! The Contact items.

use matrika_registry::{ContactChange, ContactData, Ident, IdentType};
use matrika_web::{Form, FormBuilder};
use strum::IntoEnumIterator;

use super::address;
use crate::{RequestContext, page};

pub fn write(data: &ContactData) -> Form {
    let form = Form::default()
        .with("name", &data.name)
        .with_each("organization", &data.organization)
        .with_each("fax", &data.fax)
        .with_each("notify_email", &data.notify_email)
        .with_each("vat", &data.vat)
        .with_each(
            "ident_type",
            data.ident.iter().map(|ident| <&str>::from(ident.kind)),
        )
        .with_each("ident", data.ident.iter().map(|ident| &ident.value));
    address::write(form, "", &data.address)
}

pub fn show_ident<'a>(ctx: &RequestContext<'a>, fields: FormBuilder<'a>) -> FormBuilder<'a> {
    let kinds = page::choices(ctx, "kind", IdentType::iter().map(<&str>::from));
    fields
        .select("ident_type", ctx.t.get("item-ident_type"), None, kinds)
        .optional("ident")
}

pub fn read(form: &Form) -> ContactData {
    let text = |name| form.given(name).map(String::from);
    let kind = IdentType::iter().find(|kind| <&str>::from(kind) == form.text("ident_type"));
    ContactData {
        organization: text("organization"),
        phone: text("phone"),
        fax: text("fax"),
        notify_email: text("notify_email"),
        vat: text("vat"),
        ident: kind
            .zip(text("ident"))
            .map(|(kind, value)| Ident { kind, value }),
        ..ContactData::new(
            form.text("name"),
            address::read(form, ""),
            form.text("email"),
        )
    }
}

/// Every item that [`write`] writes.
pub fn change(form: &Form) -> ContactChange {
    let ContactData {
        name,
        organization,
        address,
        fax,
        notify_email,
        vat,
        ident,
        ..
    } = read(form);
    let [organization, fax, notify_email, vat] =
        [organization, fax, notify_email, vat].map(|text| Some(text.unwrap_or_default()));
    ContactChange {
        name: Some(name),
        organization,
        address: Some(address),
        fax,
        notify_email,
        vat,
        ident: Some(ident),
        ..ContactChange::default()
    }
}
