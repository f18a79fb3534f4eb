//! Chooses and writes the items of a contact that a `<create>` or an `<update>` carries.

use std::collections::BTreeSet;

use matrika_registry::{ContactChange, ContactData, Disclosable, Ident, IntForm};
use matrika_value::Address;
use secrecy::{ExposeSecret, SecretString};

use super::contact_info::PostalForms;
use super::peer::Peer;
use crate::contact::{self, fred_disclosure, postal_address};
use crate::dialect::{Dialect, EXTRA_ADDR, FRED_DISCLOSABLE, IETF_DISCLOSABLE};
use crate::xml::XmlWriter;

/// The items of one command. One that is `None` is left out, and an empty text removes its item.
#[derive(Default)]
pub struct Fields<'a> {
    postal_info: Vec<PostalInfo>,
    phone: Option<String>,
    fax: Option<String>,
    email: Option<String>,
    authinfo: Option<&'a SecretString>,
    disclosure: Option<Disclosure>,
    vat: Option<String>,
    ident: Option<Option<Ident>>,
    notify_email: Option<String>,
    mailing_address: Option<Option<Address>>,
}

/// It is always sent whole, since some registries empty the parts that an update leaves out.
struct PostalInfo {
    /// The IETF's `loc` or `int`. FRED has one form.
    form: Option<&'static str>,
    name: String,
    organization: Option<String>,
    address: Address,
}

enum Disclosure {
    /// Discloses these items, and hides all others.
    Fred(BTreeSet<Disclosable>),
    /// Discloses or hides these items, and leaves the others alone.
    Ietf {
        is_disclosed: bool,
        items: Vec<Disclosable>,
        forms: PostalForms,
    },
}

pub(super) fn creation<'a>(
    peer: Peer,
    data: &ContactData,
    authinfo: &'a SecretString,
) -> Fields<'a> {
    let forms = PostalForms::LOCAL_ONLY;
    let mut fields = Fields {
        postal_info: postal_info(peer.dialect, data, forms, data.organization.clone()),
        phone: data.phone.clone(),
        fax: data.fax.clone(),
        email: Some(data.email.clone()),
        authinfo: Some(authinfo),
        ..Fields::default()
    };
    if peer.dialect == Dialect::Ietf {
        // A person with no organization has given their home.
        let is_hidden = |item: &Disclosable| {
            let is_home = *item == Disclosable::Address && data.organization.is_none();
            is_home || !data.disclosed.contains(item)
        };
        let items = IETF_DISCLOSABLE.map(|(_, item)| item);
        fields.disclosure = ietf_disclosure(false, items.into_iter().filter(is_hidden), forms);
        return fields;
    }

    // FRED's schema has no flag for the address of a new contact.
    let mut disclosed = data.disclosed.clone();
    disclosed.remove(&Disclosable::Address);
    let mailing_address = data.mailing_address.clone();
    Fields {
        disclosure: Some(Disclosure::Fred(disclosed)),
        vat: data.vat.clone(),
        ident: data.ident.clone().map(Some),
        notify_email: data.notify_email.clone(),
        mailing_address: mailing_address
            .filter(|_| peer.has_mailing_addresses)
            .map(Some),
        ..fields
    }
}

/// Returns the fields of each update that a change needs. It may need none, or two in the IETF's
/// dialect, where a command can either disclose or hide.
pub(super) fn updates<'a>(
    peer: Peer,
    change: &ContactChange,
    target: &ContactData,
    forms: PostalForms,
) -> Vec<Fields<'a>> {
    let mut first = Fields {
        phone: change.phone.clone(),
        fax: change.fax.clone(),
        email: change.email.clone(),
        ..Fields::default()
    };
    if change.name.is_some() || change.organization.is_some() || change.address.is_some() {
        let organization = target.organization.clone().or(change.organization.clone());
        first.postal_info = postal_info(peer.dialect, target, forms, organization);
    }

    let mut second = Fields::default();
    if peer.dialect == Dialect::Ietf {
        let flagged = |wanted: bool| {
            let flags = change.disclosure.iter();
            let items = flags.filter_map(|(item, flag)| (*flag == wanted).then_some(*item));
            ietf_disclosure(wanted, items, forms)
        };
        first.disclosure = flagged(false);
        second.disclosure = flagged(true);
    } else {
        let has_flag = |item| FRED_DISCLOSABLE.iter().any(|(_, listed)| *listed == item);
        if change.disclosure.iter().any(|(item, _)| has_flag(*item)) {
            first.disclosure = Some(Disclosure::Fred(target.disclosed.clone()));
        }
        first.vat = change.vat.clone();
        first.ident = change.ident.clone();
        first.notify_email = change.notify_email.clone();
        if peer.has_mailing_addresses {
            first.mailing_address = change.mailing_address.clone();
        }
    }

    let is_needed =
        |fields: &Fields<'_>| fields.has_own_items() || fields.mailing_address.is_some();
    [first, second].into_iter().filter(is_needed).collect()
}

