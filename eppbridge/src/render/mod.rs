//! From an answer or a failure to a frame's XML. This file writes EPP's own envelope.

mod fred;
mod ietf;
mod xml;

use chrono::SecondsFormat;
use matrika_daemon::Config;
use matrika_registry::Header;
use matrika_registry::info::{Availability, Data};
use matrika_registry::poll::{Event, Head};
use matrika_value::{Address, Language, ObjectKind, Text, Time};
use xml::Xml;

use crate::command::Answer;
use crate::dialect::{self, Dialect, EPP, FRED, Namespace, id_element, prohibition};
use crate::failure::{Cause, Code, Failure, Reason};

pub struct Renderer<'a> {
    pub config: &'a Config,
    pub dialect: Dialect,
    pub t: Text<'a>,
    /// Whose session it is.
    pub registrar: &'a str,
    pub now: Time,
}

impl Renderer<'_> {
    pub fn greeting(&self) -> String {
        let greeting = |xml: &mut Xml| {
            xml.text("svID", format!("{:.50} EPP server", self.config.pages.name));
            xml.text("svDate", self.time(self.now));
            xml.element("svcMenu", |xml| {
                xml.text("version", "1.0");
                xml.each("lang", [Language::En, Language::Cs]);
                xml.each(
                    "objURI",
                    self.dialect
                        .objects()
                        .iter()
                        .map(|(_, namespace)| namespace.uri),
                );
                if let extensions @ [_, ..] = self.dialect.extensions() {
                    xml.element("svcExtension", |xml| {
                        xml.each("extURI", extensions.iter().map(|namespace| namespace.uri))
                    });
                }
            });
            xml.element("dcp", |xml| {
                // FRED's clients read `none` as "items are hidden unless they are disclosed".
                xml.element("access", |xml| {
                    xml.empty(if self.dialect == Dialect::Fred {
                        "none"
                    } else {
                        "all"
                    })
                });
                xml.element("statement", |xml| {
                    xml.element("purpose", |xml| {
                        ["admin", "prov"]
                            .into_iter()
                            .for_each(|purpose| xml.empty(purpose))
                    });
                    xml.element("recipient", |xml| xml.empty("public"));
                    xml.element("retention", |xml| xml.empty("stated"));
                });
            });
        };
        Xml::document(EPP, "epp", |xml| xml.element("greeting", greeting))
    }

    pub fn response(
        &self,
        result: Result<&Answer, &Failure>,
        client_id: Option<&str>,
        server_id: &str,
    ) -> (Code, String) {
        let code = match result {
            Ok(Answer::LoggedOut) => Code::LoggedOut,
            Ok(Answer::Polled(None)) => Code::NoMessages,
            Ok(Answer::Polled(Some(_))) => Code::Message,
            Ok(_) => Code::Done,
            Err(failure) => failure.code,
        };
        let response = |xml: &mut Xml| {
            xml.with("result", &[("code", &(code as u16).to_string())], |xml| {
                self.said(xml, "msg", &self.t.get(&format!("result-{}", code as u16)));
                result
                    .err()
                    .into_iter()
                    .flat_map(|failure| &failure.causes)
                    .for_each(|cause| self.cause(xml, cause));
            });
            result
                .into_iter()
                .for_each(|answer| self.answer(xml, answer));
            xml.element("trID", |xml| {
                xml.each("clTRID", client_id);
                xml.text("svTRID", server_id);
            });
        };
        (
            code,
            Xml::document(EPP, "epp", |xml| xml.element("response", response)),
        )
    }

    fn cause(&self, xml: &mut Xml, Cause { culprit, reason }: &Cause) {
        let known = [EPP, FRED, dialect::EXTRA_ADDR].into_iter().chain(
            self.dialect
                .objects()
                .iter()
                .map(|(_, namespace)| *namespace),
        );
        let known = known
            .into_iter()
            .find(|namespace| namespace.uri == culprit.namespace);
        xml.element("extValue", |xml| {
            xml.element("value", |xml| match known {
                Some(namespace) => xml.enter(namespace, &culprit.name, |xml| {
                    xml.characters(&culprit.text)
                }),
                None => xml.text_with(
                    &culprit.name,
                    &[("xmlns", &culprit.namespace)],
                    &culprit.text,
                ),
            });
            let reason = match reason {
                Reason::Said(id, value) => self.t.with(&format!("reason-{id}"), value),
                Reason::Field(problem) => self.t.problem(*problem),
            };
            self.said(xml, "reason", &reason);
        });
    }

    fn answer(&self, xml: &mut Xml, answer: &Answer) {
        let of = |kind| self.dialect.namespace(kind);
        match answer {
            Answer::Done
            | Answer::LoggedOut
            | Answer::Polled(None)
            | Answer::Acknowledged(None) => {}
            Answer::Checked(kind, names) => data(xml, of(*kind), "chkData", |xml| {
                names
                    .iter()
                    .for_each(|(name, availability)| self.checked(xml, *kind, name, *availability));
            }),
            Answer::Info(info) => match (&info.data, self.dialect) {
                (Data::Contact(contact, _), Dialect::Ietf) => {
                    data(xml, of(ObjectKind::Contact), "infData", |xml| {
                        self.ietf_info(xml, info, contact)
                    })
                }
                _ => self.fred_info(xml, info),
            },
            Answer::Created(name, expires_on) => data(xml, of(name.kind), "creData", |xml| {
                xml.text(id_element(name.kind), &name.handle);
                xml.text("crDate", self.time(self.now));
                xml.each("exDate", expires_on);
            }),
            Answer::Renewed(name, expires_on) => data(xml, of(name.kind), "renData", |xml| {
                xml.text("name", &name.handle);
                xml.text("exDate", expires_on);
            }),
            Answer::Transferred(header) => {
                let from = header.transferred_from.as_deref().unwrap_or_default();
                self.ietf_transfer(
                    xml,
                    &header.handle,
                    from,
                    &header.registrar,
                    header.transferred_at.unwrap_or(self.now),
                );
            }
            Answer::Polled(Some(head)) => self.message(xml, head),
            Answer::Acknowledged(Some(head)) => queue(xml, head, |_| {}),
            Answer::Prepared(count, _) => {
                data(xml, FRED, "infoResponse", |xml| xml.text("count", count))
            }
            Answer::Results(handles, _) => {
                data(xml, FRED, "resultsList", |xml| xml.each("item", handles))
            }
        }
    }

    fn checked(&self, xml: &mut Xml, kind: ObjectKind, name: &str, availability: Availability) {
        xml.element("cd", |xml| {
            xml.text_with(
                id_element(kind),
                &[(
                    "avail",
                    if availability == Availability::Free {
                        "1"
                    } else {
                        "0"
                    },
                )],
                name,
            );
            match (availability, self.dialect) {
                (Availability::Free, _) => {}
                (Availability::Registered, _) => {
                    self.said(xml, "reason", &self.t.get("reason-registered"))
                }
                // RFC 5730 has room for 32 characters.
                (Availability::Unusable(_), Dialect::Ietf) => {
                    self.said(xml, "reason", &self.t.get("reason-unusable"))
                }
                (Availability::Unusable(problem), Dialect::Fred) => {
                    self.said(xml, "reason", &self.t.problem(problem))
                }
            }
        });
    }

    fn message(&self, xml: &mut Xml, head: &Head) {
        queue(xml, head, |xml| {
            xml.text("qDate", self.time(head.queued_at));
            match self.dialect {
                Dialect::Fred => xml.element("msg", |xml| self.fred_event(xml, head)),
                Dialect::Ietf => self.said(xml, "msg", &self.ietf_event(&head.event)),
            }
        });
        if let (Dialect::Ietf, Event::Transferred { name, to }) = (self.dialect, &head.event)
            && name.kind == ObjectKind::Contact
        {
            self.ietf_transfer(
                xml,
                &name.handle,
                self.registrar,
                to.as_str(),
                head.queued_at,
            );
        }
    }

    /// Text for people, marked with its language.
    fn said(&self, xml: &mut Xml, name: &str, text: &str) {
        let language = [("lang", self.t.language.into())];
        xml.text_with(
            name,
            if self.t.language == Language::En {
                &[]
            } else {
                &language
            },
            text,
        );
    }

    /// RFC 5730 asks for UTC, and FRED gives local time.
    fn time(&self, time: Time) -> String {
        match self.dialect {
            Dialect::Fred => time
                .with_timezone(&self.config.registry.time_zone)
                .to_rfc3339_opts(SecondsFormat::Secs, false),
            Dialect::Ietf => time.to_rfc3339_opts(SecondsFormat::Secs, true),
        }
    }

    /// The start of `<infData>`. `more` are statuses that only this kind of object has.
    fn identity(&self, xml: &mut Xml, kind: ObjectKind, header: &Header, more: &[&'static str]) {
        xml.text(id_element(kind), &header.handle);
        xml.text(
            "roid",
            format!(
                "{:.1}{:010}-{}",
                kind.to_string().to_uppercase(),
                header.id,
                self.config.eppbridge.repository
            ),
        );
        let mut statuses: Vec<&str> = header
            .locks
            .iter()
            .copied()
            .map(prohibition)
            .chain(more.iter().copied())
            .collect();
        let is_ok = statuses.is_empty() && (!header.linked || self.dialect == Dialect::Ietf);
        statuses.extend(
            is_ok
                .then_some("ok")
                .into_iter()
                .chain(header.linked.then_some("linked")),
        );
        for status in statuses {
            xml.text_with(
                "status",
                &[("s", status), ("lang", self.t.language.into())],
                &self.t.get(&format!("status-{status}")),
            );
        }
    }

    /// Who holds, made and last changed an object. A domain's expiry stands among these.
    fn history(&self, xml: &mut Xml, header: &Header, expires_on: Option<chrono::NaiveDate>) {
        xml.text("clID", &header.registrar);
        xml.text("crID", &header.created_by);
        xml.text("crDate", self.time(header.created_at));
        xml.each("upID", &header.updated_by);
        xml.each("upDate", header.updated_at.map(|time| self.time(time)));
        xml.each("exDate", expires_on);
        xml.each("trDate", header.transferred_at.map(|time| self.time(time)));
    }
}

fn data(xml: &mut Xml, namespace: Namespace, name: &str, content: impl FnOnce(&mut Xml)) {
    xml.element("resData", |xml| xml.enter(namespace, name, content));
}

fn queue(xml: &mut Xml, head: &Head, content: impl FnOnce(&mut Xml)) {
    xml.with(
        "msgQ",
        &[
            ("count", &head.count.to_string()),
            ("id", &head.id.to_string()),
        ],
        content,
    );
}

fn address(xml: &mut Xml, address: &Address) {
    xml.element("addr", |xml| {
        xml.each("street", &address.street);
        xml.text("city", &address.city);
        xml.each("sp", &address.region);
        xml.text("pc", &address.postal_code);
        xml.text("cc", &address.country);
    });
}

#[cfg(test)]
pub mod testing {
    use super::*;

    pub fn failure(failure: &Failure) -> String {
        let translations = crate::translations().unwrap();
        let (config, t) = (&Config::default(), translations.text(Language::Cs));
        Renderer {
            config,
            dialect: Dialect::Fred,
            t,
            registrar: "",
            now: Time::UNIX_EPOCH,
        }
        .response(Err(failure), None, "abc")
        .1
    }
}
