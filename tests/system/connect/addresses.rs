//! Clients with several hosts, a sector's document or an app's scheme: their subjects, and the name
//! that the person sees.

use matrika_tests::connect::{Site, jwt_part};
use matrika_tests::{Demo, web_server};
use serde_json::{Value, json};

use super::tokens::{CHALLENGE, VERIFIER};

async fn subject_at(site: &Site<'_>) -> Value {
    let tokens = site.tokens(&mut site.demo.browser(), &[], &[]).await;
    jwt_part(&tokens["id_token"], 1)["sub"].take()
}

#[tokio::test]
async fn the_hosts_of_one_domain_share_a_client_and_the_first_hosts_subjects() {
    let demo = Demo::start(&[]).await;
    let apex = "https://shop.example/back";
    let www = "https://www.shop.example/back";
    let before = subject_at(&demo.new_site(apex, json!({})).await).await;

    let metadata = json!({
        "redirect_uris": [apex, www],
        "post_logout_redirect_uris": ["https://help.shop.example/bye"],
    });
    let mut site = demo.new_site(apex, metadata).await;
    assert_eq!(subject_at(&site).await, before);
    site.back = www.into();
    assert_eq!(subject_at(&site).await, before);
    demo.browser()
        .get(&site.url(&[]))
        .await
        .says("www.shop.example");

    let elsewhere = json!({
        "redirect_uris": [apex],
        "post_logout_redirect_uris": ["https://other.example/bye"],
    });
    let refusal = demo.register(demo.browser(), elsewhere).await.err();
    assert_eq!(refusal.unwrap(), "invalid_client_metadata");
}

#[tokio::test]
async fn a_sectors_document_gives_several_domains_one_subject_and_not_each_others_trust() {
    let demo = Demo::start(&[]).await;
    let old = "https://old.example/back";
    let new = "https://new.example/back";
    let document = web_server(move |_, path, _| match path {
        "/uris.json" => ("200 OK", json!([old, new]).to_string().into()),
        _ => ("404 Not Found", Vec::new()),
    })
    .await;
    let metadata = |uris: &[&str], name: &str| json!({ "redirect_uris": uris, "sector_identifier_uri": format!("{document}{name}") });
    for refused in [
        metadata(&[old], "missing"),
        metadata(&["https://evil.example/"], "uris.json"),
    ] {
        let refusal = demo.register(demo.browser(), refused).await.err();
        assert_eq!(refusal.unwrap(), "invalid_client_metadata");
    }

    let both = demo.new_site(old, metadata(&[old, new], "uris.json")).await;
    let moved = demo.new_site(new, metadata(&[new], "uris.json")).await;
    assert_eq!(subject_at(&both).await, subject_at(&moved).await);
    assert_ne!(
        subject_at(&both).await,
        subject_at(&demo.new_site(new, json!({})).await).await
    );

    let mut browser = demo.browser();
    both.tokens(&mut browser, &[], &[("trust", "on")]).await;
    let page = browser.get(&both.url(&[("redirect_uri", new)])).await;
    assert!(page.says("new.example").asks_for_consent());
}

#[tokio::test]
async fn a_native_app_is_named_as_one_and_always_needs_the_person() {
    let demo = Demo::for_portal(&[]).await;
    let metadata = json!({ "application_type": "native", "token_endpoint_auth_method": "none" });
    let app = demo.new_site("cz.example.app:/back", metadata).await;
    let mut browser = demo.signed_in(&demo.linked).await;
    assert_eq!(
        browser.get(&app.url(&[])).await.parameter("error"),
        "invalid_request"
    );

    let url = app.url(&CHALLENGE);
    let page = browser
        .get(&url)
        .await
        .says("An app that calls itself cz.example.app")
        .says("we cannot tell which");
    let back = browser.allow(&page, &[("trust", "on")]).await;
    assert!(
        back.header("location")
            .starts_with("cz.example.app:/back?code=")
    );
    let tokens = app.exchange(&back.parameter("code"), &[VERIFIER]).await;
    assert!(app.userinfo(&tokens).await["sub"].is_string());

    assert!(browser.get(&url).await.asks_for_consent());
    browser
        .get(&demo.portal("account/providers"))
        .await
        .says("cz.example.app");
}
