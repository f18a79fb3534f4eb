//! Writes the commands that a registrar sends.

use matrika_registry::{ContactChange, ContactData};
use matrika_value::Handle;
use secrecy::{ExposeSecret, SecretString};

use super::contact_fields::{self, Fields};
use super::contact_info::PostalForms;
use super::peer::{CHANGE_POLL, Peer};
use crate::dialect::{EPP, EXTRA_ADDR, FRED};
use crate::xml::XmlWriter;

pub enum Command<'a> {
    Hello,
    Login {
        id: &'a str,
        password: &'a SecretString,
    },
    Logout,
    Poll,
    Acknowledge(&'a str),
    Check(&'a Handle),
    Info(&'a Handle, Option<&'a SecretString>),
    Transfer(&'a Handle, &'a SecretString),
    /// Only the IETF's dialect has this.
    TransferQuery(&'a Handle, &'a SecretString),
    /// Only FRED's dialect has this.
    SendAuthinfo(&'a Handle),
    Create(&'a Handle, &'a ContactData, &'a SecretString),
    Update(&'a Handle, Box<Fields<'a>>),
    SetAuthinfo(&'a Handle, &'a SecretString),
    /// Only the IETF's dialect lets a registrar set a status, or remove one.
    AddStatus(&'a Handle, &'a str),
    RemoveStatus(&'a Handle, &'a str),
}

impl<'a> Command<'a> {
    /// Returns the commands that turn `current` into `target`, as far as the registry has the items.
    pub fn updates(
        peer: Peer,
        handle: &'a Handle,
        current: &ContactData,
        target: &'a ContactData,
        forms: PostalForms,
    ) -> Vec<Self> {
        let change = ContactChange::between(current, target);
        let updates = contact_fields::updates(peer, &change, target, forms).into_iter();
        updates
            .map(|fields| Self::Update(handle, Box::new(fields)))
            .collect()
    }

    /// The command's name in logs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Hello => "hello",
            Self::Login { .. } => "login",
            Self::Logout => "logout",
            Self::Poll | Self::Acknowledge(_) => "poll",
            Self::Check(_) => "check",
            Self::Info(..) => "info",
            Self::Transfer(..) | Self::TransferQuery(..) => "transfer",
            Self::SendAuthinfo(_) => "sendAuthInfo",
            Self::Create(..) => "create",
            Self::Update(..)
            | Self::SetAuthinfo(..)
            | Self::AddStatus(..)
            | Self::RemoveStatus(..) => "update",
        }
    }

    /// Writes the whole frame.
    pub fn to_xml(&self, peer: Peer, transaction_id: &str) -> String {
        XmlWriter::document(EPP, "epp", |xml| match self {
            Self::Hello => xml.empty("hello"),
            Self::SendAuthinfo(handle) => xml.element("extension", |xml| {
                xml.element_in(FRED, "extcommand", |xml| {
                    self.on_contact(xml, peer, handle, &[], |_| {});
                    xml.text("clTRID", transaction_id);
                });
            }),
            _ => xml.element("command", |xml| {
                self.write_body(xml, peer);
                xml.text("clTRID", transaction_id);
            }),
        })
    }

    fn write_body(&self, xml: &mut XmlWriter, peer: Peer) {
        let dialect = peer.dialect;
        match self {
            Self::Hello | Self::SendAuthinfo(_) => {}
            Self::Login { id, password } => login(xml, peer, id, password),
            Self::Logout => xml.empty("logout"),
            Self::Poll => xml.element_with("poll", &[("op", "req")], |_| {}),
            Self::Acknowledge(id) => {
                xml.element_with("poll", &[("op", "ack"), ("msgID", id)], |_| {});
            }
            Self::Check(handle) => self.on_contact(xml, peer, handle, &[], |_| {}),
            Self::Info(handle, authinfo) => self.on_contact(xml, peer, handle, &[], |xml| {
                if let Some(authinfo) = authinfo {
                    contact_fields::authinfo(xml, dialect, authinfo);
                }
            }),
            Self::Transfer(handle, authinfo) | Self::TransferQuery(handle, authinfo) => {
                let is_query = matches!(self, Self::TransferQuery(..));
                let operation = if is_query { "query" } else { "request" };
                self.on_contact(xml, peer, handle, &[("op", operation)], |xml| {
                    contact_fields::authinfo(xml, dialect, authinfo);
                });
            }
            Self::Create(handle, data, authinfo) => {
                let fields = contact_fields::creation(peer, data, authinfo);
                self.on_contact(xml, peer, handle, &[], |xml| fields.write(xml, dialect));
                fields.write_new_mailing_address(xml);
            }
            Self::Update(handle, fields) => {
                self.on_contact(xml, peer, handle, &[], |xml| {
                    if fields.has_own_items() {
                        xml.element("chg", |xml| fields.write(xml, dialect));
                    }
                });
                fields.write_mailing_address_change(xml);
            }
            Self::SetAuthinfo(handle, authinfo) => self.on_contact(xml, peer, handle, &[], |xml| {
                xml.element("chg", |xml| {
                    contact_fields::authinfo(xml, dialect, authinfo)
                });
            }),
            Self::AddStatus(handle, status) | Self::RemoveStatus(handle, status) => {
                let is_added = matches!(self, Self::AddStatus(..));
                self.on_contact(xml, peer, handle, &[], |xml| {
                    xml.element(if is_added { "add" } else { "rem" }, |xml| {
                        xml.element_with("status", &[("s", status)], |_| {});
                    });
                });
            }
        }
    }

    /// Writes a command about one contact, such as `<info><contact:info><contact:id>`.
    fn on_contact(
        &self,
        xml: &mut XmlWriter,
        peer: Peer,
        handle: &Handle,
        attributes: &[(&str, &str)],
        content: impl FnOnce(&mut XmlWriter),
    ) {
        xml.element_with(self.name(), attributes, |xml| {
            xml.element_in(peer.contact_namespace(), self.name(), |xml| {
                xml.text("id", handle);
                content(xml);
            });
        });
    }
}

fn login(xml: &mut XmlWriter, peer: Peer, id: &str, password: &SecretString) {
    let mut extensions = Vec::new();
    extensions.extend(peer.has_mailing_addresses.then_some(EXTRA_ADDR.uri));
    extensions.extend(peer.has_change_poll.then_some(CHANGE_POLL));

    xml.element("login", |xml| {
        xml.text("clID", id);
        xml.text("pw", password.expose_secret());
        xml.element("options", |xml| {
            xml.text("version", "1.0");
            xml.text("lang", "en");
        });
        xml.element("svcs", |xml| {
            xml.text("objURI", peer.contact_namespace().uri);
            if !extensions.is_empty() {
                xml.element("svcExtension", |xml| xml.each("extURI", extensions));
            }
        });
    });
}
