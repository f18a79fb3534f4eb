//! Parses a frame's bytes into a request, and extracts what the request log and the response need
//! from it even if the request is invalid.

mod contact;
mod domain;
mod element;
mod envelope;
mod fred_command;
mod fred_contact;
mod ietf_contact;
mod keyset;
mod log_fields;
mod login;
mod nsset;
mod object;
mod object_command;
#[cfg(test)]
mod tests;

use element::{Element, Parsed};
use matrika_epp::dialect::{Dialect, EPP};
use matrika_epp::encoding::{self, EncodingError};
use matrika_value::{XmlError, parse_xml_within};

use crate::command::Request;
use crate::failure::{Failure, Reason};
use crate::result_code::ResultCode;

pub struct Frame {
    pub request: Parsed<Request>,
    /// The client's transaction id (`<clTRID>`), which the response repeats.
    pub client_trid: Option<String>,
    /// The namespace of the command's object, in which errors in its fields are reported.
    pub namespace: String,
    /// The command's name in the request log, such as `contact-create`.
    pub action: String,
    /// The names and values for the request log. They include no secret.
    pub parameters: Vec<(String, String)>,
}

impl Frame {
    /// Describes a frame that could not be read as XML.
    fn unreadable(failure: Failure) -> Self {
        Self {
            request: Err(failure),
            client_trid: None,
            namespace: String::new(),
            action: "unreadable".into(),
            parameters: Vec::new(),
        }
    }
}

/// Parses a frame, whose elements may be nested at most `max_depth` deep.
pub fn frame(bytes: &[u8], dialect: Dialect, max_depth: usize) -> Frame {
    let text = match encoding::decode(bytes) {
        Ok(text) => text,
        Err(error) => return Frame::unreadable(encoding_failure(error)),
    };
    let document = match parse_xml_within(encoding::trim(&text), max_depth) {
        Ok(document) => document,
        Err(error) => return Frame::unreadable(xml_failure(error)),
    };

    let root = Element(document.root_element());
    let request = envelope::parse(root, dialect);
    let parameters = match &request {
        Ok(_) => log_fields::all_parameters(root),
        Err(_) => log_fields::identifying_parameters(root),
    };

    let object_kind = root
        .descendants()
        .find_map(|element| dialect.kind(element.namespace()));
    let namespace = object_kind.map_or(EPP, |kind| dialect.namespace(kind));
    Frame {
        request,
        client_trid: client_trid(root),
        namespace: namespace.uri.into(),
        action: log_fields::action(root, object_kind),
        parameters,
    }
}

fn encoding_failure(error: EncodingError) -> Failure {
    let reason = match error {
        EncodingError::Malformed(name) => Reason::with("not-encoded", name),
        EncodingError::Unknown(label) => Reason::with("unknown-encoding", label),
    };
    Failure::general(ResultCode::SyntaxError, reason)
}

fn xml_failure(error: XmlError) -> Failure {
    let reason = match error {
        XmlError::ManyAttributes => Reason::from("many-attributes"),
        XmlError::Dtd => Reason::from("dtd"),
        XmlError::TooDeep(max_depth) => Reason::with("too-deep", max_depth),
        XmlError::Malformed(error) => {
            Reason::with("malformed", format!("{:.200}", error.to_string()))
        }
    };
    Failure::general(ResultCode::SyntaxError, reason)
}

/// Finds the client's transaction id wherever it stands, so that an invalid command gets it back
/// too.
fn client_trid(root: Element<'_>) -> Option<String> {
    let element = root
        .descendants()
        .rfind(|element| element.name() == "clTRID")?;
    element.transaction_id().ok()
}
