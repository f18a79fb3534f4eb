//! Discovery and the authorization endpoint. With tokens.rs, these cover the cases of the OpenID
//! Foundation's Basic OP and Config OP plans; a comment names the cases.

use matrika_tests::Demo;
use matrika_tests::connect::{BACK, encode, jwt_part};
use matrika_tests::openid::{EMAIL, NAME, NICKNAME, PHONE, REALM, received};
use serde_json::{Value, json};

// discovery-endpoint-verification, idtoken-signature (with libraries.rs), server
#[tokio::test]
async fn the_configuration_is_complete_and_an_id_token_says_what_happened() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.browser();
    let provider = browser
        .get(&format!(
            "{}.well-known/openid-configuration",
            demo.get("op")
        ))
        .await
        .json();
    assert_eq!(
        (&provider["issuer"], &provider["response_types_supported"]),
        (&json!(demo.get("op")), &json!(["code"]))
    );
    assert_eq!(
        provider["grant_types_supported"],
        json!(["authorization_code", "refresh_token"])
    );
    let keys = browser
        .get(provider["jwks_uri"].as_str().unwrap())
        .await
        .json();
    let keys = keys["keys"].as_array().unwrap();
    assert!(
        keys.iter()
            .all(|key| key.get("d").is_none() && key["use"] == "sig")
    );

    let back = browser
        .complete(&site.url(&[("nonce", "n-0")]), &demo.linked, &[])
        .await;
    assert_eq!(
        [back.parameter("state"), back.parameter("iss")],
        ["a b&c", demo.get("op")]
    );
    let token = &site.exchange(&back.parameter("code"), &[]).await["id_token"];
    assert!(
        keys.iter()
            .any(|key| key["kid"] == jwt_part(token, 0)["kid"] && key["alg"] == "RS256")
    );
    let claims = jwt_part(token, 1);
    assert_eq!(
        json!(["iss", "aud", "nonce", "acr", "amr"].map(|name| &claims[name])),
        json!([demo.get("op"), site.id, "n-0", "sfa", ["pwd"]])
    );
    let time = |name: &str| claims[name].as_i64().unwrap();
    assert!(time("auth_time") <= time("iat") && time("exp") == time("iat") + 600);
}

// response-type-missing, ensure-registered-redirect-uri, request-uri-unsigned,
// unsigned-request-object, ensure-request-object-with-redirect-uri, prompt-none-not-logged-in
#[tokio::test]
async fn a_bad_request_gets_its_code_and_never_a_redirect_to_an_unregistered_address() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.browser();
    for (name, value, error) in [
        ("response_type", "", "invalid_request"),
        (
            "response_type",
            "id_token token",
            "unsupported_response_type",
        ),
        ("scope", "profile", "invalid_scope"),
        (
            "request",
            "eyJhbGciOiJub25lIn0.e30.",
            "request_not_supported",
        ),
        (
            "request_uri",
            "https://site.example/request",
            "request_uri_not_supported",
        ),
        ("prompt", "none", "login_required"),
        ("prompt", "none login", "invalid_request"),
        ("max_age", "soon", "invalid_request"),
        ("claims", "[", "invalid_request"),
        ("code_challenge", &"a".repeat(43), "invalid_request"),
        (
            "id_token_hint",
            "eyJhbGciOiJub25lIn0.e30.",
            "invalid_request",
        ),
        ("openid2_realm", "https://shop.example/", "invalid_request"),
    ] {
        let page = browser.get(&site.url(&[(name, value)])).await;
        assert_eq!(
            [page.parameter("error"), page.parameter("state")],
            [error, "a b&c"],
            "{name}={value}"
        );
    }
    let others = [
        "",
        "https://site.example/back/",
        "https://site.example/back?x",
        "https://site.example.evil.example/back",
    ];
    let urls = others.map(|other| site.url(&[("redirect_uri", other), ("response_type", "")]));
    for url in urls.into_iter().chain([
        site.url(&[("client_id", "no\0one")]),
        format!("{}&redirect_uri={BACK}", site.url(&[])),
    ]) {
        let page = browser.get(&url).await;
        assert_eq!((page.status, page.location()), (400, None), "{url}");
    }
    let page = browser.get(&site.url(&[])).await;
    assert_eq!(
        browser
            .submit(&page, &[("cancel", "yes")])
            .await
            .parameter("error"),
        "access_denied"
    );
}

