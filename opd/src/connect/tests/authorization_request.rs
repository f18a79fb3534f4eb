//! Tests of the authorization request's parser.

use std::time::Duration;

use matrika_identity::Attribute;
use matrika_identity::connect::client::Client;
use matrika_identity::sign_in::Strength;
use matrika_web::Form;
use proptest::prelude::*;
use serde_json::json;

use super::{CHALLENGE, REDIRECT_URI, client, form, public_client, refreshing_client};
use crate::connect::authorization_request::{AuthorizationRequest, IdTokenHint, check_redirect};
use crate::connect::error::OAuthError;
use crate::connect::parameters::first_repeated;
use crate::connect::sign_in::error_answer;
use crate::flow::{AuthenticationRequest, Protocol, RequestedAttribute};

/// Returns a valid request, with these parameters added or put in place of its own.
fn request_with(changes: &str) -> Form {
    let mut request = form(changes);
    for (name, value) in [
        ("client_id", "shop"),
        ("redirect_uri", REDIRECT_URI),
        ("response_type", "code"),
        ("scope", "openid"),
    ] {
        if request.get(name).is_none() {
            request = request.with(name, value);
        }
    }
    request
}

fn parse_form(client: Client, form: Form) -> Result<AuthenticationRequest, OAuthError> {
    let return_url = REDIRECT_URI.parse().unwrap();
    let request = AuthorizationRequest::new(form, client, &IdTokenHint::Absent);
    let realm = request.validate(&return_url)?;
    Ok(request.to_authentication_request(realm, return_url))
}

fn accepted_from(client: Client, changes: &str) -> AuthenticationRequest {
    parse_form(client, request_with(changes)).unwrap()
}

fn accepted(changes: &str) -> AuthenticationRequest {
    accepted_from(client(), changes)
}

fn refusal(changes: &str) -> OAuthError {
    parse_form(client(), request_with(changes)).unwrap_err()
}

#[track_caller]
fn assert_invalid(changes: &str, description: &'static str) {
    assert_eq!(refusal(changes), OAuthError::invalid_request(description));
}

#[test]
fn an_unknown_client_gets_no_redirect() {
    let error = check_redirect(&request_with(""), None).unwrap_err();
    assert_eq!(error, "client_id is unknown, or has expired");
}

#[test]
fn only_an_exactly_registered_address_gets_a_redirect() {
    assert!(check_redirect(&request_with(""), Some(client())).is_ok());
    for changes in [
        "redirect_uri=",
        "redirect_uri=https://shop.test/app/back/",
        "redirect_uri=https://SHOP.test/app/back",
        "redirect_uri=https://shop.test/app/back&redirect_uri=https://other.test/",
        "client_id=shop&client_id=other",
    ] {
        let error = check_redirect(&request_with(changes), Some(client())).unwrap_err();
        assert_eq!(error, "redirect_uri is not exactly one of the client's");
    }
}

#[test]
fn no_parameter_may_be_given_twice() {
    assert_invalid("state=a&state=a", "a parameter is given twice");
}

#[test]
fn a_request_too_large_to_store_is_refused() {
    accepted(&format!("state={}", "x".repeat(19_000)));
    assert_invalid(
        &format!("state={}", "x".repeat(20_000)),
        "the request is too large",
    );
}

#[test]
fn request_objects_and_inline_registration_have_their_own_errors() {
    assert_eq!(refusal("request=x").code, "request_not_supported");
    assert_eq!(refusal("request_uri=x").code, "request_uri_not_supported");
    assert_eq!(refusal("registration=x").code, "registration_not_supported");
}

#[test]
fn the_only_response_is_a_code_in_a_query_or_a_form() {
    assert_invalid("response_type=", "response_type is missing");
    assert_eq!(
        refusal("response_type=code id_token").code,
        "unsupported_response_type"
    );
    assert_invalid(
        "response_mode=fragment",
        "response_mode may be query or form_post",
    );
    accepted("response_mode=query");
    accepted("response_mode=form_post");
}

#[test]
fn the_scope_must_include_openid() {
    assert_eq!(refusal("scope=profile openid2").code, "invalid_scope");
}

#[test]
fn a_public_client_must_use_pkce() {
    let error = parse_form(public_client(), request_with("")).unwrap_err();
    assert_eq!(
        error.description,
        "a public client or an app must send a code_challenge"
    );
    let pkce = format!("code_challenge={CHALLENGE}&code_challenge_method=S256");
    accepted_from(public_client(), &pkce);
}

#[test]
fn a_code_challenge_must_be_a_sha256_hash() {
    for changes in [
        "code_challenge_method=S256",
        "code_challenge=short&code_challenge_method=S256",
        &format!("code_challenge={CHALLENGE}"),
        &format!("code_challenge={CHALLENGE}&code_challenge_method=plain"),
    ] {
        assert_invalid(changes, "the only code challenge is S256");
    }
}

#[test]
fn a_prompt_must_be_known_and_none_must_stand_alone() {
    assert_invalid("prompt=dance", "a value of prompt is not supported");
    assert_invalid("prompt=none login", "prompt=none must stand alone");
    assert!(accepted("prompt=none").is_immediate);
    assert!(accepted("prompt=create").wants_registration);
}

#[test]
fn max_age_and_claims_must_be_well_formed() {
    assert_invalid("max_age=-1", "max_age is not a number of seconds");
    assert_invalid("claims=[]", "claims is not a JSON object");
    assert_invalid("claims={", "claims is not a JSON object");
}

