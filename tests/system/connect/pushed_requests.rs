//! Pushed authorization requests, and what they refuse. libraries.rs has a real client's.

use matrika_tests::Demo;
use matrika_tests::connect::{BACK, Fields, Site, encode};
use matrika_tests::portal::with_changes;
use serde_json::{Value, json};

async fn push(site: &Site<'_>, changes: Fields<'_>) -> Value {
    let usual = [
        ("redirect_uri", BACK),
        ("response_type", "code"),
        ("scope", "openid"),
        ("state", "pushed"),
    ];
    site.call("par", &with_changes(&usual, changes))
        .await
        .json()
}

fn url_of(site: &Site<'_>, pushed: &Value) -> String {
    let fields = [
        ("client_id", site.id.as_str()),
        ("request_uri", pushed["request_uri"].as_str().unwrap()),
        ("state", "ignored"),
    ];
    format!("{}?{}", site.demo.connect_url("authorize"), encode(&fields))
}

#[tokio::test]
async fn a_pushed_request_is_checked_at_once_and_serves_its_own_client_once() {
    let demo = Demo::start(&[]).await;
    let site = demo
        .new_site(
            BACK,
            json!({ "require_pushed_authorization_requests": true }),
        )
        .await;
    let mut browser = demo.browser();
    assert_eq!(
        browser.get(&site.url(&[])).await.parameter("error"),
        "invalid_request"
    );
    for (change, error) in [
        (("redirect_uri", "https://evil.example/"), "invalid_request"),
        (("response_type", "token"), "unsupported_response_type"),
    ] {
        assert_eq!(push(&site, &[change]).await["error"], error);
    }
    let stranger = Site {
        secret: None,
        ..demo.site()
    };
    assert_eq!(push(&stranger, &[]).await["error"], "invalid_client");

    let pushed = push(&site, &[]).await;
    assert_eq!(
        browser.get(&url_of(&demo.site(), &pushed)).await.status,
        400
    );
    let back = browser
        .complete(&url_of(&site, &pushed), &demo.linked, &[])
        .await;
    assert_eq!(back.parameter("state"), "pushed");
    assert!(site.exchange(&back.parameter("code"), &[]).await["id_token"].is_string());
    assert_eq!(browser.get(&url_of(&site, &pushed)).await.status, 400);

    let late = push(&site, &[]).await;
    demo.sql("UPDATE identity.pending_sign_in SET created_at = created_at - interval '91 seconds'")
        .await;
    assert_eq!(browser.get(&url_of(&site, &late)).await.status, 400);
}
