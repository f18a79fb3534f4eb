//! Objects and poll messages in FRED's dialect.

use matrika_registry::contact::State;
use matrika_registry::info::{Data, Info};
use matrika_registry::poll::{Event, Head};
use matrika_registry::{ContactData, Header};
use matrika_value::ObjectKind;
use secrecy::ExposeSecret;

use super::xml::Xml;
use super::{Renderer, address, data};
use crate::dialect::{
    CONTACT, DOMAIN, EXTRA_ADDR, FRED_DISCLOSABLE, IDENT_TYPES, KEYSET, NSSET, id_element,
};

impl Renderer<'_> {
    pub(super) fn fred_info(
        &self,
        xml: &mut Xml,
        Info {
            header,
            data: object,
            authinfo,
        }: &Info,
    ) {
        let authinfo = authinfo.as_ref().map(ExposeSecret::expose_secret);
        let start_of_set = |xml: &mut Xml, kind| {
            self.identity(xml, kind, header, &[]);
            self.history(xml, header, None);
            xml.each("authInfo", authinfo);
        };
        match object {
            Data::Contact(contact, state) => {
                data(xml, CONTACT, "infData", |xml| {
                    self.fred_contact(xml, header, contact, *state, authinfo)
                });
                if let Some(mailing) = &contact.mailing_address {
                    xml.element("extension", |xml| {
                        xml.enter(EXTRA_ADDR, "infData", |xml| {
                            xml.element("mailing", |xml| address(xml, mailing))
                        })
                    });
                }
            }
            Data::Domain(domain, expires_on) => data(xml, DOMAIN, "infData", |xml| {
                let expired =
                    (*expires_on < self.config.registry.today(self.now)).then_some("expired");
                self.identity(xml, ObjectKind::Domain, header, expired.as_slice());
                xml.text("registrant", &domain.registrant);
                xml.each("admin", &domain.admins);
                xml.each("nsset", &domain.nsset);
                xml.each("keyset", &domain.keyset);
                self.history(xml, header, Some(*expires_on));
                xml.each("authInfo", authinfo);
            }),
            Data::Nsset(nsset) => data(xml, NSSET, "infData", |xml| {
                start_of_set(xml, ObjectKind::Nsset);
                for server in &nsset.nameservers {
                    xml.element("ns", |xml| {
                        xml.text("name", &server.name);
                        xml.each("addr", &server.glue);
                    });
                }
                xml.each("tech", &nsset.techs);
                xml.text("reportlevel", nsset.report_level);
            }),
            Data::Keyset(keyset) => data(xml, KEYSET, "infData", |xml| {
                start_of_set(xml, ObjectKind::Keyset);
                for dnskey in &keyset.dnskeys {
                    xml.element("dnskey", |xml| {
                        xml.text("flags", dnskey.flags);
                        xml.text("protocol", dnskey.protocol);
                        xml.text("alg", dnskey.algorithm);
                        xml.text("pubKey", &dnskey.key);
                    });
                }
                xml.each("tech", &keyset.techs);
            }),
        }
    }

    fn fred_contact(
        &self,
        xml: &mut Xml,
        header: &Header,
        contact: &ContactData,
        state: State,
        authinfo: Option<&str>,
    ) {
        let statuses: &[&str] = match state {
            State::Ordinary => &[],
            State::Identified => &["mojeidContact", "identifiedContact"],
            State::Validated => &["mojeidContact", "identifiedContact", "validatedContact"],
        };
        self.identity(xml, ObjectKind::Contact, header, statuses);
        xml.element("postalInfo", |xml| {
            xml.each("name", [&contact.name]);
            xml.each("org", &contact.organization);
            if !contact.address.city.is_empty() {
                address(xml, &contact.address);
            }
        });
        xml.each("voice", &contact.phone);
        xml.each("fax", &contact.fax);
        xml.each("email", [&contact.email]);
        self.history(xml, header, None);
        xml.each("authInfo", authinfo);
        xml.with("disclose", &[("flag", "1")], |xml| {
            FRED_DISCLOSABLE
                .iter()
                .filter(|(_, item)| contact.disclosed.contains(item))
                .for_each(|(name, _)| xml.empty(name));
        });
        xml.each("vat", &contact.vat);
        for (ident, (name, _)) in contact.ident.iter().filter_map(|ident| {
            Some((
                ident,
                IDENT_TYPES.iter().find(|(_, kind)| *kind == ident.kind)?,
            ))
        }) {
            xml.text_with("ident", &[("type", name)], &ident.value);
        }
        xml.each("notifyEmail", &contact.notify_email);
    }

    /// The payload, which FRED puts inside `<msg>`.
    pub(super) fn fred_event(&self, xml: &mut Xml, head: &Head) {
        match &head.event {
            Event::Transferred { name, to } => {
                xml.enter(self.dialect.namespace(name.kind), "trnData", |xml| {
                    xml.text(id_element(name.kind), &name.handle);
                    xml.text("trDate", self.time(head.queued_at));
                    xml.text("clID", to);
                })
            }
            Event::Updated {
                operation,
                old,
                new,
            } => xml.enter(CONTACT, "updateData", |xml| {
                xml.text("opTRID", operation);
                for (name, contact) in [("oldData", old), ("newData", new)] {
                    xml.element(name, |xml| {
                        self.fred_contact(xml, &contact.header, &contact.data, contact.state, None)
                    });
                }
            }),
            Event::DeletedAsIdle { name } => {
                xml.enter(self.dialect.namespace(name.kind), "idleDelData", |xml| {
                    xml.text("id", &name.handle)
                })
            }
        }
    }
}
