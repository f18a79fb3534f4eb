//! Tests of the checks on a client's request to sign a person out.

use serde_json::{Map, json};

use super::{client, form};
use crate::connect::logout_request::LogoutRequest;

#[test]
fn a_hint_must_be_our_token_for_the_named_client() {
    let query = form("id_token_hint=t&client_id=shop");
    let check = |claims: serde_json::Value| {
        let request = LogoutRequest {
            query: &query,
            hint: claims.as_object().cloned().unwrap(),
        };
        request.check(Some(&client()))
    };
    assert_eq!(check(json!({ "aud": "shop" })), Ok(()));
    assert_eq!(
        check(json!({ "aud": "other" })),
        Err("client_id is not the token's audience")
    );
    assert_eq!(
        check(json!({})),
        Err("id_token_hint is not a token of ours")
    );
}

#[test]
fn the_browser_goes_back_only_to_a_registered_address() {
    let registered = form("post_logout_redirect_uri=https://shop.test/bye&state=s");
    let mut request = LogoutRequest {
        query: &registered,
        hint: Map::new(),
    };
    assert_eq!(request.check(Some(&client())), Ok(()));
    assert_eq!(
        request.destination().as_deref(),
        Some("https://shop.test/bye?state=s")
    );
    assert!(request.check(None).is_err());

    let other = form("post_logout_redirect_uri=https://shop.test/other");
    request.query = &other;
    assert!(request.check(Some(&client())).is_err());
}