#[test]
fn a_hint_must_be_a_token_that_this_client_got() {
    let with_hint = |claims: serde_json::Value| {
        let hint = IdTokenHint::for_client(claims.as_object().cloned(), &client());
        AuthorizationRequest::new(request_with(""), client(), &hint)
    };
    let url = REDIRECT_URI.parse().unwrap();

    let own = with_hint(json!({ "aud": "shop", "sub": "abc" }));
    assert!(own.validate(&url).is_ok());
    assert_eq!(own.subject.as_deref(), Some("abc"));

    for claims in [json!({ "aud": "other", "sub": "abc" }), json!(null)] {
        let error = with_hint(claims).validate(&url).unwrap_err();
        assert_eq!(
            error.description,
            "id_token_hint is not a token that we gave this client"
        );
    }
}

#[test]
fn only_a_base_client_takes_over_its_openid2_realm() {
    let changes = "openid2_realm=https://shop.test/app/";
    assert_eq!(
        accepted(changes).realm.to_string(),
        "https://shop.test/app/"
    );

    let mut advanced = client();
    advanced.provider_id = Some(1);
    assert_eq!(accepted_from(advanced, changes).realm, client().realm);

    assert_invalid(
        "openid2_realm=https://other.test/",
        "redirect_uri is outside openid2_realm",
    );
}

#[test]
fn only_essential_claims_are_required_and_unknown_ones_are_ignored() {
    let claims = r#"claims={"id_token":{"nickname":{"essential":true},"shoe_size":null}}"#;
    let request = accepted(&format!("scope=openid email&{claims}"));
    let requested = |attribute, required| RequestedAttribute {
        attribute,
        required,
    };
    assert_eq!(
        request.requested_attributes,
        [
            requested(Attribute::Email, false),
            requested(Attribute::Nickname, true)
        ]
    );
}

#[test]
fn prompt_login_outweighs_max_age_which_outweighs_the_clients_default() {
    let max_age = |changes| {
        let mut client = client();
        client.metadata.default_max_age = Some(600);
        accepted_from(client, changes).max_age
    };
    assert_eq!(max_age("prompt=login&max_age=60"), Some(Duration::ZERO));
    assert_eq!(max_age("max_age=60"), Some(Duration::from_secs(60)));
    assert_eq!(max_age(""), Some(Duration::from_secs(600)));
    assert_eq!(accepted("").max_age, None);
}

#[test]
fn offline_access_needs_refresh_tokens_and_the_consent_page() {
    let offline = "scope=openid offline_access";
    let scope = accepted_from(refreshing_client(), offline).scope;
    assert!(scope.is_offline && scope.needs_consent);

    assert!(!accepted(offline).scope.is_offline);
    let immediate = format!("{offline}&prompt=none");
    assert!(
        !accepted_from(refreshing_client(), &immediate)
            .scope
            .is_offline
    );
}

#[test]
fn accepting_a_single_factor_asks_for_no_strength() {
    assert_eq!(
        accepted("acr_values=mfa other").strengths,
        [Strength::MultiFactor]
    );
    assert_eq!(accepted("acr_values=mfa sfa").strengths, []);
}

#[test]
fn an_acr_in_claims_outweighs_acr_values_and_can_be_essential() {
    let claims = r#"claims={"id_token":{"acr":{"values":["phr"],"essential":true}}}"#;
    let request = accepted(&format!("acr_values=mfa&{claims}"));
    assert_eq!(request.strengths, [Strength::PhishingResistant]);
    assert!(request.is_strength_essential);
}

#[test]
fn an_error_carries_the_state_and_the_issuer_in_the_requested_mode() {
    let urls = "https://{handle}.id.test/".parse().unwrap();
    let answer = |changes| {
        let request =
            AuthorizationRequest::new(request_with(changes), client(), &IdTokenHint::Absent);
        error_answer(&request, &urls, OAuthError::new("a", "b"))
    };

    let redirect = answer("state=s");
    let query = "error=a&error_description=b&state=s&iss=https%3A%2F%2Fid.test%2F";
    assert_eq!(redirect.url, format!("{REDIRECT_URI}?{query}"));
    assert!(redirect.form.is_none());
    assert_eq!(
        answer("response_mode=form_post").form.unwrap().0,
        REDIRECT_URI
    );
}

#[test]
fn a_request_is_stored_as_its_query() {
    let request = AuthorizationRequest::new(form("a=1&b=x y"), client(), &IdTokenHint::Absent);
    assert_eq!(request.to_stored(), "?a=1&b=x+y");
}

/// Generates a parameter with a known name, and a value that is either plausible or arbitrary.
fn parameter() -> impl Strategy<Value = (String, String)> {
    let name = "response_type|response_mode|scope|prompt|max_age|claims|acr_values|state|\
                code_challenge|code_challenge_method|openid2_realm|login_hint";
    let plausible = "((code|openid|email|offline_access|none|login|consent|mfa|S256|60) ?){1,3}";
    (name, prop_oneof![plausible, "\\PC{0,12}"])
}

proptest! {
    #[test]
    fn whatever_is_accepted_obeys_the_rules_and_means_the_same_once_stored(
        parameters in prop::collection::vec(parameter(), 0..4)
    ) {
        let mut changes = Form::default();
        for (name, value) in parameters {
            changes = changes.with(&name, value);
        }
        let request = request_with(&changes.encode());
        let parsed = parse_form(refreshing_client(), request.clone());

        if let Ok(parsed) = &parsed {
            prop_assert_eq!(first_repeated(&request), None);
            prop_assert_eq!(request.text("response_type"), "code");
            prop_assert!(request.text("scope").contains("openid"));
            prop_assert!(parsed.realm.covers(&parsed.return_url));
            prop_assert!(!(parsed.is_immediate && parsed.scope.is_offline));
        }
        let restored = parse_form(refreshing_client(), form(&request.encode()));
        prop_assert_eq!(format!("{restored:?}"), format!("{parsed:?}"));
    }
}
