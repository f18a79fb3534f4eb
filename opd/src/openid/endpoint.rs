//! The OpenID endpoint: answers providers' direct requests, and hands people's over to `flow`.

use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::history;
use matrika_openid::assertion::Confirmation;
use matrika_openid::associate::{self, Answer};
use matrika_openid::association::Holder;
use matrika_openid::{Message, ProtocolError, Version};
use matrika_store::RequestRecord;
use matrika_store::secret::sha256;
use matrika_web::Reply;
use matrika_web::response::text;

use super::discovery;
use crate::{RequestContext, flow};

pub async fn answer(ctx: &mut RequestContext<'_>) -> Reply {
    let request = ctx.request;
    let encoded = if ctx.is_post() {
        &request.body[..]
    } else {
        request.head.uri.query().unwrap_or_default().as_bytes()
    };
    let message = match Message::from_form(encoded) {
        Ok(message) => message,
        Err(fault) => return Ok(refuse(ctx, fault)),
    };
    ctx.update_record(|record| with_parameters(record, &message));
    match message.get("mode") {
        None if !ctx.is_post() && message == Message::default() => discovery::front(ctx).await,
        Some("associate" | "check_authentication") if !ctx.is_post() => {
            Ok(refuse_directly(ctx, ProtocolError::NotPost))
        }
        Some("associate") => Ok(associate(ctx, &message)),
        Some("check_authentication") => confirm(ctx, &message).await,
        Some("checkid_setup" | "checkid_immediate") => sign_in(ctx, message).await,
        None if is_from_program(ctx) => Ok(refuse_directly(ctx, ProtocolError::Missing("mode"))),
        _ if is_from_program(ctx) || message.get("return_to").is_none() => {
            Ok(refuse(ctx, ProtocolError::UnknownMode))
        }
        _ => sign_in(ctx, message).await,
    }
}

async fn sign_in(ctx: &mut RequestContext<'_>, message: Message) -> Reply {
    let parsed = super::Request::parse(ctx, message);
    flow::begin(ctx, parsed).await
}

/// Whether a fault is told in key-value form, even if the request cannot be read. A browser's POST names its origin.
pub fn is_from_program(ctx: &RequestContext<'_>) -> bool {
    let is_check_id = String::from_utf8_lossy(&ctx.request.body).contains("openid.mode=checkid_");
    ctx.is_post() && !is_check_id && !ctx.request.head.headers.contains_key(hyper::header::ORIGIN)
}

fn associate(ctx: &mut RequestContext<'_>, request: &Message) -> Response {
    let (op, peer) = (ctx.site, &ctx.request.peer);
    let holder = Holder {
        address: peer.address,
        certificate: peer.certificate.as_deref().map(sha256),
    };
    match associate::answer(
        request,
        &op.associations,
        holder,
        ctx.now,
        op.config.opd.association_lifetime,
    ) {
        Ok(Answer::Associated(answer)) => text(StatusCode::OK, answer.to_key_value()),
        Ok(Answer::Unsupported(error)) => {
            ctx.update_record(|record| record.ended("unsupported-type"));
            text(StatusCode::BAD_REQUEST, error.to_key_value())
        }
        Err(fault) => refuse_directly(ctx, fault),
    }
}

async fn confirm(ctx: &mut RequestContext<'_>, request: &Message) -> Reply {
    let confirmation = match Confirmation::parse(request, &ctx.site.associations, ctx.now) {
        Ok(confirmation) => confirmation,
        Err(fault) => return Ok(refuse_directly(ctx, fault)),
    };
    let is_valid = match &confirmation.nonce {
        Some(nonce) => {
            history::confirm_once(&ctx.site.database, nonce, ctx.request.peer.address, ctx.now)
                .await?
        }
        None => false,
    };
    ctx.update_record(|record| record.ended(if is_valid { "valid" } else { "not-valid" }));
    Ok(text(
        StatusCode::OK,
        confirmation.answer(is_valid).to_key_value(),
    ))
}

/// Never the signature, nor the values of attributes: the log outlives a person's data.
fn with_parameters(record: RequestRecord, message: &Message) -> RequestRecord {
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
    let record = CORE
        .iter()
        .fold(record, |record, key| match message.get(key) {
            Some(value) => record.with(key, value),
            None => record,
        });
    let is_wish = |key: &str| {
        key.contains(".type.") || key.ends_with(".required") || key.ends_with(".optional")
    };
    let requested_attributes: Vec<&str> = message
        .fields()
        .filter(|(key, _)| is_wish(key))
        .map(|(_, value)| value)
        .collect();
    if requested_attributes.is_empty() {
        record
    } else {
        record.with("attributes", &requested_attributes.join(" "))
    }
}

fn refuse(ctx: &mut RequestContext<'_>, fault: ProtocolError) -> Response {
    if is_from_program(ctx) {
        refuse_directly(ctx, fault)
    } else {
        refuse_on_page(ctx, fault)
    }
}

/// For a fault that leaves us no address to trust: the person stays here.
pub fn refuse_on_page(ctx: &mut RequestContext<'_>, fault: ProtocolError) -> Response {
    let response = ctx.notice(
        StatusCode::BAD_REQUEST,
        "bad-provider",
        Some(&fault.to_string()),
    );
    ctx.update_record(|record| record.ended(fault.into()));
    response
}

fn refuse_directly(ctx: &mut RequestContext<'_>, fault: ProtocolError) -> Response {
    ctx.update_record(|record| record.ended(fault.into()));
    direct_error(StatusCode::BAD_REQUEST, &fault.to_string())
}

pub fn direct_error(status: StatusCode, cause: &str) -> Response {
    text(
        status,
        Message::new(Version::V2)
            .with("mode", "error")
            .with("error", cause)
            .to_key_value(),
    )
}
