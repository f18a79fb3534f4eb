//! Writes the parts of a contact that commands and responses have alike.

use std::collections::BTreeSet;

use matrika_registry::{Disclosable, Ident};
use matrika_value::Address;

use crate::dialect::{FRED_DISCLOSABLE, IDENT_TYPES, IETF_DISCLOSABLE};
use crate::xml::XmlWriter;

pub fn postal_address(xml: &mut XmlWriter, address: &Address) {
    xml.element("addr", |xml| {
        xml.each("street", &address.street);
        xml.text("city", &address.city);
        xml.each("sp", &address.region);
        xml.text("pc", &address.postal_code);
        xml.text("cc", &address.country);
    });
}

/// Writes FRED's `<ident>`.
pub fn ident(xml: &mut XmlWriter, ident: &Ident) {
    if let Some((type_name, _)) = IDENT_TYPES.iter().find(|(_, kind)| *kind == ident.kind) {
        xml.text_with("ident", &[("type", type_name)], &ident.value);
    }
}

/// Writes FRED's `<disclose>`, which hides every item that it does not list.
pub fn fred_disclosure(xml: &mut XmlWriter, disclosed: &BTreeSet<Disclosable>) {
    xml.element_with("disclose", &[("flag", "1")], |xml| {
        for (name, item) in FRED_DISCLOSABLE {
            if disclosed.contains(&item) {
                xml.empty(name);
            }
        }
    });
}

/// Writes the IETF's `<disclose>`, which discloses or hides the items in each of these postal forms.
pub fn ietf_disclosure(
    xml: &mut XmlWriter,
    is_disclosed: bool,
    items: &[Disclosable],
    forms: &[&str],
) {
    let flag = if is_disclosed { "1" } else { "0" };
    xml.element_with("disclose", &[("flag", flag)], |xml| {
        for (name, item) in IETF_DISCLOSABLE {
            match item {
                _ if !items.contains(&item) => {}
                Disclosable::Name | Disclosable::Organization | Disclosable::Address => {
                    for form in forms {
                        xml.element_with(name, &[("type", form)], |_| {});
                    }
                }
                _ => xml.empty(name),
            }
        }
    });
}
