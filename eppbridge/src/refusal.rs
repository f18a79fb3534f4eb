//! Translates the registry's refusals into EPP failures.

use matrika_epp::dialect::{Dialect, EXTRA_ADDR, id_element, lock_status};
use matrika_registry::ObjectRefusal;
use matrika_registry::login::LoginRefusal;
use matrika_value::{FieldError, FieldErrors, ObjectName, Problem};

use crate::failure::{Cause, Failure, OffendingElement, Reason};
use crate::result_code::ResultCode;

/// A response lists at most this many invalid fields.
const MAX_CAUSES: usize = 20;
const MAX_QUOTED_MESSAGE_ID_CHARS: usize = 64;

/// Translates the refusal of a command. `namespace` is the namespace of the command's object.
pub fn command_failure(refusal: ObjectRefusal, dialect: Dialect, namespace: &str) -> Failure {
    use ObjectRefusal::*;

    let at_object = |name: ObjectName, code: ResultCode, reason: Reason| {
        let namespace = dialect.namespace(name.kind).uri;
        let element = OffendingElement::new(namespace, id_element(name.kind), &name.handle);
        Failure::new(element, code, reason)
    };
    let at_authinfo = |name: ObjectName, code: ResultCode, reason: Reason| {
        let element = OffendingElement::new(dialect.namespace(name.kind).uri, "authInfo", "");
        Failure::new(element, code, reason)
    };

    match refusal {
        Invalid(errors) => field_errors_failure(errors, namespace),
        WrongAuthinfo(name) => {
            at_authinfo(name, ResultCode::WrongAuthinfo, "wrong-authinfo".into())
        }
        ExpiredAuthinfo(name) => {
            at_authinfo(name, ResultCode::WrongAuthinfo, "expired-authinfo".into())
        }
        ShortAuthinfo(name, min) => at_authinfo(
            name,
            ResultCode::ValuePolicyError,
            Problem::TooShort(min).into(),
        ),
        TooManyGuesses(name, wait) => at_authinfo(
            name,
            ResultCode::WrongAuthinfo,
            Reason::with("too-many-guesses", wait.as_secs() + 1),
        ),
        NoMessage(id) => {
            let id: String = id.chars().take(MAX_QUOTED_MESSAGE_ID_CHARS).collect();
            Failure::at(
                "poll",
                ResultCode::ObjectNotFound,
                Reason::with("no-message", id),
            )
        }
        LoginWithdrawn => Failure::general(ResultCode::AuthenticationClosing, "login-withdrawn"),
        NotForBuiltIn => Failure::at(
            "command",
            ResultCode::AuthorizationError,
            "not-for-built-in",
        ),
        NotFound(name) => at_object(name, ResultCode::ObjectNotFound, Problem::Unknown.into()),
        Exists(name) => at_object(name, ResultCode::ObjectExists, "registered".into()),
        AlreadySponsor(name) => at_object(name, ResultCode::NotTransferable, "already-held".into()),
        NotSponsor(name) => at_object(name, ResultCode::AuthorizationError, "not-holder".into()),
        Linked(name) => at_object(name, ResultCode::AssociationProhibits, "linked".into()),
        NeverTransferred(name) => at_object(
            name,
            ResultCode::NotPendingTransfer,
            "never-transferred".into(),
        ),
        Prohibited(name, lock) => {
            let reason = Reason::with("prohibited", lock_status(lock));
            at_object(name, ResultCode::StatusProhibits, reason)
        }
        SentTooOften(name, wait) => {
            let reason = Reason::with("sent-too-often", wait.as_secs() + 1);
            at_object(name, ResultCode::ValuePolicyError, reason)
        }
        // The remaining refusals come from operations that no EPP command runs.
        other => Failure::general(ResultCode::CommandFailed, Reason::with("other", other)),
    }
}

/// Translates the refusal of a login. `code` says whether the client may try again on this
/// connection; a client that is throttled never may.
pub fn login_failure(refusal: LoginRefusal, code: ResultCode) -> Failure {
    match refusal {
        LoginRefusal::Throttled(wait) => {
            let reason = Reason::with("too-many-guesses", wait.as_secs() + 1);
            Failure::at("pw", ResultCode::AuthenticationClosing, reason)
        }
        LoginRefusal::WrongPassword => Failure::at("pw", code, "wrong-password"),
        // The other refusals have messages that are named after them.
        other => Failure::at("clID", code, <&str>::from(other)),
    }
}

/// Reports the invalid fields together, under the result code of the first.
fn field_errors_failure(FieldErrors(errors): FieldErrors, namespace: &str) -> Failure {
    let code = match errors.first() {
        Some(first) => ResultCode::for_problem(first.problem),
        None => ResultCode::CommandFailed,
    };
    let causes = errors
        .iter()
        .take(MAX_CAUSES)
        .map(|error| field_cause(error, namespace))
        .collect();
    Failure { code, causes }
}

fn field_cause(error: &FieldError, namespace: &str) -> Cause {
    // Both postal forms have the same elements.
    let field = error.field.trim_start_matches("int_form.");
    // A mailing address is sent in an extension, which has a namespace of its own.
    let element = match field.strip_prefix("mailing_address.") {
        Some(field) => OffendingElement::new(EXTRA_ADDR.uri, element_name(field), &error.value),
        None => OffendingElement::new(namespace, element_name(field), &error.value),
    };
    Cause {
        element,
        reason: error.problem.into(),
    }
}

/// Returns the EPP element for one of the registry's fields. Most have the same name.
fn element_name(field: &str) -> &str {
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
