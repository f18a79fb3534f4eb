//! Renders contacts and poll messages in the IETF's dialect (RFC 5733).

use matrika_epp::contact::{ietf_disclosure, postal_address};
use matrika_epp::dialect::{IETF_CONTACT, IETF_ID_LENGTH};
use matrika_epp::xml::XmlWriter;
use matrika_registry::ContactData;
use matrika_registry::info::Info;
use matrika_registry::poll::Event;
use matrika_value::{Address, ObjectKind, Time};
use secrecy::ExposeSecret;

use super::object::response_data;
use super::renderer::Renderer;

/// The placeholder for an undisclosed item that the schema requires.
const REDACTED: &str = "REDACTED";

/// A completed transfer of a contact. The registrars are given by handle.
pub(super) struct Transfer<'a> {
    pub handle: &'a str,
    pub losing: &'a str,
    pub gaining: &'a str,
    pub at: Time,
}

impl Renderer<'_> {
    pub(super) fn ietf_info(&self, xml: &mut XmlWriter, info: &Info, contact: &ContactData) {
        response_data(xml, IETF_CONTACT, "infData", |xml| {
            self.id_and_statuses(xml, ObjectKind::Contact, &info.header, &[]);
            postal_infos(xml, contact);
            xml.each("voice", &contact.phone);
            xml.each("fax", &contact.fax);
            xml.text("email", or_redacted(&contact.email));
            self.registrars_and_dates(xml, &info.header, None);
            if let Some(authinfo) = &info.authinfo {
                xml.element("authInfo", |xml| xml.text("pw", authinfo.expose_secret()));
            }
            disclosure(xml, contact);
        });
    }

    /// Writes `<trnData>`, or nothing if the contact's handle is too long or short for the schema.
    pub(super) fn ietf_transfer(&self, xml: &mut XmlWriter, transfer: &Transfer<'_>) {
        if !IETF_ID_LENGTH.contains(&transfer.handle.chars().count()) {
            return;
        }

        // A transfer completes at once, so it is requested and approved at the same time.
        response_data(xml, IETF_CONTACT, "trnData", |xml| {
            xml.text("id", transfer.handle);
            xml.text("trStatus", "serverApproved");
            xml.text("reID", transfer.gaining);
            xml.text("reDate", self.format_time(transfer.at));
            xml.text("acID", transfer.losing);
            xml.text("acDate", self.format_time(transfer.at));
        });
    }

    /// Describes an event in words, because this dialect has no response data for most events.
    pub(super) fn ietf_event_text(&self, event: &Event) -> String {
        let describe = |message_id: &str, kind: ObjectKind, handle: &str, registrar: &str| {
            let kind = self.t.get(&format!("object-{kind}"));
            let object = format!("{kind} {handle}");
            self.t
                .with_each(message_id, [("object", &object), ("registrar", registrar)])
        };

        match event {
            Event::Transferred { name, to } => {
                describe("event-transferred", name.kind, &name.handle, to.as_str())
            }
            Event::Updated { new, .. } => {
                let (message_id, registrar) = match &new.header.updated_by {
                    Some(registrar) => ("event-updated-by", registrar.as_str()),
                    None => ("event-updated", ""),
                };
                describe(
                    message_id,
                    ObjectKind::Contact,
                    &new.header.handle,
                    registrar,
                )
            }
            Event::DeletedAsIdle { name } => describe("event-deleted", name.kind, &name.handle, ""),
        }
    }
}

/// Writes `<postalInfo>` in both forms. A contact that was given only one form has the same data in
/// the other, if that is ASCII and so valid in both.
fn postal_infos(xml: &mut XmlWriter, contact: &ContactData) {
    let loc = PostalInfo {
        name: &contact.name,
        organization: contact.organization.as_deref(),
        address: &contact.address,
    };
    let Some(form) = &contact.int_form else {
        loc.write(xml, "loc");
        if loc.is_ascii() {
            loc.write(xml, "int");
        }
        return;
    };

    let int = PostalInfo {
        name: &form.name,
        organization: form.organization.as_deref(),
        address: &form.address,
    };
    // Some clients read only the first form, which should then be the one that they sent.
    if form.is_only_form {
        int.write(xml, "int");
        loc.write(xml, "loc");
    } else {
        loc.write(xml, "loc");
        int.write(xml, "int");
    }
}

/// The content of one postal form. An undisclosed item is blank.
struct PostalInfo<'a> {
    name: &'a str,
    organization: Option<&'a str>,
    address: &'a Address,
}

impl PostalInfo<'_> {
    fn is_ascii(&self) -> bool {
        self.name.is_ascii()
            && self.organization.is_none_or(str::is_ascii)
            && self.address.lines().all(str::is_ascii)
    }

    fn write(&self, xml: &mut XmlWriter, form: &str) {
        let placeholder = Address {
            city: REDACTED.into(),
            country: "XX".into(),
            ..Address::default()
        };
        let is_undisclosed = self.address.city.is_empty();
        let address = if is_undisclosed {
            &placeholder
        } else {
            self.address
        };

        xml.element_with("postalInfo", &[("type", form)], |xml| {
            xml.text("name", or_redacted(self.name));
            xml.each("org", self.organization);
            postal_address(xml, address);
        });
    }
}

fn disclosure(xml: &mut XmlWriter, contact: &ContactData) {
    let items: Vec<_> = contact.disclosed.iter().copied().collect();
    let forms: &[&str] = match contact.int_form {
        Some(_) => &["loc", "int"],
        None => &["loc"],
    };
    ietf_disclosure(xml, true, &items, forms);
}

fn or_redacted(text: &str) -> &str {
    if text.is_empty() { REDACTED } else { text }
}
