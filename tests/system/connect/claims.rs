//! Which claims a client gets, where, and what it is told about those that it does not get.

use matrika_tests::connect::{BACK, Site, jwt_part};
use matrika_tests::portal::{EVA, PASSWORD};
use matrika_tests::{Browser, Demo, Person};
use serde_json::{Value, json};

#[tokio::test]
async fn the_id_token_has_the_released_claims_and_the_scope_says_which() {
    let demo = Demo::start(&[]).await;
    let site = demo.new_site(BACK, json!({})).await;
    let request = [("scope", "openid profile email phone groups")];
    let tokens = site
        .tokens(&mut demo.browser(), &request, &[("release", "email")])
        .await;

    assert_eq!(tokens["scope"], "openid profile email");
    for tokens in [&tokens, &site.refresh(&tokens).await] {
        let claims = jwt_part(&tokens["id_token"], 1);
        assert_eq!(claims["name"], demo.linked.name);
        assert_eq!(claims["email"], demo.linked.email);
        assert_eq!(claims["email_verified"], true);
        assert_eq!(claims.get("phone_number"), None);
    }
}

#[tokio::test]
async fn the_username_is_the_nickname_and_never_the_handle_of_a_pairwise_subject() {
    let demo = Demo::start(&[]).await;
    let username = async |subject_type: &str, consent: &[(&str, &str)]| {
        let site = demo
            .new_site(BACK, json!({ "subject_type": subject_type }))
            .await;
        let mut browser = demo.signed_in(&demo.linked).await;
        let page = browser.get(&site.url(&[("scope", "openid profile")])).await;
        let back = browser
            .submit(&page, &[consent, &[("decision", "allow")]].concat())
            .await;
        let tokens = site.exchange(&back.parameter("code"), &[]).await;
        site.userinfo(&tokens).await["preferred_username"].take()
    };
    let nickname = [("release", "nickname")];

    assert_eq!(username("pairwise", &nickname).await, demo.linked.nickname);
    assert_eq!(username("pairwise", &[]).await, Value::Null);
    assert_eq!(username("public", &[]).await, "dvorak");
    demo.sql("UPDATE identity.profile SET nickname = 'Dvorak'")
        .await;
    assert_eq!(username("pairwise", &nickname).await, Value::Null);
}

const OF_LINKED: &str = "WHERE id = (SELECT id FROM registry.object WHERE key = 'dvorak')";

/// Gives `linked` a value for every item but the identity number.
async fn fill_every_item(demo: &Demo) {
    let address = json!({
        "street": ["A", "B", "C"], "city": "D", "region": "E", "postal_code": "11000", "country": "CZ",
    });
    let list = |kinds: &str, value: Value| -> Value {
        kinds
            .split(' ')
            .map(|kind| json!({ "kind": kind, "value": value }))
            .collect()
    };
    let addresses = list("billing shipping mailing", address);
    let accounts = list("jabber skype icq google_talk windows_live", json!("a"));
    let urls = list(
        "main personal blog work rss facebook twitter linkedin",
        json!("https://a.example/"),
    );
    demo.sql(&format!(
        "UPDATE identity.profile
         SET addresses = '{addresses}', im_accounts = '{accounts}', urls = '{urls}';
         UPDATE registry.contact SET organization = 'F', street = '{{A,B,C}}', region = 'E'
         {OF_LINKED}"
    ))
    .await;
}

/// Asks for these claims at UserInfo, and ticks every item but the one that is `withheld`.
async fn ask_for(site: &Site<'_>, browser: &mut Browser, names: &[&str], withheld: &str) -> Value {
    let wanted: Value = names.iter().map(|name| (*name, Value::Null)).collect();
    let claims = json!({ "userinfo": wanted }).to_string();
    let page = browser.get(&site.url(&[("claims", &claims)])).await;

    let items = page.attributes("[name=release]", "value");
    let mut fields = vec![("decision", "allow")];
    fields.extend(
        items
            .iter()
            .filter(|item| *item != withheld)
            .map(|item| ("release", item.as_str())),
    );
    let code = browser.submit(&page, &fields).await.parameter("code");
    site.userinfo(&site.exchange(&code, &[]).await).await
}

