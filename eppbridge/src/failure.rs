//! A command's failure: its result code, and for each cause the element and the reason.

use matrika_registry::ObjectRefusal;
use matrika_value::{FieldError, FieldErrors, ObjectKind, Problem};

use crate::dialect::{Dialect, EPP, EXTRA_ADDR, id_element};

/// RFC 5730, section 3. The names are results in the request log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Code {
    Done = 1000,
    NoMessages = 1300,
    Message = 1301,
    LoggedOut = 1500,
    UnknownCommand = 2000,
    Syntax = 2001,
    Use = 2002,
    Missing = 2003,
    Range = 2004,
    ValueSyntax = 2005,
    UnknownVersion = 2100,
    UnimplementedCommand = 2101,
    UnimplementedOption = 2102,
    UnimplementedExtension = 2103,
    NotTransferable = 2106,
    Authentication = 2200,
    Authorization = 2201,
    WrongAuthinfo = 2202,
    NotPending = 2301,
    Exists = 2302,
    NotFound = 2303,
    Status = 2304,
    Association = 2305,
    Policy = 2306,
    UnimplementedObject = 2307,
    Failed = 2400,
    Closing = 2500,
    AuthenticationClosing = 2501,
    SessionLimit = 2502,
}

impl Code {
    pub fn ends_session(self) -> bool {
        self == Self::LoggedOut || self as u16 >= Self::Closing as u16
    }
}

#[derive(Debug, PartialEq)]
pub struct Failure {
    pub code: Code,
    pub causes: Vec<Cause>,
}

#[derive(Debug, PartialEq)]
pub struct Cause {
    pub culprit: Culprit,
    pub reason: Reason,
}

/// The element at fault, with its text unless that is a secret.
#[derive(Debug, PartialEq)]
pub struct Culprit {
    pub namespace: String,
    pub name: String,
    pub text: String,
}

#[derive(Debug, PartialEq)]
pub enum Reason {
    /// The message `reason-<id>` in `locales/`, and its `$value`.
    Said(&'static str, String),
    Field(Problem),
}

impl From<&'static str> for Reason {
    fn from(id: &'static str) -> Self {
        Self::Said(id, String::new())
    }
}

impl<T: ToString> From<(&'static str, T)> for Reason {
    fn from((id, value): (&'static str, T)) -> Self {
        Self::Said(id, value.to_string())
    }
}

impl From<Problem> for Reason {
    fn from(problem: Problem) -> Self {
        Self::Field(problem)
    }
}

impl Culprit {
    pub fn new(namespace: &str, name: &str, text: &str) -> Self {
        Self {
            namespace: namespace.into(),
            name: name.into(),
            text: text.chars().take(320).collect(),
        }
    }

    pub fn fails(self, code: Code, reason: impl Into<Reason>) -> Failure {
        Failure {
            code,
            causes: vec![Cause {
                culprit: self,
                reason: reason.into(),
            }],
        }
    }
}

impl Failure {
    /// One that lies with an element of EPP itself.
    pub fn at(element: &str, code: Code, reason: impl Into<Reason>) -> Self {
        Culprit::new(EPP.uri, element, "").fails(code, reason)
    }

    /// One that lies with no element in particular.
    pub fn whole(code: Code, reason: impl Into<Reason>) -> Self {
        Self::at("epp", code, reason)
    }

    /// `namespace` is that of the command's object.
    pub fn of_refusal(refusal: ObjectRefusal, dialect: Dialect, namespace: &str) -> Self {
        use ObjectRefusal::*;
        let secret = |kind: ObjectKind| Culprit::new(dialect.namespace(kind).uri, "authInfo", "");
        let (name, code, reason): (_, _, Reason) = match refusal {
            Invalid(errors) => return Self::of_field_errors(errors, namespace),
            WrongAuthinfo(name) => {
                return secret(name.kind).fails(Code::WrongAuthinfo, "wrong-authinfo");
            }
            TooManyGuesses(name, wait) => {
                return secret(name.kind).fails(
                    Code::WrongAuthinfo,
                    ("too-many-guesses", wait.as_secs() + 1),
                );
            }
            NoMessage(id) => {
                return Self::at(
                    "poll",
                    Code::NotFound,
                    ("no-message", id.chars().take(64).collect::<String>()),
                );
            }
            LoginWithdrawn => return Self::whole(Code::AuthenticationClosing, "login-withdrawn"),
            NotForBuiltIn => return Self::at("command", Code::Authorization, "not-for-built-in"),
            NotFound(name) => (name, Code::NotFound, Problem::Unknown.into()),
            Exists(name) => (name, Code::Exists, "registered".into()),
            AlreadyHeld(name) => (name, Code::NotTransferable, "already-held".into()),
            NotHolder(name) => (name, Code::Authorization, "not-holder".into()),
            Linked(name) => (name, Code::Association, "linked".into()),
            NeverTransferred(name) => (name, Code::NotPending, "never-transferred".into()),
            Prohibited(name, act) => (
                name,
                Code::Status,
                ("prohibited", crate::dialect::prohibition(act)).into(),
            ),
            SentTooOften(name, wait) => (
                name,
                Code::Policy,
                ("sent-too-often", wait.as_secs() + 1).into(),
            ),
            // No EPP command runs an operation that gives another.
            other => return Self::whole(Code::Failed, ("other", other)),
        };
        Culprit::new(
            dialect.namespace(name.kind).uri,
            id_element(name.kind),
            &name.handle,
        )
        .fails(code, reason)
    }

    /// All the faults at once, under the code of the first.
    fn of_field_errors(FieldErrors(errors): FieldErrors, namespace: &str) -> Self {
        let code = errors
            .first()
            .map_or(Code::Failed, |fault| code_of(fault.problem));
        let cause = |FieldError {
                         field,
                         value,
                         problem,
                     }| {
            let (namespace, field) = field
                .strip_prefix("mailing_address.")
                .map_or((namespace, &*field), |part| (EXTRA_ADDR.uri, part));
            Cause {
                culprit: Culprit::new(namespace, element_of(field), &value),
                reason: problem.into(),
            }
        };
        Self {
            code,
            causes: errors.into_iter().take(20).map(cause).collect(),
        }
    }
}

pub fn code_of(problem: Problem) -> Code {
    use Problem::*;
    match problem {
        Missing => Code::Missing,
        OutOfRange | Period(_) | NotCurrentExpiry => Code::Range,
        Unknown => Code::NotFound,
        TooMany(_) | TooFew(_) | Repeated | NotListed | OutsideZones | NeedlessGlue
        | UnusableAddress => Code::Policy,
        _ => Code::ValueSyntax,
    }
}

/// The registry names most fields as EPP does.
fn element_of(field: &str) -> &str {
    match field {
        "organization" => "org",
        "region" => "sp",
        "postal_code" => "pc",
        "country" => "cc",
        "phone" => "voice",
        "notify_email" => "notifyEmail",
        same => same,
    }
}
