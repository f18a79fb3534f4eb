//! The endpoint at which a client registers itself (RFC 7591).

use hyper::StatusCode;
use hyper::header::RETRY_AFTER;
use matrika_daemon::http::Response;
use matrika_identity::connect::client::{self, ClientRefusal, Metadata};
use matrika_store::{Failure, Refusal};
use matrika_value::Time;
use matrika_web::Reply;
use matrika_web::response::with_header;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Map, Value, json};

use super::response::{error_response, json_response};
use crate::op::RequestContext;

/// The members that we refuse, because a client would wrongly rely on them if we ignored them.
const UNSUPPORTED_MEMBERS: [&str; 5] = [
    "default_acr_values",
    "sector_identifier_uri",
    "userinfo_signed_response_alg",
    "userinfo_encrypted_response_alg",
    "id_token_encrypted_response_alg",
];

pub async fn answer(ctx: &mut RequestContext<'_>) -> Reply {
    let op = ctx.app;
    let mut metadata = match parse_metadata(&ctx.request.body) {
        Ok(metadata) => metadata,
        Err(description) => {
            let code = "invalid_client_metadata";
            return Ok(error_response(
                ctx,
                StatusCode::BAD_REQUEST,
                code,
                &description,
            ));
        }
    };

    let certificate = ctx.request.peer.certificate.as_deref();
    let record = ctx
        .record()
        .with("redirect_uris", &metadata.redirect_uris.join(" "));
    let registered = op.store.perform(record, async |tx| {
        client::register(tx, &mut metadata, certificate, &op.config.connect).await
    });

    let response = match registered.await {
        Ok((id, secret)) => client_information(id, secret.as_ref(), &metadata, ctx.now),
        Err(Failure::Refused(refusal)) => refuse(ctx, &refusal),
        Err(error) => return Err(error.into()),
    };
    ctx.mark_recorded();
    Ok(response)
}

/// Parses the request's body. An error is the description for the client.
fn parse_metadata(body: &[u8]) -> Result<Metadata, String> {
    let Ok(mut members) = serde_json::from_slice::<Map<String, Value>>(body) else {
        return Err("the body is not a JSON object".into());
    };
    members.retain(|_, value| !value.is_null());

    for name in UNSUPPORTED_MEMBERS {
        if members.contains_key(name) {
            return Err(format!("{name} is not supported"));
        }
    }
    match members.get("response_types") {
        None => {}
        Some(Value::Array(types)) if types.contains(&json!("code")) => {}
        Some(_) => return Err("the only response type is code".into()),
    }
    serde_json::from_value(members.into()).map_err(|error| error.to_string())
}

/// Builds the response that gives a new client its credentials and its accepted metadata.
fn client_information(
    id: String,
    secret: Option<&SecretString>,
    metadata: &Metadata,
    now: Time,
) -> Response {
    let mut body = Map::new();
    body.insert("client_id".into(), id.into());
    body.insert("client_id_issued_at".into(), now.timestamp().into());
    body.insert("response_types".into(), json!(["code"]));
    if let Some(secret) = secret {
        body.insert("client_secret".into(), secret.expose_secret().into());
        body.insert("client_secret_expires_at".into(), 0.into());
    }
    if let Value::Object(members) = json!(metadata) {
        body.extend(members);
    }
    json_response(StatusCode::CREATED, &body.into())
}

fn refuse(ctx: &mut RequestContext<'_>, refusal: &ClientRefusal) -> Response {
    let description = refusal.to_string();
    let ClientRefusal::TooOften(wait) = refusal else {
        return error_response(ctx, StatusCode::BAD_REQUEST, refusal.code(), &description);
    };
    let status = StatusCode::TOO_MANY_REQUESTS;
    let response = error_response(ctx, status, "temporarily_unavailable", &description);
    with_header(response, RETRY_AFTER, &(wait.as_secs() + 1).to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(body: Value) -> Result<Metadata, String> {
        parse_metadata(body.to_string().as_bytes())
    }

    #[test]
    fn metadata_must_be_a_json_object() {
        for body in ["", "[]", "{"] {
            let error = parse_metadata(body.as_bytes()).unwrap_err();
            assert_eq!(error, "the body is not a JSON object");
        }
    }

    #[test]
    fn null_and_unknown_members_are_ignored() {
        let body = json!({
            "redirect_uris": ["https://a.test/"],
            "client_name": "A",
            "subject_type": null,
            "sector_identifier_uri": null,
        });
        assert_eq!(parse(body).unwrap().redirect_uris, ["https://a.test/"]);
    }

    #[test]
    fn a_member_that_cannot_safely_be_ignored_is_refused() {
        for name in UNSUPPORTED_MEMBERS {
            let error = parse(json!({ name: "x" })).unwrap_err();
            assert_eq!(error, format!("{name} is not supported"));
        }
    }

    #[test]
    fn response_types_must_be_a_list_with_code() {
        assert!(parse(json!({ "response_types": ["id_token", "code"] })).is_ok());
        assert!(parse(json!({ "response_types": ["id_token"] })).is_err());
        assert!(parse(json!({ "response_types": "code" })).is_err());
    }

    #[test]
    fn an_unsigned_id_token_cannot_be_registered() {
        assert!(parse(json!({ "id_token_signed_response_alg": "ES256" })).is_ok());
        assert!(parse(json!({ "id_token_signed_response_alg": "none" })).is_err());
    }
}
