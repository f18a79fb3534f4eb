//! Renders a `<response>`: its result, its data and its transaction ids (RFC 5730, section 2.6).

use matrika_epp::dialect::{Dialect, EPP, EXTRA_ADDR, FRED, Namespace, id_element};
use matrika_epp::xml::XmlWriter;
use matrika_registry::info::{Availability, Info, ObjectData};
use matrika_registry::poll::{Event, PollMessage};
use matrika_value::ObjectKind;

use super::ietf::Transfer;
use super::object::response_data;
use super::renderer::Renderer;
use crate::command::Answer;
use crate::failure::{Cause, Failure, OffendingElement, Reason};
use crate::result_code::ResultCode;

impl Renderer<'_> {
    /// Returns the response's result code and its XML.
    pub fn response(
        &self,
        result: Result<&Answer, &Failure>,
        client_trid: Option<&str>,
        server_trid: &str,
    ) -> (ResultCode, String) {
        let code = match result {
            Ok(Answer::LoggedOut) => ResultCode::LoggedOut,
            Ok(Answer::Polled(None)) => ResultCode::NoMessages,
            Ok(Answer::Polled(Some(_))) => ResultCode::AckToDequeue,
            Ok(_) => ResultCode::Success,
            Err(failure) => failure.code,
        };

        let document = XmlWriter::document(EPP, "epp", |xml| {
            xml.element("response", |xml| {
                match result {
                    Ok(answer) => {
                        self.result(xml, code, &[]);
                        self.answer(xml, answer);
                    }
                    Err(failure) => self.result(xml, code, &failure.causes),
                }
                xml.element("trID", |xml| {
                    xml.each("clTRID", client_trid);
                    xml.text("svTRID", server_trid);
                });
            });
        });
        (code, document)
    }

    fn result(&self, xml: &mut XmlWriter, code: ResultCode, causes: &[Cause]) {
        let number = code.number().to_string();
        let message = self.t.get(&format!("result-{number}"));
        xml.element_with("result", &[("code", &number)], |xml| {
            self.localized_text(xml, "msg", &message);
            for cause in causes {
                self.cause(xml, cause);
            }
        });
    }

    fn cause(&self, xml: &mut XmlWriter, cause: &Cause) {
        let reason = match &cause.reason {
            Reason::Message { id, value } => self.t.with(&format!("reason-{id}"), value),
            Reason::Field(problem) => self.t.problem(*problem),
        };
        xml.element("extValue", |xml| {
            xml.element("value", |xml| self.offending_element(xml, &cause.element));
            self.localized_text(xml, "reason", &reason);
        });
    }

    /// Quotes an element of the request. One in an unknown namespace gets no prefix.
    fn offending_element(&self, xml: &mut XmlWriter, element: &OffendingElement) {
        let OffendingElement {
            namespace,
            name,
            text,
        } = element;
        match self.known_namespace(namespace) {
            Some(known) => xml.element_in(known, name, |xml| xml.characters(text)),
            None => xml.text_with(name, &[("xmlns", namespace)], text),
        }
    }

    fn known_namespace(&self, uri: &str) -> Option<Namespace> {
        if let Some(kind) = self.dialect.kind(uri) {
            return Some(self.dialect.namespace(kind));
        }
        [EPP, FRED, EXTRA_ADDR]
            .into_iter()
            .find(|namespace| namespace.uri == uri)
    }

    /// Writes what follows the `<result>` of a request that succeeded.
    fn answer(&self, xml: &mut XmlWriter, answer: &Answer) {
        match answer {
            Answer::Done
            | Answer::LoggedOut
            | Answer::Polled(None)
            | Answer::Acknowledged(None) => {}
            Answer::Checked(kind, names) => {
                response_data(xml, self.dialect.namespace(*kind), "chkData", |xml| {
                    for (name, availability) in names {
                        self.check_result(xml, *kind, name, *availability);
                    }
                });
            }
            Answer::Info(info) => self.info(xml, info),
            Answer::Created(name, expires_on) => {
                response_data(xml, self.dialect.namespace(name.kind), "creData", |xml| {
                    xml.text(id_element(name.kind), &name.handle);
                    xml.text("crDate", self.format_time(self.now));
                    xml.each("exDate", expires_on);
                });
            }
            Answer::Renewed(name, expires_on) => {
                response_data(xml, self.dialect.namespace(name.kind), "renData", |xml| {
                    xml.text("name", &name.handle);
                    xml.text("exDate", expires_on);
                });
            }
            Answer::Transferred(header) => {
                let transfer = Transfer {
                    handle: &header.handle,
                    losing: header.transferred_from.as_deref().unwrap_or_default(),
                    gaining: &header.registrar,
                    at: header.transferred_at.unwrap_or(self.now),
                };
                self.ietf_transfer(xml, &transfer);
            }
            Answer::Polled(Some(message)) => self.poll_message(xml, message),
            Answer::Acknowledged(Some(next)) => message_queue(xml, next, |_| {}),
            Answer::ListPrepared { count, .. } => {
                response_data(xml, FRED, "infoResponse", |xml| xml.text("count", count));
            }
            Answer::ListPage { handles, .. } => {
                response_data(xml, FRED, "resultsList", |xml| xml.each("item", handles));
            }
        }
    }

    fn info(&self, xml: &mut XmlWriter, info: &Info) {
        match (self.dialect, &info.data) {
            (Dialect::Ietf, ObjectData::Contact(contact, _)) => self.ietf_info(xml, info, contact),
            _ => self.fred_info(xml, info),
        }
    }

    fn check_result(
        &self,
        xml: &mut XmlWriter,
        kind: ObjectKind,
        name: &str,
        availability: Availability,
    ) {
        let avail = if availability == Availability::Free {
            "1"
        } else {
            "0"
        };
        let reason = match (availability, self.dialect) {
            (Availability::Free, _) => None,
            (Availability::Registered, _) => Some(self.t.get("reason-registered")),
            // RFC 5730 allows a reason only 32 characters, which is too few for the details.
            (Availability::Unusable(_), Dialect::Ietf) => Some(self.t.get("reason-unusable")),
            (Availability::Unusable(problem), Dialect::Fred) => Some(self.t.problem(problem)),
        };

        xml.element("cd", |xml| {
            xml.text_with(id_element(kind), &[("avail", avail)], name);
            if let Some(reason) = &reason {
                self.localized_text(xml, "reason", reason);
            }
        });
    }

    fn poll_message(&self, xml: &mut XmlWriter, message: &PollMessage) {
        message_queue(xml, message, |xml| {
            xml.text("qDate", self.format_time(message.queued_at));
            match self.dialect {
                Dialect::Fred => xml.element("msg", |xml| self.fred_event(xml, message)),
                Dialect::Ietf => {
                    self.localized_text(xml, "msg", &self.ietf_event_text(&message.event))
                }
            }
        });

        // The IETF's dialect has response data for one event only: the transfer of a contact.
        if self.dialect == Dialect::Ietf
            && let Event::Transferred { name, to } = &message.event
            && name.kind == ObjectKind::Contact
        {
            let transfer = Transfer {
                handle: &name.handle,
                losing: self.registrar,
                gaining: to.as_str(),
                at: message.queued_at,
            };
            self.ietf_transfer(xml, &transfer);
        }
    }
}

/// Writes `<msgQ>`, which gives the queue's length and the id of its oldest message.
fn message_queue(xml: &mut XmlWriter, oldest: &PollMessage, content: impl FnOnce(&mut XmlWriter)) {
    let count = oldest.queue_length.to_string();
    let id = oldest.id.to_string();
    xml.element_with("msgQ", &[("count", &count), ("id", &id)], content);
}
