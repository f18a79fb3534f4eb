//! What we say of ourselves (Discovery), and what a client says of itself (RFC 7591).

use hyper::StatusCode;
use hyper::header::RETRY_AFTER;
use matrika_daemon::http::Response;
use matrika_identity::connect::client;
use matrika_identity::connect::client::{Algorithm, AuthMethod, ClientRefusal, Metadata};
use matrika_store::{Failure, Refusal};
use matrika_web::Reply;
use matrika_web::response::with_header;
use secrecy::ExposeSecret;
use serde_json::{Map, Value, json};
use strum::VariantNames;

use super::direct::{failure, json};
use super::{Endpoint, assurance, claims};
use crate::{Op, RequestContext};

/// What a client would wrongly rely on if we ignored it.
const REFUSED: [&str; 5] = [
    "default_acr_values",
    "sector_identifier_uri",
    "userinfo_signed_response_alg",
    "userinfo_encrypted_response_alg",
    "id_token_encrypted_response_alg",
];

pub fn configuration(op: &Op) -> Response {
    let url = |endpoint: Endpoint| format!("{}connect/{endpoint}", op.urls.root());
    let own = [
        "iss",
        "sub",
        "auth_time",
        "acr",
        "amr",
        "sid",
        "openid2_id",
        "email_verified",
        "address",
        claims::EDIT_URL,
    ]
    .map(String::from);
    json(
        StatusCode::OK,
        &json!({
            "issuer": op.urls.root(),
            "authorization_endpoint": url(Endpoint::Authorize),
            "token_endpoint": url(Endpoint::Token),
            "userinfo_endpoint": url(Endpoint::Userinfo),
            "revocation_endpoint": url(Endpoint::Revoke),
            "registration_endpoint": url(Endpoint::Register),
            "end_session_endpoint": url(Endpoint::Logout),
            "jwks_uri": url(Endpoint::Jwks),
            "scopes_supported": claims::SCOPES.map(|(scope, _)| scope),
            "claims_supported": Vec::from_iter(own.into_iter().chain(claims::names())),
            "acr_values_supported": assurance::ACR.map(|(acr, _)| acr),
            "response_types_supported": ["code"],
            "response_modes_supported": ["query", "form_post"],
            "grant_types_supported": ["authorization_code", "refresh_token"],
            "code_challenge_methods_supported": ["S256"],
            "prompt_values_supported": super::authorize::PROMPTS,
            "subject_types_supported": ["pairwise", "public"],
            "id_token_signing_alg_values_supported": Algorithm::VARIANTS,
            "token_endpoint_auth_methods_supported": AuthMethod::VARIANTS,
            "revocation_endpoint_auth_methods_supported": AuthMethod::VARIANTS,
            "ui_locales_supported": ["cs", "en"],
            "claims_parameter_supported": true,
            "request_parameter_supported": false,
            "request_uri_parameter_supported": false,
            "authorization_response_iss_parameter_supported": true,
            "backchannel_logout_supported": true,
            "backchannel_logout_session_supported": true,
        }),
    )
}

fn read(body: &[u8]) -> Result<Metadata, String> {
    let mut given: Map<String, Value> =
        serde_json::from_slice(body).map_err(|_| "the body is not a JSON object")?;
    given.retain(|_, value| !value.is_null());
    if let Some(name) = REFUSED.into_iter().find(|name| given.contains_key(*name)) {
        return Err(format!("{name} is not supported"));
    } else if given.get("response_types").is_some_and(|types| {
        types
            .as_array()
            .is_none_or(|types| !types.contains(&json!("code")))
    }) {
        return Err("the only response type is code".into());
    }
    serde_json::from_value(given.into()).map_err(|error| error.to_string())
}

pub async fn register(ctx: &mut RequestContext<'_>) -> Reply {
    let mut metadata = match read(&ctx.request.body) {
        Ok(metadata) => metadata,
        Err(cause) => {
            return Ok(failure(
                ctx,
                StatusCode::BAD_REQUEST,
                "invalid_client_metadata",
                &cause,
            ));
        }
    };
    let (op, certificate) = (ctx.site, ctx.request.peer.certificate.as_deref());
    let record = ctx
        .record()
        .with("redirect_uris", &metadata.redirect_uris.join(" "));
    let registered = op
        .store
        .perform(record, async |tx| {
            client::register(tx, &mut metadata, certificate, &op.config.connect).await
        })
        .await;
    let response = match registered {
        Ok((id, secret)) => {
            let mut answer = Map::from_iter([
                ("client_id".into(), id.into()),
                ("client_id_issued_at".into(), ctx.now.timestamp().into()),
                ("response_types".into(), json!(["code"])),
            ]);
            answer.extend(secret.iter().flat_map(|secret| {
                [
                    ("client_secret".into(), secret.expose_secret().into()),
                    ("client_secret_expires_at".into(), 0.into()),
                ]
            }));
            answer.extend(json!(metadata).as_object().cloned().unwrap_or_default());
            json(StatusCode::CREATED, &answer.into())
        }
        Err(Failure::Refused(refusal @ ClientRefusal::TooOften(wait))) => with_header(
            failure(
                ctx,
                StatusCode::TOO_MANY_REQUESTS,
                "temporarily_unavailable",
                &refusal.to_string(),
            ),
            RETRY_AFTER,
            &(wait.as_secs() + 1).to_string(),
        ),
        Err(Failure::Refused(refusal)) => failure(
            ctx,
            StatusCode::BAD_REQUEST,
            refusal.code(),
            &refusal.to_string(),
        ),
        Err(fault) => return Err(fault.into()),
    };
    ctx.mark_recorded();
    Ok(response)
}
