//! Makes what use it can of a contact from another registry, whose rules are not ours.

use matrika_store::settings::RegistrySettings;
use matrika_value::Address;

use crate::{ContactData, Disclosable};

/// Stands for a required item that is unknown.
const UNKNOWN: &str = "?";
/// ISO 3166 leaves this code free, and it is widely used for an unknown country.
const UNKNOWN_COUNTRY: &str = "ZZ";

impl ContactData {
    /// Makes a contact of which nothing is known. It can be stored, but does not pass
    /// [`Self::cleaned`], and so cannot be identified.
    pub(crate) fn placeholder() -> Self {
        let address = Address {
            street: vec![UNKNOWN.into()],
            city: UNKNOWN.into(),
            country: UNKNOWN_COUNTRY.into(),
            ..Address::default()
        };
        Self::new(UNKNOWN, address, UNKNOWN)
    }

    /// Cleans the data like [`Self::cleaned`], but takes each item that is wrong from `fallback`.
    /// Also returns the names of the fields that were wrong.
    pub fn salvaged(&self, fallback: &Self, settings: &RegistrySettings) -> (Self, Vec<String>) {
        let (mut data, errors) = self.cleaned_with_errors(settings);
        let mut fields: Vec<String> = errors.0.into_iter().map(|error| error.field).collect();
        fields.dedup();

        let fallback = fallback.clone();
        let is_wrong = |name: &str| {
            let mut items = fields.iter().filter_map(|field| field.split('.').next());
            items.any(|item| item == name)
        };
        restore(&mut data.name, fallback.name, is_wrong("name"));
        restore(
            &mut data.organization,
            fallback.organization,
            is_wrong("organization"),
        );
        restore(&mut data.int_form, None, is_wrong("int_form"));
        restore(
            &mut data.mailing_address,
            fallback.mailing_address,
            is_wrong("mailing_address"),
        );
        restore(&mut data.phone, fallback.phone, is_wrong("phone"));
        restore(&mut data.fax, fallback.fax, is_wrong("fax"));
        restore(&mut data.email, fallback.email, is_wrong("email"));
        restore(
            &mut data.notify_email,
            fallback.notify_email,
            is_wrong("notify_email"),
        );
        restore(&mut data.vat, fallback.vat, is_wrong("vat"));
        restore(&mut data.ident, fallback.ident, is_wrong("ident"));

        let address = &mut data.address;
        let former = fallback.address;
        restore(&mut address.street, former.street, is_wrong("street"));
        restore(&mut address.city, former.city, is_wrong("city"));
        restore(&mut address.region, former.region, is_wrong("region"));
        restore(
            &mut address.postal_code,
            former.postal_code,
            is_wrong("postal_code"),
        );
        restore(&mut address.country, former.country, is_wrong("country"));

        if data.email == UNKNOWN {
            data.disclosed.remove(&Disclosable::Email);
        }
        (data, fields)
    }
}

fn restore<T>(item: &mut T, fallback: T, is_wrong: bool) {
    if is_wrong {
        *item = fallback;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_wrong_items_fall_back() {
        let address = Address {
            city: " Aš ".into(),
            country: "cz".into(),
            ..Address::default()
        };
        let given = ContactData {
            phone: Some("+420.604000111".into()),
            fax: Some("none".into()),
            ..ContactData::new("Eva  Malá", address, "")
        };

        let settings = RegistrySettings::default();
        let (data, wrong) = given.salvaged(&ContactData::placeholder(), &settings);
        assert_eq!(wrong, ["street", "fax", "email"]);
        assert_eq!(data.name, "Eva Malá");
        assert_eq!(data.address.for_envelope(), ["?", "Aš", "CZ"]);
        assert_eq!(data.phone, given.phone);
        assert_eq!(data.fax, None);
        assert!(data.cleaned(&settings).is_err());
    }
}