#[tokio::test]
async fn every_listed_claim_has_a_value_when_it_is_asked_for_alone() {
    let demo = Demo::start(&["limits.enabled=false"]).await;
    fill_every_item(&demo).await;
    let site = demo.site();
    let mut browser = demo.signed_in(&demo.linked).await;
    let provider = browser
        .get(&format!(
            "{}.well-known/openid-configuration",
            demo.get("op")
        ))
        .await
        .json();

    let mut missing = Vec::new();
    for name in provider["claims_supported"].as_array().unwrap() {
        let name = name.as_str().unwrap();
        let ident_type = match name {
            "mojeid_ident_vat" => "company_number",
            "mojeid_ident_pass" => "passport",
            "mojeid_ident_ssn" => "mpsv",
            _ => "id_card",
        };
        demo.sql(&format!(
            "UPDATE registry.contact SET ident_type = '{ident_type}' {OF_LINKED}"
        ))
        .await;
        if ask_for(&site, &mut browser, &[name], "").await[name].is_null() {
            missing.push(name);
        }
    }
    // Only a client with Advanced access learns this.
    assert_eq!(missing, ["mojeid_valid"]);
}

#[tokio::test]
async fn a_number_goes_only_with_its_type_since_its_claim_gives_that_away() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.signed_in(&demo.linked).await;
    let names = ["mojeid_ident_card", "matrika_ident_type"];
    for (names, withheld, expected) in [
        (&names[..], "", json!(["204851736", "id_card"])),
        (&names[..], "ident", json!([null, null])),
        (&names[1..], "", json!(["id_card"])),
        (&names[1..], "ident_type", json!([null])),
    ] {
        let claims = ask_for(&site, &mut browser, names, withheld).await;
        let values: Value = names.iter().map(|name| claims[name].clone()).collect();
        assert_eq!(values, expected, "{withheld}");
    }
}

#[tokio::test]
async fn a_phone_is_verified_only_if_a_code_has_reached_that_number() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("register", &EVA).await;
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva-m", &halves).await.says("is ready");
    let eva = Person {
        handle: "eva-m".parse().unwrap(),
        password: PASSWORD.into(),
        ..Person::default()
    };

    let site = demo.site();
    let mut browser = demo.signed_in(&eva).await;
    let name = "phone_number_verified";
    assert_eq!(ask_for(&site, &mut browser, &[name], "").await[name], true);
    demo.sql("UPDATE registry.contact SET phone = '+420.604999888'")
        .await;
    assert_eq!(ask_for(&site, &mut browser, &[name], "").await[name], false);
}

#[tokio::test]
async fn a_trusted_site_that_lacked_an_essential_claim_gets_the_person_asked_again() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.browser();
    let url = site.url(&[("claims", r#"{"id_token":{"email":{"essential":true}}}"#)]);
    let trust = ("trust", "on");
    browser
        .complete(&url, &demo.linked, &[trust])
        .await
        .parameter("code");

    // Nobody is asked without a page, or after the moment has passed.
    browser
        .get(&format!("{url}&prompt=none"))
        .await
        .parameter("code");
    let mut later = browser.clone();
    later.cookies.remove("__Host-matrika-withheld").unwrap();
    later.get(&url).await.parameter("code");

    let page = browser
        .get(&url)
        .await
        .says("A moment ago")
        .says("the site needs this");
    assert!(
        page.attributes("[name=release][checked]", "value")
            .is_empty()
    );
    browser
        .allow(&page, &[("release", "email"), trust, ("remember", "on")])
        .await;
    let code = browser.get(&url).await.parameter("code");
    let tokens = site.exchange(&code, &[]).await;
    assert_eq!(jwt_part(&tokens["id_token"], 1)["email"], demo.linked.email);
}

#[tokio::test]
async fn a_trusted_site_with_only_the_email_scope_gets_the_person_asked_once_on_the_third_try() {
    let demo = Demo::start(&[]).await;
    let url = demo.site().url(&[("scope", "openid email")]);
    let mut browser = demo.browser();
    let trust = [("trust", "on")];
    browser.complete(&url, &demo.linked, &trust).await;
    browser.get(&url).await.parameter("code");

    let page = browser.get(&url).await.says("A moment ago");
    browser.allow(&page, &trust).await;
    for _ in 0..3 {
        browser.get(&url).await.parameter("code");
    }
}
