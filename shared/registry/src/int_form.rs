//! A contact's name, organization and address in ASCII: the `int` postal form of RFC 5733. The
//! contact's own fields are its `loc` form, and are what everything but that dialect shows.

use matrika_value::{Address, FieldErrors, Problem, field, without_accents};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct IntForm {
    pub name: String,
    pub organization: Option<String>,
    #[serde(flatten)]
    pub address: Address,
    /// Whether the contact was given no `loc` form, so that its own fields follow this one.
    #[serde(default)]
    pub is_only_form: bool,
}

impl IntForm {
    /// Derives the form from a `loc` form, as far as dropping its accents can.
    pub fn derived_from(name: &str, organization: Option<&str>, address: &Address) -> Self {
        Self {
            name: without_accents(name),
            organization: organization.map(without_accents),
            address: Address {
                street: address
                    .street
                    .iter()
                    .map(|line| without_accents(line))
                    .collect(),
                city: without_accents(&address.city),
                region: address.region.as_deref().map(without_accents),
                ..address.clone()
            },
            is_only_form: false,
        }
    }

    /// Returns the form as it will be stored, and adds any problems to `errors`.
    pub(crate) fn cleaned(&self, errors: &mut FieldErrors) -> Self {
        let form = Self {
            name: errors.required("name", &self.name, field::text),
            organization: errors.optional(
                "organization",
                self.organization.as_deref(),
                field::text,
            ),
            address: self.address.cleaned(errors),
            is_only_form: self.is_only_form,
        };

        let address = &form.address;
        let mut texts = vec![("name", &form.name)];
        texts.extend(form.organization.iter().map(|text| ("organization", text)));
        texts.extend(address.street.iter().map(|text| ("street", text)));
        texts.push(("city", &address.city));
        texts.extend(address.region.iter().map(|text| ("region", text)));
        texts.push(("postal_code", &address.postal_code));
        for (name, text) in texts {
            if !text.is_ascii() {
                errors.add(name, text, Problem::NotAscii);
            }
        }
        form
    }
}
