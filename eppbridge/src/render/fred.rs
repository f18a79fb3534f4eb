//! Renders objects and poll messages in FRED's dialect.

use chrono::NaiveDate;
use matrika_epp::contact::{self, fred_disclosure, postal_address};
use matrika_epp::dialect::{CONTACT, DOMAIN, EXTRA_ADDR, KEYSET, NSSET, id_element};
use matrika_epp::xml::XmlWriter;
use matrika_registry::contact::{Contact, ContactState};
use matrika_registry::domain::DomainData;
use matrika_registry::info::{Info, ObjectData};
use matrika_registry::keyset::KeysetData;
use matrika_registry::nsset::NssetData;
use matrika_registry::poll::{Event, PollMessage};
use matrika_registry::{ContactData, Header};
use matrika_value::{Address, ObjectKind};
use secrecy::ExposeSecret;

use super::object::response_data;
use super::renderer::Renderer;

impl Renderer<'_> {
    pub(super) fn fred_info(&self, xml: &mut XmlWriter, info: &Info) {
        let header = &info.header;
        let authinfo = info.authinfo.as_ref().map(ExposeSecret::expose_secret);
        match &info.data {
            ObjectData::Contact(contact, state) => {
                response_data(xml, CONTACT, "infData", |xml| {
                    self.fred_contact(xml, header, contact, *state, authinfo);
                });
                if let Some(address) = &contact.mailing_address {
                    mailing_address_extension(xml, address);
                }
            }
            ObjectData::Domain(domain, expires_on) => {
                response_data(xml, DOMAIN, "infData", |xml| {
                    self.fred_domain(xml, header, domain, *expires_on, authinfo);
                })
            }
            ObjectData::Nsset(nsset) => response_data(xml, NSSET, "infData", |xml| {
                self.fred_set_header(xml, ObjectKind::Nsset, header, authinfo);
                nsset_fields(xml, nsset);
            }),
            ObjectData::Keyset(keyset) => response_data(xml, KEYSET, "infData", |xml| {
                self.fred_set_header(xml, ObjectKind::Keyset, header, authinfo);
                keyset_fields(xml, keyset);
            }),
        }
    }

    fn fred_contact(
        &self,
        xml: &mut XmlWriter,
        header: &Header,
        contact: &ContactData,
        state: ContactState,
        authinfo: Option<&str>,
    ) {
        let statuses: &[&str] = match state {
            ContactState::Ordinary => &[],
            ContactState::Identified => &["mojeidContact", "identifiedContact"],
            ContactState::Validated => &["mojeidContact", "identifiedContact", "validatedContact"],
        };
        self.id_and_statuses(xml, ObjectKind::Contact, header, statuses);

        // An item that this registrar may not see is blank, and its element is left out.
        xml.element("postalInfo", |xml| {
            xml.text_unless_empty("name", &contact.name);
            xml.each("org", &contact.organization);
            if !contact.address.city.is_empty() {
                postal_address(xml, &contact.address);
            }
        });
        xml.each("voice", &contact.phone);
        xml.each("fax", &contact.fax);
        xml.text_unless_empty("email", &contact.email);

        self.registrars_and_dates(xml, header, None);
        xml.each("authInfo", authinfo);
        fred_disclosure(xml, &contact.disclosed);

        xml.each("vat", &contact.vat);
        if let Some(ident) = &contact.ident {
            contact::ident(xml, ident);
        }
        xml.each("notifyEmail", &contact.notify_email);
    }

    fn fred_domain(
        &self,
        xml: &mut XmlWriter,
        header: &Header,
        domain: &DomainData,
        expires_on: NaiveDate,
        authinfo: Option<&str>,
    ) {
        let is_expired = expires_on < self.config.registry.today(self.now);
        let statuses: &[&str] = if is_expired { &["expired"] } else { &[] };
        self.id_and_statuses(xml, ObjectKind::Domain, header, statuses);

        xml.text_unless_empty("registrant", domain.registrant.as_str());
        xml.each("admin", &domain.admins);
        xml.each("nsset", &domain.nsset);
        xml.each("keyset", &domain.keyset);
        self.registrars_and_dates(xml, header, Some(expires_on));
        xml.each("authInfo", authinfo);
    }

    /// Writes the elements with which both an nsset and a keyset begin.
    fn fred_set_header(
        &self,
        xml: &mut XmlWriter,
        kind: ObjectKind,
        header: &Header,
        authinfo: Option<&str>,
    ) {
        self.id_and_statuses(xml, kind, header, &[]);
        self.registrars_and_dates(xml, header, None);
        xml.each("authInfo", authinfo);
    }

    /// Writes a contact as it was before or after an update. FRED's schema has no `<infData>` here,
    /// but FRED sends one, and its clients need it.
    fn contact_snapshot(&self, xml: &mut XmlWriter, contact: &Contact) {
        xml.element_in(CONTACT, "infData", |xml| {
            self.fred_contact(xml, &contact.header, &contact.data, contact.state, None);
        });
    }

    /// Writes the data of a poll message, which FRED puts inside `<msg>`.
    pub(super) fn fred_event(&self, xml: &mut XmlWriter, message: &PollMessage) {
        match &message.event {
            Event::Transferred { name, to } => {
                xml.element_in(self.dialect.namespace(name.kind), "trnData", |xml| {
                    xml.text(id_element(name.kind), &name.handle);
                    xml.text("trDate", self.format_time(message.queued_at));
                    xml.text("clID", to);
                });
            }
            Event::Updated {
                operation,
                old,
                new,
            } => xml.element_in(CONTACT, "updateData", |xml| {
                xml.text("opTRID", operation);
                xml.element("oldData", |xml| self.contact_snapshot(xml, old));
                xml.element("newData", |xml| self.contact_snapshot(xml, new));
            }),
            Event::DeletedAsIdle { name } => {
                xml.element_in(self.dialect.namespace(name.kind), "idleDelData", |xml| {
                    xml.text("id", &name.handle);
                });
            }
        }
    }
}

fn mailing_address_extension(xml: &mut XmlWriter, address: &Address) {
    xml.element("extension", |xml| {
        xml.element_in(EXTRA_ADDR, "infData", |xml| {
            xml.element("mailing", |xml| postal_address(xml, address));
        });
    });
}

fn nsset_fields(xml: &mut XmlWriter, nsset: &NssetData) {
    for server in &nsset.nameservers {
        xml.element("ns", |xml| {
            xml.text("name", &server.name);
            xml.each("addr", &server.glue);
        });
    }
    xml.each("tech", &nsset.techs);
    xml.text("reportlevel", nsset.report_level);
}

fn keyset_fields(xml: &mut XmlWriter, keyset: &KeysetData) {
    for dnskey in &keyset.dnskeys {
        xml.element("dnskey", |xml| {
            xml.text("flags", dnskey.flags);
            xml.text("protocol", dnskey.protocol);
            xml.text("alg", dnskey.algorithm);
            xml.text("pubKey", &dnskey.key);
        });
    }
    xml.each("tech", &keyset.techs);
}
