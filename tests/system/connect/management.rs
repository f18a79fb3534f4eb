//! Changing and withdrawing a client: by its own site (RFC 7592), by the command and by staff.

use chrono::{Days, Utc};
use matrika_tests::connect::{BACK, Site, jwt_part};
use matrika_tests::{Demo, Page};
use reqwest::Method;
use serde_json::{Value, json};

use crate::portal::staff;

/// Sends a request to a client's own URL, with its registration token.
async fn manage(site: &Site<'_>, method: Method, body: &Value) -> Page {
    let text = |name: &str| site.registration[name].as_str().unwrap();
    let request = site
        .server
        .client
        .request(method, text("registration_client_uri"))
        .bearer_auth(text("registration_access_token"))
        .body(body.to_string());
    site.server.clone().send(request).await
}

async fn assert_is_withdrawn(site: &Site<'_>, tokens: &Value) {
    assert_eq!(site.userinfo(tokens).await["error"], "invalid_token");
    assert!(site.refresh(tokens).await["error"].is_string());
    assert_eq!(site.demo.browser().get(&site.url(&[])).await.status, 400);
}

#[tokio::test]
async fn a_client_reads_changes_and_deletes_its_registration_and_keeps_its_subjects() {
    let demo = Demo::start(&[]).await;
    let mut site = demo.new_site(BACK, json!({})).await;
    let mut metadata = manage(&site, Method::GET, &Value::Null).await.json();
    assert_eq!(metadata, site.registration);
    let before = site.tokens(&mut demo.browser(), &[], &[]).await;

    let old_request = site.url(&[]);
    site.back = "https://www.site.example/return".into();
    metadata["redirect_uris"] = json!([site.back]);
    let changed = manage(&site, Method::PUT, &metadata).await.json();
    assert_eq!(changed["redirect_uris"], metadata["redirect_uris"]);
    assert_eq!(demo.browser().get(&old_request).await.status, 400);
    let after = site.tokens(&mut demo.browser(), &[], &[]).await;
    assert_eq!(
        jwt_part(&after["id_token"], 1)["sub"],
        jwt_part(&before["id_token"], 1)["sub"]
    );

    assert_eq!(
        manage(&site, Method::DELETE, &Value::Null).await.status,
        204
    );
    assert_is_withdrawn(&site, &after).await;
    assert_eq!(manage(&site, Method::GET, &Value::Null).await.status, 401);
}

#[tokio::test]
async fn a_change_needs_the_clients_own_token_and_cannot_take_its_subjects_elsewhere() {
    let demo = Demo::start(&[]).await;
    let site = demo.new_site(BACK, json!({})).await;
    for (name, value, cause) in [
        (
            "redirect_uris",
            json!(["https://evil.example/"]),
            "sector_identifier_uri",
        ),
        ("subject_type", json!("public"), "subject_type"),
        ("client_id", json!("other"), "client_id"),
        ("client_secret", json!("chosen"), "client_secret"),
    ] {
        let mut metadata = site.registration.clone();
        metadata[name] = value;
        assert_eq!(
            manage(&site, Method::PUT, &metadata)
                .await
                .says(cause)
                .status,
            400
        );
    }

    let mut other = demo.new_site(BACK, json!({})).await;
    other.registration["registration_client_uri"] =
        site.registration["registration_client_uri"].clone();
    for method in [Method::GET, Method::PUT, Method::DELETE] {
        assert_eq!(manage(&other, method, &site.registration).await.status, 401);
    }
    assert_eq!(
        manage(&site, Method::GET, &Value::Null).await.json(),
        site.registration
    );
}

#[tokio::test]
async fn a_client_is_told_when_it_expires_and_use_puts_that_off() {
    let demo = Demo::start(&[]).await;
    let site = demo.new_site(BACK, json!({})).await;
    let days_left = async || {
        let registration = manage(&site, Method::GET, &Value::Null).await.json();
        let seconds =
            registration["client_secret_expires_at"].as_i64().unwrap() - Utc::now().timestamp();
        (seconds as f64 / 86_400.0).round()
    };
    assert_eq!(days_left().await, 90.0);

    let soon = Utc::now() + Days::new(2);
    demo.sql(&format!("UPDATE identity.client SET expires_at = '{soon}'"))
        .await;
    assert_eq!(days_left().await, 2.0);
    site.tokens(&mut demo.browser(), &[], &[]).await;
    assert_eq!(days_left().await, 90.0);
}

#[tokio::test]
async fn the_operator_finds_a_client_and_revokes_it() {
    let demo = Demo::start(&[]).await;
    let site = demo.new_site("https://leaky.example/back", json!({})).await;
    let tokens = site.tokens(&mut demo.browser(), &[], &[]).await;

    let found = demo
        .matrika(&["client", "list", "Leaky", "--json"])
        .await
        .json();
    let shown = demo
        .matrika(&["client", "show", &site.id, "--json"])
        .await
        .json();
    assert_eq!(found, json!([shown]));
    assert_eq!(shown["redirect_uris"], json!([site.back]));

    let revoke = ["client", "revoke", &site.id];
    demo.matrika(&revoke).await.output();
    assert_is_withdrawn(&site, &tokens).await;
    demo.matrika(&revoke).await.fails_with("no such client");
}

#[tokio::test]
async fn staff_find_a_client_and_revoke_it_once_they_confirm() {
    let demo = Demo::for_portal(&[]).await;
    let site = demo.new_site("https://leaky.example/back", json!({})).await;
    let tokens = site.tokens(&mut demo.browser(), &[], &[]).await;
    let mut member = staff::signed_in(&demo, "contracts").await;

    let found = member
        .get(&format!("{}clients?client=leaky", demo.get("admin")))
        .await;
    let links = found.attributes("table a", "href");
    assert_eq!(links.len(), 1);
    let page = member
        .get(found.url.join(&links[0]).unwrap().as_str())
        .await
        .says(&site.back);
    let unconfirmed = member.fill(&page, "revoke", &[]).await;
    assert_eq!(unconfirmed.attributes("fieldset .error", "class").len(), 1);
    assert!(site.userinfo(&tokens).await["sub"].is_string());

    member.fill(&page, "revoke", &[("understood", "on")]).await;
    assert_is_withdrawn(&site, &tokens).await;
}
