//! A site that was written for mojeID: its paths, and its callback about a registration.

use std::sync::{Arc, Mutex};

use matrika_tests::connect::{BACK, encode, jwt_part};
use matrika_tests::portal::PASSWORD;
use matrika_tests::{Demo, Person, eventually, web_server};
use serde_json::json;

#[tokio::test]
async fn a_site_registers_signs_in_and_signs_out_at_mojeids_paths() {
    let demo = Demo::start(&[]).await;
    let at = |path: &str| format!("{}{path}", demo.get("op"));
    let mut server = demo.browser();
    let metadata =
        json!({ "redirect_uris": [BACK], "token_endpoint_auth_method": "client_secret_post" });
    let client = server
        .post(&at("oidc/registration/"), metadata.to_string())
        .await
        .json();
    let id = ("client_id", client["client_id"].as_str().unwrap());
    let back = ("redirect_uri", BACK);

    let mut browser = demo.browser();
    let request = encode(&[
        id,
        back,
        ("response_type", "code"),
        ("scope", "openid profile"),
    ]);
    let url = at(&format!("oidc/authorization/?{request}"));
    let code = browser
        .complete(&url, &demo.linked, &[])
        .await
        .parameter("code");
    let secret = ("client_secret", client["client_secret"].as_str().unwrap());
    let exchange = encode(&[
        id,
        secret,
        back,
        ("grant_type", "authorization_code"),
        ("code", &code),
    ]);
    let tokens = server.post(&at("oidc/token/"), exchange).await.json();

    let key_id = jwt_part(&tokens["id_token"], 0)["kid"].take();
    server
        .get(&at("oidc/key.jwk"))
        .await
        .says(key_id.as_str().unwrap());
    let token = encode(&[("access_token", tokens["access_token"].as_str().unwrap())]);
    assert_eq!(
        server.post(&at("oidc/userinfo/"), token).await.json()["name"],
        demo.linked.name
    );

    let question = browser.get(&at("logout/")).await;
    browser
        .submit(&question, &[])
        .await
        .says("You are signed out");
    assert!(browser.get(&url).await.asks_for_password());
}

fn prefilled(realm: &str) -> String {
    encode(&[
        ("realm", realm),
        ("registration_nonce", "n1"),
        ("username", "eva"),
        ("first_name", "Eva"),
        ("last_name", "Malá"),
        ("email__default__email", "eva@example.cz"),
        ("phone__default__number", "+420.604000111"),
        ("address__default__street1", "A 1"),
        ("address__default__city", "B"),
        ("address__default__postal_code", "11000"),
        ("address__default__country", "CZ"),
    ])
}

#[tokio::test]
async fn a_client_that_sends_someone_to_register_is_told_the_subject_that_will_sign_in() {
    let demo = Demo::for_portal(&[]).await;
    let calls = Arc::new(Mutex::new(Vec::new()));
    let seen = calls.clone();
    let root = web_server(move |_, path, body| {
        seen.lock()
            .unwrap()
            .push(format!("{path} {}", String::from_utf8_lossy(body)));
        ("200 OK", "mode:accept\n".into())
    })
    .await;
    let metadata = json!({ "assertion_uris": [format!("{root}told")] });
    let site = demo.new_site(&format!("{root}back"), metadata).await;

    // At mojeID, this form is on the same host as the endpoints.
    let mut browser = demo.browser();
    let endpoint = demo.portal("registration/endpoint/");
    let form = browser
        .client
        .post(format!("{}registration/endpoint/", demo.get("op")));
    let moved = form.body(prefilled(&site.id)).send().await.unwrap();
    assert_eq!(moved.status(), 307);
    assert_eq!(moved.headers()["location"], endpoint);

    browser
        .post(&endpoint, prefilled("no-such-client"))
        .await
        .says("we cannot tell it");
    let page = browser
        .post(&endpoint, prefilled(&site.id))
        .await
        .says(&format!("we will tell {root}"));
    browser
        .fill(&page, "register", &[])
        .await
        .says("on its way");
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva", &halves).await.says("is ready");
    let call = eventually("the callback", async || calls.lock().unwrap().pop()).await;

    let eva = Person {
        handle: "eva".parse().unwrap(),
        password: PASSWORD.into(),
        ..Person::default()
    };
    let code = browser
        .complete(&site.url(&[]), &eva, &[])
        .await
        .parameter("code");
    let claims = site.userinfo(&site.exchange(&code, &[]).await).await;
    let subject = claims["sub"].as_str().unwrap();
    assert_eq!(
        call,
        format!("/told registration_nonce=n1&sub={subject}&status=REGISTERED")
    );
}
