//! Tests of the token request's parser, and of its checks against a grant.

use super::{CHALLENGE, REDIRECT_URI, VERIFIER, client, form, refreshing_client};
use crate::connect::token::GrantParameters;
use crate::connect::token_request::TokenRequest;

/// Returns the error code that a client with no refresh tokens gets for this body.
fn parse_error(body: &str) -> Option<&'static str> {
    let error = TokenRequest::parse(&form(body), &client()).err();
    error.map(|error| error.code)
}

/// Checks a request against a grant that has this code challenge.
fn check(body: &str, challenge: Option<&str>) -> Result<(), &'static str> {
    let grant = GrantParameters {
        redirect_uri: REDIRECT_URI.into(),
        challenge: challenge.map(String::from),
        scope: "openid email".into(),
        ..GrantParameters::default()
    };
    let form = form(body);
    let request = TokenRequest::parse(&form, &refreshing_client()).unwrap();
    request.check(&grant).map_err(|error| error.code)
}

fn code_exchange(more: &str) -> String {
    format!("grant_type=authorization_code&code=c&redirect_uri={REDIRECT_URI}{more}")
}

#[test]
fn a_request_needs_a_supported_grant_type_and_its_token() {
    assert_eq!(parse_error("code=c"), Some("invalid_request"));
    assert_eq!(
        parse_error("grant_type=password"),
        Some("unsupported_grant_type")
    );
    assert_eq!(
        parse_error("grant_type=authorization_code"),
        Some("invalid_request")
    );
    assert_eq!(parse_error("grant_type=authorization_code&code=c"), None);
}

#[test]
fn only_a_client_that_registered_for_it_may_refresh() {
    let body = "grant_type=refresh_token&refresh_token=r";
    assert_eq!(parse_error(body), Some("unauthorized_client"));
    assert_eq!(check(body, Some(CHALLENGE)), Ok(()));
}

#[test]
fn a_code_is_exchanged_only_with_its_redirect_uri() {
    assert_eq!(check(&code_exchange(""), None), Ok(()));
    assert_eq!(check(&code_exchange("/other"), None), Err("invalid_grant"));
}

#[test]
fn a_code_with_a_challenge_needs_the_matching_verifier() {
    let right = code_exchange(&format!("&code_verifier={VERIFIER}"));
    assert_eq!(check(&right, Some(CHALLENGE)), Ok(()));
    for wrong in ["", "&code_verifier=other"] {
        assert_eq!(
            check(&code_exchange(wrong), Some(CHALLENGE)),
            Err("invalid_grant")
        );
    }
}

#[test]
fn a_verifier_without_a_challenge_is_refused_as_a_downgrade() {
    let body = code_exchange(&format!("&code_verifier={VERIFIER}"));
    assert_eq!(check(&body, None), Err("invalid_grant"));
}

#[test]
fn a_refresh_cannot_widen_the_scope() {
    let refresh = |scope| format!("grant_type=refresh_token&refresh_token=r&scope={scope}");
    assert_eq!(check(&refresh("email"), None), Ok(()));
    assert_eq!(check(&refresh("email phone"), None), Err("invalid_scope"));
}
