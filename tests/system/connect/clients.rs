//! Registration, subjects and tiers.

use matrika_tests::Demo;
use matrika_tests::connect::{Site, jwt_part};
use serde_json::json;

#[tokio::test]
async fn a_base_client_registers_itself_within_limits_and_expires_unused() {
    let demo = Demo::start(&["connect.registrations=2 per 1d"]).await;
    for (metadata, error) in [
        (json!({}), "invalid_redirect_uri"),
        (
            json!({ "redirect_uris": ["http://site.example/"] }),
            "invalid_redirect_uri",
        ),
        (
            json!({ "redirect_uris": ["https://site.example/#x"] }),
            "invalid_redirect_uri",
        ),
        (
            json!({ "redirect_uris": ["https://bank.example/", "https://evil.example/"] }),
            "invalid_redirect_uri",
        ),
        (
            json!({ "redirect_uris": ["https://site.example/"], "grant_types": ["implicit"] }),
            "invalid_client_metadata",
        ),
        (json!([]), "invalid_client_metadata"),
    ] {
        assert_eq!(
            demo.register(demo.browser(), metadata).await.err().unwrap(),
            error
        );
    }
    let site = demo
        .new_site(
            "https://evil.example/back",
            json!({ "client_name": "Your Bank" }),
        )
        .await;
    assert!(
        !demo
            .browser()
            .get(&site.url(&[]))
            .await
            .says("evil.example")
            .body
            .contains("Your Bank")
    );
    let public = demo
        .new_site(
            "https://app.example/",
            json!({ "token_endpoint_auth_method": "none" }),
        )
        .await;
    assert_eq!(
        demo.browser()
            .get(&public.url(&[]))
            .await
            .parameter("error"),
        "invalid_request"
    );
    assert_eq!(
        demo.register(
            demo.browser(),
            json!({ "redirect_uris": ["https://site.example/"] })
        )
        .await
        .err()
        .unwrap(),
        "temporarily_unavailable"
    );

    demo.matrika(&[
        "jobs",
        "run",
        "--force",
        "--at",
        &(chrono::Utc::now() + chrono::Days::new(91)).to_rfc3339(),
    ])
    .await
    .output();
    assert_eq!(demo.browser().get(&site.url(&[])).await.status, 400);
}

#[tokio::test]
async fn two_sites_cannot_match_their_users() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let mut seen = Vec::new();
    for back in [
        "https://a.example/",
        "https://a.example/other",
        "https://b.example/",
    ] {
        seen.push(jwt_part(
            &demo
                .new_site(back, json!({}))
                .await
                .tokens(&mut browser, &[], &[])
                .await["id_token"],
            1,
        ));
    }
    assert!(
        seen[0]["sub"] == seen[1]["sub"]
            && seen[0]["sub"] != seen[2]["sub"]
            && seen[0]["sid"] != seen[2]["sid"]
    );
    assert!(!seen[2].to_string().contains("dvorak"));
}

#[tokio::test]
async fn an_advanced_client_proves_itself_by_its_providers_certificate() {
    let demo = Demo::start(&[]).await;
    let holder = demo.browser_with(
        &["cert", "key"]
            .map(|file| std::fs::read(demo.get(&format!("provider/{file}"))).unwrap())
            .concat(),
    );
    let metadata = |back| {
        json!({
            "redirect_uris": [back],
            "token_endpoint_auth_method": "self_signed_tls_client_auth",
        })
    };
    assert!(
        demo.register(demo.browser(), metadata("https://shop.example/back"))
            .await
            .is_err()
    );
    assert!(
        demo.register(holder.clone(), metadata("https://site.example/back"))
            .await
            .is_err()
    );
    let site = demo
        .register(holder, metadata("https://shop.example/back"))
        .await
        .unwrap();
    let mut browser = demo.browser();
    let claims = [(
        "claims",
        r#"{"userinfo":{"mojeid_valid":{"essential":true}}}"#,
    )];
    let code = browser
        .complete(&site.url(&claims), &demo.lone, &[])
        .await
        .parameter("code");
    let thief = Site {
        id: site.id.clone(),
        back: site.back.clone(),
        secret: None,
        ..demo.site()
    };
    assert_eq!(thief.exchange(&code, &[]).await["error"], "invalid_client");
    assert_eq!(
        site.userinfo(&site.exchange(&code, &[]).await).await["mojeid_valid"],
        true
    );
    browser
        .get(&site.url(&[("acr_values", "phr")]))
        .await
        .says("stronger way");

    let pretender = demo.new_site("https://shop.example/back", json!({})).await;
    assert_eq!(
        pretender
            .userinfo(&pretender.tokens(&mut demo.browser(), &claims, &[]).await)
            .await
            .get("mojeid_valid"),
        None
    );
}

#[tokio::test]
async fn trust_reaches_neither_the_public_identifier_nor_another_local_program() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.browser();
    site.tokens(&mut browser, &[], &[("trust", "on")]).await;
    let old = demo.url(&demo.checkid(matrika_tests::openid::REALM, &[]));
    let new = site.url(&[("scope", "openid openid2")]);
    assert!(
        browser.get(&old).await.asks_for_consent() && browser.get(&new).await.asks_for_consent()
    );
    browser
        .complete(&new, &demo.linked, &[("trust", "on")])
        .await;
    browser.get(&old).await.answer();

    let local = demo
        .new_site(
            "http://127.0.0.1/a",
            json!({ "token_endpoint_auth_method": "none" }),
        )
        .await;
    let url = local.url(&[
        ("code_challenge", &"a".repeat(43)),
        ("code_challenge_method", "S256"),
        ("redirect_uri", "http://127.0.0.1:9/a"),
    ]);
    browser
        .complete(&url, &demo.linked, &[("trust", "on")])
        .await
        .parameter("code");
    assert!(browser.get(&url).await.asks_for_consent());
}
