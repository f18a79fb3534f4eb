//! Describes why a request failed: a result code, and the element and reason of each cause.

use matrika_epp::dialect::EPP;
use matrika_value::Problem;

use crate::result_code::ResultCode;

/// A response quotes at most this much of an offending element's text.
const MAX_QUOTED_CHARS: usize = 320;

#[derive(Debug, PartialEq)]
pub struct Failure {
    pub code: ResultCode,
    pub causes: Vec<Cause>,
}

/// One error, which a response shows as an `<extValue>`.
#[derive(Debug, PartialEq)]
pub struct Cause {
    pub element: OffendingElement,
    pub reason: Reason,
}

/// The element of the request that caused an error.
#[derive(Debug, PartialEq)]
pub struct OffendingElement {
    pub namespace: String,
    pub name: String,
    /// The element's text, which is left empty if it is a secret.
    pub text: String,
}

/// An explanation for people, which is translated when the response is rendered.
#[derive(Debug, PartialEq)]
pub enum Reason {
    /// The message `reason-<id>` in `locales/`, and its `$value`.
    Message { id: &'static str, value: String },
    /// A problem with the value of a field.
    Field(Problem),
}

impl Reason {
    /// Refers to the message `reason-<id>`, with `value` filled in.
    pub fn with(id: &'static str, value: impl ToString) -> Self {
        Self::Message {
            id,
            value: value.to_string(),
        }
    }
}

/// A bare id refers to a message that has no `$value`.
impl From<&'static str> for Reason {
    fn from(id: &'static str) -> Self {
        Self::with(id, "")
    }
}

impl From<Problem> for Reason {
    fn from(problem: Problem) -> Self {
        Self::Field(problem)
    }
}

impl OffendingElement {
    pub fn new(namespace: &str, name: &str, text: &str) -> Self {
        Self {
            namespace: namespace.into(),
            name: name.into(),
            text: text.chars().take(MAX_QUOTED_CHARS).collect(),
        }
    }
}

impl Failure {
    /// Makes a failure that has one cause.
    pub fn new(element: OffendingElement, code: ResultCode, reason: impl Into<Reason>) -> Self {
        let reason = reason.into();
        Self {
            code,
            causes: vec![Cause { element, reason }],
        }
    }

    /// Makes a failure that is caused by an element in EPP's own namespace.
    pub fn at(element_name: &str, code: ResultCode, reason: impl Into<Reason>) -> Self {
        let element = OffendingElement::new(EPP.uri, element_name, "");
        Self::new(element, code, reason)
    }

    /// Makes a failure that no element in particular caused. It is reported at the root element.
    pub fn general(code: ResultCode, reason: impl Into<Reason>) -> Self {
        Self::at("epp", code, reason)
    }
}
