//! The OpenID 2.0 endpoint, which answers a relying party's direct requests, and starts a sign-in
//! for a request that a browser brings.

use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::history;
use matrika_openid::assertion::CheckAuthentication;
use matrika_openid::associate::{self, Answer};
use matrika_openid::association::Holder;
use matrika_openid::{Message, ProtocolError};
use matrika_store::RequestRecord;
use matrika_store::secret::sha256;
use matrika_web::Reply;
use matrika_web::response::text;

use super::error::{is_direct_request, refuse, refuse_directly};
use super::state::OpenId;
use super::{discovery, sign_in};
use crate::op::RequestContext;

/// The parameters that go into the request log. The signature and the values of attributes never
/// do, because the log outlives a person's data.
const LOGGED_PARAMETERS: [&str; 11] = [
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

pub async fn answer(openid: &OpenId, ctx: &mut RequestContext<'_>) -> Reply {
    let request = ctx.request;
    let encoded = if ctx.is_post() {
        &request.body[..]
    } else {
        request.head.uri.query().unwrap_or_default().as_bytes()
    };
    let message = match Message::from_form(encoded) {
        Ok(message) => message,
        Err(error) => return Ok(refuse(ctx, error)),
    };
    ctx.update_record(|record| with_parameters(record, &message));

    let is_direct = || is_direct_request(&request.head, &request.body);
    match message.get("mode") {
        None if !ctx.is_post() && message == Message::default() => discovery::front_page(ctx).await,
        Some("associate" | "check_authentication") if !ctx.is_post() => {
            Ok(refuse_directly(ctx, ProtocolError::NotPost))
        }
        Some("associate") => Ok(associate(openid, ctx, &message)),
        Some("check_authentication") => check_authentication(openid, ctx, &message).await,
        Some("checkid_setup" | "checkid_immediate") => sign_in::begin(openid, ctx, message).await,
        None if is_direct() => Ok(refuse_directly(ctx, ProtocolError::Missing("mode"))),
        _ if is_direct() || message.get("return_to").is_none() => {
            Ok(refuse(ctx, ProtocolError::UnknownMode))
        }
        // The mode is wrong, but parsing the request finds the address to report that to.
        _ => sign_in::begin(openid, ctx, message).await,
    }
}

/// Establishes a shared secret with a relying party (OpenID Authentication 2.0, section 8).
fn associate(openid: &OpenId, ctx: &mut RequestContext<'_>, request: &Message) -> Response {
    let peer = &ctx.request.peer;
    let holder = Holder {
        address: peer.address,
        certificate: peer.certificate.as_deref().map(sha256),
    };
    let lifetime = ctx.app.config.opd.association_lifetime;

    match associate::answer(request, &openid.associations, holder, ctx.now, lifetime) {
        Ok(Answer::Associated(answer)) => text(StatusCode::OK, answer.to_key_value()),
        Ok(Answer::Unsupported(error)) => {
            ctx.update_record(|record| record.with_result("unsupported-type"));
            text(StatusCode::BAD_REQUEST, error.to_key_value())
        }
        Err(error) => refuse_directly(ctx, error),
    }
}

/// Verifies an assertion for a relying party that has no association, once (section 11.4.2).
async fn check_authentication(
    openid: &OpenId,
    ctx: &mut RequestContext<'_>,
    request: &Message,
) -> Reply {
    let confirmation = match CheckAuthentication::parse(request, &openid.associations, ctx.now) {
        Ok(confirmation) => confirmation,
        Err(error) => return Ok(refuse_directly(ctx, error)),
    };

    let address = ctx.request.peer.address;
    let is_valid = match &confirmation.nonce {
        Some(nonce) => history::confirm_once(&ctx.app.database, nonce, address, ctx.now).await?,
        None => false,
    };
    let result = if is_valid { "valid" } else { "not-valid" };
    ctx.update_record(|record| record.with_result(result));
    Ok(text(
        StatusCode::OK,
        confirmation.answer(is_valid).to_key_value(),
    ))
}

/// Adds a request's main parameters, and the names of the attributes that it asks for, to its row
/// in the request log.
fn with_parameters(mut record: RequestRecord, message: &Message) -> RequestRecord {
    for name in LOGGED_PARAMETERS {
        if let Some(value) = message.get(name) {
            record = record.with(name, value);
        }
    }

    let attributes: Vec<&str> = message
        .fields()
        .filter(|(name, _)| names_attributes(name))
        .map(|(_, value)| value)
        .collect();
    if !attributes.is_empty() {
        record = record.with("attributes", &attributes.join(" "));
    }
    record
}

/// Whether a parameter's value names attributes, in Attribute Exchange or Simple Registration.
fn names_attributes(name: &str) -> bool {
    name.contains(".type.") || name.ends_with(".required") || name.ends_with(".optional")
}
