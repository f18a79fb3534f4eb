//! The document in which we describe ourselves to clients (OpenID Connect Discovery 1.0).

use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::connect::client::{Algorithm, AuthMethod};
use matrika_value::Language;

use serde_json::json;
use strum::VariantNames;

use super::authorization_request::PROMPTS;
use super::endpoint::Endpoint;
use super::response::json_response;
use super::{assurance, claims, jws, scope};

pub fn configuration(issuer: &str, languages: &[Language]) -> Response {
    let url = |endpoint: Endpoint| endpoint.url(issuer);

    let document = json!({
        "issuer": issuer,
        "authorization_endpoint": url(Endpoint::Authorize),
        "pushed_authorization_request_endpoint": url(Endpoint::Par),
        "token_endpoint": url(Endpoint::Token),
        "userinfo_endpoint": url(Endpoint::Userinfo),
        "revocation_endpoint": url(Endpoint::Revoke),
        "registration_endpoint": url(Endpoint::Register),
        "end_session_endpoint": url(Endpoint::Logout),
        "jwks_uri": url(Endpoint::Jwks),
        "scopes_supported": scope::names(),
        "claims_supported": Vec::from_iter(claims::names()),
        "acr_values_supported": assurance::ACR.map(|(acr, _)| acr),
        "response_types_supported": ["code"],
        "response_modes_supported": ["query", "form_post"],
        "grant_types_supported": ["authorization_code", "refresh_token"],
        "code_challenge_methods_supported": ["S256"],
        "prompt_values_supported": PROMPTS,
        "subject_types_supported": ["pairwise", "public"],
        "id_token_signing_alg_values_supported": Algorithm::VARIANTS,
        "userinfo_signing_alg_values_supported": Algorithm::VARIANTS,
        "token_endpoint_auth_methods_supported": AuthMethod::VARIANTS,
        "revocation_endpoint_auth_methods_supported": AuthMethod::VARIANTS,
        "token_endpoint_auth_signing_alg_values_supported": jws::algorithm_names(),
        "revocation_endpoint_auth_signing_alg_values_supported": jws::algorithm_names(),
        "ui_locales_supported": languages,
        "claims_parameter_supported": true,
        "request_parameter_supported": false,
        "request_uri_parameter_supported": false,
        "authorization_response_iss_parameter_supported": true,
        "backchannel_logout_supported": true,
        "backchannel_logout_session_supported": true,
    });
    json_response(StatusCode::OK, &document)
}
