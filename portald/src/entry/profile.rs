//! The Profile items. An entry of a list is a field such as `phones.mobile`.

use std::fmt::Display;

use matrika_identity::profile::{AddressKind, Labelled, Profile};
use matrika_value::{FieldErrors, Text, field};
use matrika_web::{Form, FormBuilder};
use strum::IntoEnumIterator;

use super::address;

pub fn write(profile: &Profile) -> Form {
    fn list(form: Form, name: &str, entries: &[Labelled<impl Display>]) -> Form {
        entries.iter().fold(form, |form, entry| {
            form.with(&format!("{name}.{}", entry.kind), &entry.value)
        })
    }
    let form = Form::default()
        .with_each("nickname", &profile.nickname)
        .with_each("birth_date", profile.birth_date)
        .with_each("emails", &profile.emails);
    let form = list(
        list(
            list(form, "phones", &profile.phones),
            "im_accounts",
            &profile.im_accounts,
        ),
        "urls",
        &profile.urls,
    );
    profile.addresses.iter().fold(form, |form, entry| {
        address::write(form, &format!("{}.", entry.kind), &entry.value)
    })
}

/// Every kind of one list with room for one more entry, or with `is_whole` off, only the entries that it has.
pub fn show_list<'a, K: Display + IntoEnumIterator>(
    t: Text<'_>,
    fields: FormBuilder<'a>,
    list: &str,
    is_whole: bool,
) -> FormBuilder<'a> {
    K::iter().fold(fields, |fields, kind| {
        match (format!("{list}.{kind}"), t.get(&format!("kind-{kind}"))) {
            (name, label) if is_whole => fields.list(&name, &label, true),
            (name, label) if fields.value(&name).is_some() => fields.list(
                &name,
                &format!("{}: {label}", t.get(&format!("item-{list}"))),
                false,
            ),
            _ => fields,
        }
    })
}

/// The faults are those of the date, which cannot be kept as typed.
pub fn read(form: &Form, errors: &mut FieldErrors) -> Profile {
    fn list<K: Copy + Display + IntoEnumIterator>(form: &Form, name: &str) -> Vec<Labelled<K>> {
        K::iter()
            .flat_map(|kind| {
                Vec::from_iter(form.all(&format!("{name}.{kind}")).map(|value| Labelled {
                    kind,
                    value: value.into(),
                }))
            })
            .collect()
    }
    Profile {
        nickname: form.given("nickname").map(Into::into),
        birth_date: errors.optional("birth_date", form.get("birth_date"), field::date),
        addresses: AddressKind::iter()
            .filter_map(|kind| {
                Some(Labelled {
                    kind,
                    value: address::read_optional(form, &format!("{kind}."))?,
                })
            })
            .collect(),
        phones: list(form, "phones"),
        im_accounts: list(form, "im_accounts"),
        urls: list(form, "urls"),
        emails: form
            .all("emails")
            .filter(|email| !email.trim().is_empty())
            .map(Into::into)
            .collect(),
    }
}
