//! Contacts and poll messages as RFC 5733 has them.

use matrika_registry::info::Info;
use matrika_registry::poll::Event;
use matrika_registry::{ContactData, Disclosable};
use matrika_value::{Address, ObjectKind, Time};
use secrecy::ExposeSecret;

use super::xml::Xml;
use super::{Renderer, address, data};
use crate::dialect::{IETF_CONTACT, IETF_DISCLOSABLE};

/// Stands for an undisclosed item that the schema cannot do without.
const REDACTED: &str = "REDACTED";

impl Renderer<'_> {
    pub(super) fn ietf_info(
        &self,
        xml: &mut Xml,
        Info {
            header, authinfo, ..
        }: &Info,
        contact: &ContactData,
    ) {
        let or_redacted = |text: &str| if text.is_empty() { REDACTED } else { text }.to_owned();
        let redacted = Address {
            city: REDACTED.into(),
            country: "XX".into(),
            ..Address::default()
        };
        let place = if contact.address.city.is_empty() {
            &redacted
        } else {
            &contact.address
        };
        let is_ascii = place
            .lines()
            .chain(contact.organization.as_deref())
            .chain([&*contact.name])
            .all(str::is_ascii);

        self.identity(xml, ObjectKind::Contact, header, &[]);
        // We do not know which form the client gave, and plain ASCII is true of both.
        for form in ["loc"].into_iter().chain(is_ascii.then_some("int")) {
            xml.with("postalInfo", &[("type", form)], |xml| {
                xml.text("name", or_redacted(&contact.name));
                xml.each("org", &contact.organization);
                address(xml, place);
            });
        }
        xml.each("voice", &contact.phone);
        xml.each("fax", &contact.fax);
        xml.text("email", or_redacted(&contact.email));
        self.history(xml, header, None);
        if let Some(authinfo) = authinfo {
            xml.element("authInfo", |xml| xml.text("pw", authinfo.expose_secret()));
        }
        xml.with("disclose", &[("flag", "1")], |xml| {
            for (name, item) in IETF_DISCLOSABLE
                .into_iter()
                .filter(|(_, item)| contact.disclosed.contains(item))
            {
                let is_postal = matches!(
                    item,
                    Disclosable::Name | Disclosable::Organization | Disclosable::Address
                );
                xml.with(
                    name,
                    if is_postal { &[("type", "loc")] } else { &[] },
                    |_| {},
                );
            }
        });
    }

    /// Nothing for a handle that is too long or too short for the schema.
    pub(super) fn ietf_transfer(
        &self,
        xml: &mut Xml,
        handle: &str,
        from: &str,
        to: &str,
        at: Time,
    ) {
        if crate::parse::IETF_ID_LENGTH.contains(&handle.chars().count()) {
            data(xml, IETF_CONTACT, "trnData", |xml| {
                xml.text("id", handle);
                xml.text("trStatus", "serverApproved");
                xml.text("reID", to);
                xml.text("reDate", self.time(at));
                xml.text("acID", from);
                xml.text("acDate", self.time(at));
            });
        }
    }

    /// Every message is also said in words, as this dialect has no payload for most.
    pub(super) fn ietf_event(&self, event: &Event) -> String {
        let (id, kind, handle, to) = match event {
            Event::Transferred { name, to } => {
                ("event-transferred", name.kind, &name.handle, to.as_str())
            }
            Event::Updated { new, .. } => {
                ("event-updated", ObjectKind::Contact, &new.header.handle, "")
            }
            Event::DeletedAsIdle { name } => ("event-deleted", name.kind, &name.handle, ""),
        };
        self.t.with_each(
            id,
            [
                (
                    "object",
                    &format!("{} {handle}", self.t.get(&format!("object-{kind}"))),
                ),
                ("registrar", to),
            ],
        )
    }
}
