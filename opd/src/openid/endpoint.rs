//! The OpenID endpoint: answers providers' direct requests, and hands people's over to `flow`.

use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::history;
use matrika_openid::assertion::Confirmation;
use matrika_openid::associate::{self, Answer};
use matrika_openid::association::Holder;
use matrika_openid::{Fault, Message, Version};
use matrika_store::Request;
use matrika_store::secret::sha256;
use matrika_web::Reply;
use matrika_web::response::text;

use super::discovery;
use crate::{Visit, flow};

pub async fn answer(visit: &mut Visit<'_>) -> Reply {
    let request = visit.request;
    let encoded =
        if visit.is_post() { &request.body[..] } else { request.head.uri.query().unwrap_or_default().as_bytes() };
    let message = match Message::from_form(encoded) {
        Ok(message) => message,
        Err(fault) => return Ok(refuse(visit, fault)),
    };
    visit.note(|record| with_parameters(record, &message));
    match message.get("mode") {
        None if !visit.is_post() && message == Message::default() => discovery::front(visit).await,
        Some("associate" | "check_authentication") if !visit.is_post() => Ok(refuse_directly(visit, Fault::NotPost)),
        Some("associate") => Ok(associate(visit, &message)),
        Some("check_authentication") => confirm(visit, &message).await,
        Some("checkid_setup" | "checkid_immediate") => sign_in(visit, message).await,
        None if is_from_program(visit) => Ok(refuse_directly(visit, Fault::Missing("mode"))),
        _ if is_from_program(visit) || message.get("return_to").is_none() => Ok(refuse(visit, Fault::UnknownMode)),
        _ => sign_in(visit, message).await,
    }
}

async fn sign_in(visit: &mut Visit<'_>, message: Message) -> Reply {
    let parsed = super::Request::parse(visit, message);
    flow::begin(visit, parsed).await
}

/// Whether a fault is told in key-value form, even if the request cannot be read. A browser's POST names its origin.
pub fn is_from_program(visit: &Visit<'_>) -> bool {
    let is_check_id = String::from_utf8_lossy(&visit.request.body).contains("openid.mode=checkid_");
    visit.is_post() && !is_check_id && !visit.request.head.headers.contains_key(hyper::header::ORIGIN)
}

fn associate(visit: &mut Visit<'_>, request: &Message) -> Response {
    let (op, peer) = (visit.site, &visit.request.peer);
    let holder = Holder { address: peer.address, certificate: peer.certificate.as_deref().map(sha256) };
    match associate::answer(request, &op.associations, holder, visit.now, op.config.opd.association_lifetime) {
        Ok(Answer::Associated(answer)) => text(StatusCode::OK, answer.to_key_value()),
        Ok(Answer::Unsupported(error)) => {
            visit.note(|record| record.ended("unsupported-type"));
            text(StatusCode::BAD_REQUEST, error.to_key_value())
        }
        Err(fault) => refuse_directly(visit, fault),
    }
}

async fn confirm(visit: &mut Visit<'_>, request: &Message) -> Reply {
    let confirmation = match Confirmation::parse(request, &visit.site.associations, visit.now) {
        Ok(confirmation) => confirmation,
        Err(fault) => return Ok(refuse_directly(visit, fault)),
    };
    let is_valid = match &confirmation.nonce {
        Some(nonce) => {
            history::confirm_once(&visit.site.database, nonce, visit.request.peer.address, visit.now).await?
        }
        None => false,
    };
    visit.note(|record| record.ended(if is_valid { "valid" } else { "not-valid" }));
    Ok(text(StatusCode::OK, confirmation.answer(is_valid).to_key_value()))
}

/// Never the signature, nor the values of attributes: the log outlives a person's data.
fn with_parameters(record: Request, message: &Message) -> Request {
    const CORE: [&str; 11] = [
        "mode",
        "ns",
        "claimed_id",
        "identity",
        "realm",
        "trust_root",
        "return_to",
        "assoc_handle",
        "assoc_type",
        "session_type",
        "response_nonce",
    ];
    let record = CORE.iter().fold(record, |record, key| match message.get(key) {
        Some(value) => record.with(key, value),
        None => record,
    });
    let is_wish = |key: &str| key.contains(".type.") || key.ends_with(".required") || key.ends_with(".optional");
    let wishes: Vec<&str> = message.fields().filter(|(key, _)| is_wish(key)).map(|(_, value)| value).collect();
    if wishes.is_empty() { record } else { record.with("attributes", &wishes.join(" ")) }
}

fn refuse(visit: &mut Visit<'_>, fault: Fault) -> Response {
    if is_from_program(visit) { refuse_directly(visit, fault) } else { refuse_on_page(visit, fault) }
}

/// For a fault that leaves us no address to trust: the person stays here.
pub fn refuse_on_page(visit: &mut Visit<'_>, fault: Fault) -> Response {
    let response = visit.notice(StatusCode::BAD_REQUEST, "bad-provider", Some(&fault.to_string()));
    visit.note(|record| record.ended(fault.into()));
    response
}

fn refuse_directly(visit: &mut Visit<'_>, fault: Fault) -> Response {
    visit.note(|record| record.ended(fault.into()));
    direct_error(StatusCode::BAD_REQUEST, &fault.to_string())
}

pub fn direct_error(status: StatusCode, cause: &str) -> Response {
    text(status, Message::new(Version::V2).with("mode", "error").with("error", cause).to_key_value())
}
