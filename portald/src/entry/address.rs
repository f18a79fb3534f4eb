//! A postal address. Its fields have a prefix, such as `billing.`, where a form has several.

use matrika_value::Address;
use matrika_web::{Form, FormBuilder};

const STREET: [&str; 3] = ["street1", "street2", "street3"];

pub fn write(form: Form, prefix: &str, address: &Address) -> Form {
    let rest = [
        ("city", &address.city),
        ("postal_code", &address.postal_code),
        ("country", &address.country),
    ];
    let parts = STREET
        .into_iter()
        .zip(&address.street)
        .chain(rest)
        .chain(address.region.iter().map(|region| ("region", region)));
    parts.fold(form, |form, (name, value)| {
        form.with(&format!("{prefix}{name}"), value)
    })
}

/// The parts that few addresses have are shown where they are filled in, or with `is_whole`.
pub fn show<'a>(mut fields: FormBuilder<'a>, prefix: &str, is_whole: bool) -> FormBuilder<'a> {
    for part in STREET
        .into_iter()
        .chain(["city", "postal_code", "region", "country"])
    {
        let name = format!("{prefix}{part}");
        fields = match part {
            "street2" | "street3" | "region" if is_whole || fields.value(&name).is_some() => {
                fields.optional(&name)
            }
            "street2" | "street3" | "region" => fields,
            _ => fields.input(&name),
        };
    }
    fields
}

pub fn read(form: &Form, prefix: &str) -> Address {
    let part = |name: &str| form.text(&format!("{prefix}{name}")).to_owned();
    Address {
        street: STREET.map(part).into(),
        city: part("city"),
        region: Some(part("region")),
        postal_code: part("postal_code"),
        country: part("country"),
    }
}

/// `None` if it has nothing but a country.
pub fn read_optional(form: &Form, prefix: &str) -> Option<Address> {
    Some(read(form, prefix)).filter(|address| {
        Address {
            country: String::new(),
            ..address.clone()
        }
        .lines()
        .any(|line| !line.trim().is_empty())
    })
}