// prompt-login, prompt-none-logged-in, max-age-1, max-age-10000, id-token-hint
#[tokio::test]
async fn prompt_max_age_and_a_hint_decide_whether_the_session_will_do() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.signed_in(&demo.linked).await;
    assert_eq!(
        browser
            .get(&site.url(&[("prompt", "none")]))
            .await
            .parameter("error"),
        "consent_required"
    );
    demo.sql(
        "UPDATE identity.session SET authenticated_at = authenticated_at - interval '1 minute'",
    )
    .await;
    let first = site.tokens(&mut browser, &[], &[("trust", "on")]).await;
    let hint = first["id_token"].as_str().unwrap();
    let signed_in_at = |tokens: &Value| jwt_part(&tokens["id_token"], 1)["auth_time"].as_i64();
    for more in [
        ("prompt", "none"),
        ("max_age", "10000"),
        ("id_token_hint", hint),
    ] {
        let code = browser.get(&site.url(&[more])).await.parameter("code");
        assert_eq!(
            signed_in_at(&site.exchange(&code, &[]).await),
            signed_in_at(&first)
        );
    }
    assert!(
        browser
            .get(&site.url(&[("prompt", "consent")]))
            .await
            .asks_for_consent()
    );
    assert!(
        browser
            .get(&site.url(&[("max_age", "1")]))
            .await
            .asks_for_password()
    );
    assert!(
        signed_in_at(&site.tokens(&mut browser, &[("prompt", "login")], &[]).await)
            > signed_in_at(&first)
    );

    let mut other = demo.browser();
    assert_eq!(
        other
            .complete(&site.url(&[("id_token_hint", hint)]), &demo.lone, &[])
            .await
            .parameter("error"),
        "login_required"
    );
    other
        .complete(&site.url(&[]), &demo.lone, &[("trust", "on")])
        .await;
    assert_eq!(
        other
            .get(&site.url(&[("prompt", "none"), ("id_token_hint", hint)]))
            .await
            .parameter("error"),
        "login_required"
    );
}

// display-page, display-popup, login-hint, ui-locales, claims-locales,
// ensure-request-with-acr-values-succeeds, ensure-request-with-unknown-parameter-succeeds,
// ensure-request-without-nonce-succeeds, ensure-post-request-succeeds
#[tokio::test]
async fn optional_parameters_are_followed_or_passed_over() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.browser();
    let page = browser
        .get(&site.url(&[("ui_locales", "se cs-CZ en"), ("login_hint", "dvorak")]))
        .await
        .says("Heslo");
    assert_eq!(page.attributes("[name=handle]", "value"), ["dvorak"]);
    for more in [
        ("display", "page"),
        ("display", "popup"),
        ("claims_locales", "se"),
        ("extra", "foobar"),
        ("acr_values", "1 mfa"),
    ] {
        let claims = jwt_part(
            &site.tokens(&mut browser, &[more], &[]).await["id_token"],
            1,
        );
        assert_eq!((&claims["acr"], claims.get("nonce")), (&json!("sfa"), None));
    }
    let url = site.url(&[("response_mode", "form_post")]);
    let (endpoint, form) = url.split_once('?').unwrap();
    let consent = browser.post(endpoint, form.into()).await;
    let page = browser.allow(&consent, &[]).await;
    assert_eq!(page.attributes("form", "action"), [BACK]);
    assert_eq!(
        page.attributes("[type=hidden]", "name"),
        ["code", "state", "iss"]
    );

    let essential =
        |acr| json!({ "id_token": { "acr": { "essential": true, "values": [acr] } } }).to_string();
    browser
        .get(&site.url(&[("claims", &essential("mfa"))]))
        .await
        .says("silnější způsob");
    let back = browser
        .complete(
            &site.url(&[("claims", &essential("gold"))]),
            &demo.linked,
            &[],
        )
        .await;
    assert_eq!(back.parameter("error"), "unmet_authentication_requirements");
}

