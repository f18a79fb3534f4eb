//! Converts a profile to and from a form. An entry of a list is a field such as `phones.mobile`.

use std::fmt::Display;

use matrika_identity::profile::{AddressKind, Addresses, Labelled, Profile};
use matrika_value::{FieldErrors, field};
use matrika_web::Form;
use strum::IntoEnumIterator;

use super::address;

/// One variant for each field of [`Profile`], in the order in which the pages show them.
///
/// The prefilled registration matches on this with no `_` arm, so that the compiler finds it when a
/// field is added.
#[derive(Clone, Copy, strum::EnumIter)]
pub enum ProfileField {
    Nickname,
    BirthDate,
    Phones,
    Emails,
    Addresses,
    Urls,
    ImAccounts,
}

/// Returns the form values that show a profile.
pub fn write(profile: &Profile) -> Form {
    let Profile {
        nickname,
        birth_date,
        addresses,
        phones,
        im_accounts,
        urls,
        emails,
    } = profile;

    let mut form = Form::default()
        .with_each("nickname", nickname)
        .with_each("birth_date", birth_date)
        .with_each("emails", emails);
    form = write_list(form, "phones", phones);
    form = write_list(form, "im_accounts", im_accounts);
    form = write_list(form, "urls", urls);
    for entry in addresses {
        form = address::write(form, &format!("{}.", entry.kind), &entry.value);
    }
    form
}

fn write_list(mut form: Form, list: &str, entries: &[Labelled<impl Display>]) -> Form {
    for entry in entries {
        form = form.with(&format!("{list}.{}", entry.kind), &entry.value);
    }
    form
}

/// Reads a profile from a submitted form, without cleaning it.
///
/// Only the date of birth can add to `errors`, because a profile cannot hold it as text.
pub fn read(form: &Form, errors: &mut FieldErrors) -> Profile {
    Profile {
        nickname: form.non_blank("nickname").map(Into::into),
        birth_date: errors.optional("birth_date", form.get("birth_date"), field::date),
        addresses: read_addresses(form),
        phones: read_list(form, "phones"),
        im_accounts: read_list(form, "im_accounts"),
        urls: read_list(form, "urls"),
        emails: form
            .all("emails")
            .filter(|email| !email.trim().is_empty())
            .map(Into::into)
            .collect(),
    }
}

fn read_addresses(form: &Form) -> Addresses {
    let mut addresses = Vec::new();
    for kind in AddressKind::iter() {
        if let Some(value) = address::read_optional(form, &format!("{kind}.")) {
            addresses.push(Labelled { kind, value });
        }
    }
    addresses
}

fn read_list<K: Copy + Display + IntoEnumIterator>(form: &Form, list: &str) -> Vec<Labelled<K>> {
    let mut entries = Vec::new();
    for kind in K::iter() {
        for value in form.all(&format!("{list}.{kind}")) {
            entries.push(Labelled {
                kind,
                value: value.into(),
            });
        }
    }
    entries
}