/// Returns the postal forms to write. An `int` form that the contact has is written with no
/// accents. No other form is added beside it if that will do, since some registries cannot add one.
fn postal_info(
    dialect: Dialect,
    data: &ContactData,
    forms: PostalForms,
    organization: Option<String>,
) -> Vec<PostalInfo> {
    let int = IntForm::derived_from(&data.name, organization.as_deref(), &data.address);
    let loc = PostalInfo {
        form: (dialect == Dialect::Ietf).then_some("loc"),
        name: data.name.clone(),
        organization,
        address: data.address.clone(),
    };
    let int = PostalInfo {
        form: Some("int"),
        name: int.name,
        organization: int.organization,
        address: int.address,
    };

    if dialect == Dialect::Fred || !forms.has_int || !int.is_ascii() {
        vec![loc]
    } else if forms.has_loc {
        vec![loc, int]
    } else {
        vec![int]
    }
}

fn ietf_disclosure(
    is_disclosed: bool,
    items: impl Iterator<Item = Disclosable>,
    forms: PostalForms,
) -> Option<Disclosure> {
    let has_flag = |item: &Disclosable| IETF_DISCLOSABLE.iter().any(|(_, listed)| listed == item);
    let items: Vec<Disclosable> = items.filter(has_flag).collect();
    (!items.is_empty()).then_some(Disclosure::Ietf {
        is_disclosed,
        items,
        forms,
    })
}

pub(super) fn authinfo(xml: &mut XmlWriter, dialect: Dialect, authinfo: &SecretString) {
    match dialect {
        Dialect::Fred => xml.text("authInfo", authinfo.expose_secret()),
        Dialect::Ietf => xml.element("authInfo", |xml| xml.text("pw", authinfo.expose_secret())),
    }
}

impl Fields<'_> {
    /// Whether there is anything to write outside an extension.
    pub(super) fn has_own_items(&self) -> bool {
        let texts = [
            &self.phone,
            &self.fax,
            &self.email,
            &self.vat,
            &self.notify_email,
        ];
        !self.postal_info.is_empty()
            || self.disclosure.is_some()
            || self.ident.is_some()
            || texts.iter().any(|text| text.is_some())
    }

    pub(super) fn write(&self, xml: &mut XmlWriter, dialect: Dialect) {
        for postal_info in &self.postal_info {
            postal_info.write(xml);
        }
        optional(xml, "voice", &self.phone);
        optional(xml, "fax", &self.fax);
        optional(xml, "email", &self.email);
        if let Some(secret) = self.authinfo {
            authinfo(xml, dialect, secret);
        }
        if let Some(disclosure) = &self.disclosure {
            disclosure.write(xml);
        }
        optional(xml, "vat", &self.vat);
        match &self.ident {
            Some(Some(ident)) => contact::ident(xml, ident),
            Some(None) => xml.empty("ident"),
            None => {}
        }
        optional(xml, "notifyEmail", &self.notify_email);
    }

    pub(super) fn write_new_mailing_address(&self, xml: &mut XmlWriter) {
        if let Some(Some(address)) = &self.mailing_address {
            extension(xml, "create", |xml| mailing(xml, address));
        }
    }

    pub(super) fn write_mailing_address_change(&self, xml: &mut XmlWriter) {
        let Some(change) = &self.mailing_address else {
            return;
        };
        extension(xml, "update", |xml| match change {
            Some(address) => xml.element("set", |xml| mailing(xml, address)),
            None => xml.element("rem", |xml| xml.empty("mailing")),
        });
    }
}

fn optional(xml: &mut XmlWriter, name: &str, text: &Option<String>) {
    if let Some(text) = text {
        xml.text(name, text);
    }
}

fn extension(xml: &mut XmlWriter, name: &str, content: impl FnOnce(&mut XmlWriter)) {
    xml.element("extension", |xml| xml.element_in(EXTRA_ADDR, name, content));
}

fn mailing(xml: &mut XmlWriter, address: &Address) {
    xml.element("mailing", |xml| postal_address(xml, address));
}

impl PostalInfo {
    fn is_ascii(&self) -> bool {
        let mut texts = self.address.lines().chain(self.organization.as_deref());
        self.name.is_ascii() && texts.all(str::is_ascii)
    }

    fn write(&self, xml: &mut XmlWriter) {
        let form = self.form.map(|form| ("type", form));
        xml.element_with("postalInfo", form.as_slice(), |xml| {
            xml.text("name", &self.name);
            optional(xml, "org", &self.organization);
            postal_address(xml, &self.address);
        });
    }
}

impl Disclosure {
    fn write(&self, xml: &mut XmlWriter) {
        match self {
            Self::Fred(disclosed) => fred_disclosure(xml, disclosed),
            Self::Ietf {
                is_disclosed,
                items,
                forms,
            } => contact::ietf_disclosure(xml, *is_disclosed, items, &forms.names()),
        }
    }
}