// scope-profile, scope-email, scope-address, scope-phone, scope-all, alternate-happy-flow,
// claims-essential
#[tokio::test]
async fn scopes_and_claims_ask_for_items_and_the_person_decides() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.browser();
    let person = &demo.linked;
    let everything = ["name", "email", "address", "phone"].map(|item| ("release", item));
    for (scope, claim, value) in [
        ("profile", "/name", person.name.clone()),
        ("email", "/email", person.email.clone()),
        ("address", "/address/street_address", person.street.clone()),
        ("phone", "/phone_number", person.phone.replace('.', "")),
    ] {
        let claims = site
            .userinfo(
                &site
                    .tokens(
                        &mut browser,
                        &[("scope", &format!("{scope} openid"))],
                        &everything,
                    )
                    .await,
            )
            .await;
        assert_eq!(claims["email_verified"] == true, scope == "email");
        assert!(
            claims
                .pointer(claim)
                .unwrap()
                .as_str()
                .unwrap()
                .starts_with(&value),
            "{claims}"
        );
        assert_eq!(
            ["name", "email", "address", "phone_number"]
                .iter()
                .filter(|name| claims.get(name).is_some())
                .count(),
            1
        );
    }
    let asked = json!({
        "id_token": { "name": { "essential": true } },
        "userinfo": { "email": null, "mojeid_valid": null },
    })
    .to_string();
    let tokens = site.tokens(&mut browser, &[("claims", &asked)], &[]).await;
    assert_eq!(jwt_part(&tokens["id_token"], 1)["name"], person.name);
    assert_eq!(
        site.userinfo(&tokens).await,
        json!({ "sub": jwt_part(&tokens["id_token"], 1)["sub"] })
    );
}

#[tokio::test]
async fn both_protocols_release_the_same_items_under_the_same_rules() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let mut browser = demo.browser();
    let names = [
        (NAME, "name"),
        (NICKNAME, "nickname"),
        (EMAIL, "email"),
        (PHONE, "phone_number"),
    ];
    let old = demo.url(&demo.checkid(REALM, &names.map(|(uri, _)| uri)));
    let essential: Value = names
        .iter()
        .map(|(_, claim)| (claim.to_string(), json!({ "essential": true })))
        .collect();
    let claims = json!({ "userinfo": essential }).to_string();
    let new = site.url(&[
        ("claims", &claims),
        ("scope", "openid openid2"),
        ("openid2_realm", REALM),
    ]);

    let old_page = browser.get(&old).await;
    let new_page = browser.get(&new).await;
    let old_page = browser.sign_in(&old_page, &demo.linked).await;
    let new_page = browser.get(new_page.url.as_str()).await;
    for boxes in ["[name=release]", "[name=release][checked]"] {
        assert_eq!(
            old_page.attributes(boxes, "value"),
            new_page.attributes(boxes, "value")
        );
    }
    let rules = [
        ("release", "nickname"),
        ("release", "email"),
        ("remember", "on"),
        ("trust", "on"),
        ("decision", "allow"),
    ];
    let answer = browser.submit(&old_page, &rules).await.answer();
    let tokens = site
        .exchange(&browser.get(&new).await.parameter("code"), &[])
        .await;
    let claims = site.userinfo(&tokens).await;
    assert_eq!(
        names.map(|(uri, _)| received(&answer).get(uri).copied()),
        names.map(|(_, claim)| claims[claim].as_str())
    );
    assert_eq!(
        demo.sql("SELECT released FROM audit.sign_in").await,
        ["{nickname,email}"; 2]
    );
    assert_eq!(
        jwt_part(&tokens["id_token"], 1)["openid2_id"].as_str(),
        answer.get("claimed_id")
    );
    let mut plain = demo.browser();
    assert_eq!(
        plain
            .send(
                plain
                    .client
                    .get(&demo.linked.identifier)
                    .header("accept", "application/json")
            )
            .await
            .json(),
        json!({ "iss": demo.get("op") })
    );
}

#[tokio::test]
async fn webfinger_names_the_issuer_and_does_not_say_who_exists() {
    let demo = Demo::start(&[]).await;
    let ask = async |resource: &str| {
        let query = encode(&[("resource", resource)]);
        demo.browser()
            .get(&format!("{}.well-known/webfinger?{query}", demo.get("op")))
            .await
    };
    let nobody = demo.linked.identifier.replace("dvorak", "nobody");
    for resource in [&demo.linked.identifier, &nobody] {
        assert_eq!(
            ask(resource).await.json()["links"][0]["href"],
            demo.get("op")
        );
    }
    assert_eq!(ask("acct:eva@other.example").await.status, 404);
    assert_eq!(ask("").await.status, 400);
}
