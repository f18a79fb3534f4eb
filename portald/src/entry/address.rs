//! The fields of a postal address. In a form with several addresses, the fields of each have a
//! prefix such as `billing.`.

use matrika_value::Address;
use matrika_web::Form;

const STREET_FIELDS: [&str; 3] = ["street1", "street2", "street3"];

/// Adds an address to a form's values.
pub fn write(mut form: Form, prefix: &str, address: &Address) -> Form {
    let name = |part: &str| format!("{prefix}{part}");
    for (part, line) in STREET_FIELDS.into_iter().zip(&address.street) {
        form = form.with(&name(part), line);
    }
    form.with(&name("city"), &address.city)
        .with(&name("postal_code"), &address.postal_code)
        .with(&name("country"), &address.country)
        .with_each(&name("region"), &address.region)
}

/// Reads an address as it was typed, without validating it.
pub fn read(form: &Form, prefix: &str) -> Address {
    let value = |part: &str| form.text(&format!("{prefix}{part}")).to_owned();
    Address {
        street: STREET_FIELDS.map(value).into(),
        city: value("city"),
        region: Some(value("region")),
        postal_code: value("postal_code"),
        country: value("country"),
    }
}

/// Reads an address that may be left out. Returns `None` if it has nothing but a country.
pub fn read_optional(form: &Form, prefix: &str) -> Option<Address> {
    let address = read(form, prefix);
    let without_country = Address {
        country: String::new(),
        ..address.clone()
    };
    let is_filled_in = without_country.lines().any(|line| !line.trim().is_empty());
    is_filled_in.then_some(address)
}
