//! Codes, tokens, keys, and what ends them.

use std::sync::{Arc, Mutex};

use matrika_tests::connect::{Site, encode, jwt_part};
use matrika_tests::{Demo, eventually, web_server};
use serde_json::{Value, json};

/// From RFC 7636, appendix B.
pub const VERIFIER: (&str, &str) = (
    "code_verifier",
    "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk",
);
pub const CHALLENGE: [(&str, &str); 2] = [
    (
        "code_challenge",
        "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM",
    ),
    ("code_challenge_method", "S256"),
];

async fn is_alive(site: &Site<'_>, tokens: &Value) -> bool {
    site.userinfo(tokens).await.get("sub").is_some()
}

// codereuse, codereuse-30seconds, ensure-request-with-valid-pkce-succeeds,
// server-client-secret-post
#[tokio::test]
async fn a_code_is_good_once_for_its_own_client_address_and_verifier() {
    let demo = Demo::start(&[]).await;
    let site = demo.site();
    let other = demo.new_site("https://site.example/back", json!({})).await;
    let mut browser = demo.browser();
    let code = browser
        .complete(&site.url(&CHALLENGE), &demo.linked, &[("trust", "on")])
        .await
        .parameter("code");
    for (changes, error) in [
        (&[][..], "invalid_grant"),
        (&[("code_verifier", "wrong")], "invalid_grant"),
        (
            &[VERIFIER, ("redirect_uri", "https://site.example/")],
            "invalid_grant",
        ),
        (
            &[VERIFIER, ("grant_type", "password")],
            "unsupported_grant_type",
        ),
    ] {
        assert_eq!(
            site.exchange(&code, changes).await["error"],
            error,
            "{changes:?}"
        );
    }
    assert_eq!(
        other.exchange(&code, &[VERIFIER]).await["error"],
        "invalid_grant"
    );
    let by_post = Site {
        secret: None,
        ..demo.site()
    };
    assert_eq!(
        by_post.exchange(&code, &[VERIFIER]).await["error"],
        "invalid_client"
    );
    let tokens = by_post
        .exchange(
            &code,
            &[VERIFIER, ("client_secret", demo.get("oidc_client/secret"))],
        )
        .await;
    assert!(is_alive(&site, &tokens).await);
    assert_eq!(
        site.exchange(&code, &[VERIFIER]).await["error"],
        "invalid_grant"
    );
    assert!(!is_alive(&site, &tokens).await);

    let code = browser.get(&site.url(&[])).await.parameter("code");
    assert_eq!(
        site.exchange(&code, &[VERIFIER]).await["error"],
        "invalid_grant"
    );
    let answers = futures_util::future::join_all((0..8).map(|_| site.exchange(&code, &[]))).await;
    assert_eq!(
        answers
            .iter()
            .filter(|answer| answer.get("error").is_none())
            .count(),
        1
    );
    let code = browser.get(&site.url(&[])).await.parameter("code");
    demo.sql("UPDATE identity.token_grant SET expires_at = expires_at - interval '1 minute'")
        .await;
    assert_eq!(site.exchange(&code, &[]).await["error"], "invalid_grant");
}

// refresh-token, userinfo-get, userinfo-post-header, userinfo-post-body
#[tokio::test]
async fn a_refresh_token_rotates_and_its_reuse_ends_the_family() {
    let demo = Demo::start(&[]).await;
    let site = demo.new_site("https://site.example/back", json!({})).await;
    let mut browser = demo.browser();
    let first = site.tokens(&mut browser, &[("nonce", "n")], &[]).await;
    assert_eq!(
        demo.new_site("https://site.example/back", json!({}))
            .await
            .refresh(&first)
            .await["error"],
        "invalid_grant"
    );
    let second = site.refresh(&first).await;
    let old = jwt_part(&first["id_token"], 1);
    let new = jwt_part(&second["id_token"], 1);
    assert_eq!(
        (&new["sub"], &new["auth_time"], new.get("nonce")),
        (&old["sub"], &old["auth_time"], None)
    );
    let url = demo.connect_url("userinfo");
    let token = second["access_token"].as_str().unwrap();
    assert_eq!(
        browser
            .send(browser.client.post(&url).bearer_auth(token))
            .await
            .json()["sub"],
        old["sub"]
    );
    assert_eq!(
        browser
            .post(&url, encode(&[("access_token", token)]))
            .await
            .json()["sub"],
        old["sub"]
    );
    assert!(!is_alive(&site, &json!({ "access_token": second["refresh_token"] })).await);

    demo.sql("UPDATE identity.token_grant SET exchanged_at = exchanged_at - interval '6 seconds'")
        .await;
    assert_eq!(site.refresh(&first).await["error"], "invalid_grant");
    assert_eq!(site.refresh(&second).await["error"], "invalid_grant");
    assert_eq!(
        browser
            .send(browser.client.get(&url).bearer_auth(token))
            .await
            .header("www-authenticate"),
        "Bearer error=\"invalid_token\""
    );
    assert!(
        !demo.everything_readable_by("owner").await.contains(token) && !demo.logs().contains(token)
    );
}

#[tokio::test]
async fn two_tabs_that_refresh_at_once_both_go_on() {
    let demo = Demo::start(&["connect.refresh_grace=1m"]).await;
    let site = demo.new_site("https://site.example/back", json!({})).await;
    let first = site.tokens(&mut demo.browser(), &[], &[]).await;

    let answers = futures_util::future::join_all((0..8).map(|_| site.refresh(&first))).await;
    for answer in &answers {
        assert!(is_alive(&site, answer).await);
    }
    // The grace is for the last token alone.
    let third = site.refresh(&answers[7]).await;
    assert!(is_alive(&site, &third).await);
    assert_eq!(site.refresh(&first).await["error"], "invalid_grant");
    assert!(!is_alive(&site, &third).await);
}

#[tokio::test]
async fn a_refresh_may_narrow_the_scope_and_never_widen_it() {
    let demo = Demo::start(&[]).await;
    let site = demo.new_site("https://site.example/back", json!({})).await;
    let request = [("scope", "openid profile email")];
    let first = site
        .tokens(&mut demo.browser(), &request, &[("release", "email")])
        .await;
    let refresh = async |scope| {
        let token = first["refresh_token"].as_str().unwrap();
        let fields = [
            ("grant_type", "refresh_token"),
            ("refresh_token", token),
            ("scope", scope),
        ];
        site.call("token", &fields).await.json()
    };
    assert_eq!(refresh("openid phone").await["error"], "invalid_scope");

    let narrow = refresh("openid email").await;
    assert_eq!(narrow["scope"], "openid email");
    for claims in [
        site.userinfo(&narrow).await,
        jwt_part(&narrow["id_token"], 1),
    ] {
        assert_eq!(claims["email"], demo.linked.email);
        assert_eq!(claims.get("name"), None);
    }
    let whole = site.refresh(&narrow).await;
    assert_eq!(site.userinfo(&whole).await["name"], demo.linked.name);
}

#[tokio::test]
async fn revocation_withdrawn_consent_and_the_end_of_identification_stop_the_tokens() {
    let demo = Demo::for_portal(&[]).await;
    let site = demo.new_site("https://site.example/back", json!({})).await;
    let mut browser = demo.signed_in(&demo.linked).await;
    let offline = [("scope", "openid offline_access")];
    let tokens = site.tokens(&mut browser, &offline, &[]).await;
    let token = [("token", tokens["refresh_token"].as_str().unwrap())];
    demo.site().call("revoke", &token).await;
    assert!(is_alive(&site, &tokens).await);
    assert_eq!(site.call("revoke", &token).await.status, 200);
    assert!(!is_alive(&site, &tokens).await);

    for (page, form, fields) in [
        (
            "account/provider?realm=https://site.example/",
            "forget",
            &[][..],
        ),
        ("account/end", "end", &[("understood", "on")]),
    ] {
        let tokens = site.tokens(&mut browser, &offline, &[]).await;
        assert!(is_alive(&site, &tokens).await);
        demo.send(&mut browser, page, form, fields).await;
        assert!(
            !is_alive(&site, &tokens).await
                && site.refresh(&tokens).await["error"] == "invalid_grant"
        );
    }
}

#[tokio::test]
async fn signing_out_reaches_the_other_sites_and_spares_only_offline_tokens() {
    let demo = Demo::start(&[]).await;
    let heard = Arc::new(Mutex::new(Vec::new()));
    let seen = heard.clone();
    let root = web_server(move |_, _, body| {
        seen.lock()
            .unwrap()
            .push(String::from_utf8(body.into()).unwrap());
        ("200 OK", Vec::new())
    })
    .await;
    let listener = demo
        .new_site(
            &format!("{root}back"),
            json!({ "backchannel_logout_uri": format!("{root}logout") }),
        )
        .await;
    let site = demo
        .new_site(
            "https://site.example/back",
            json!({ "post_logout_redirect_uris": ["https://site.example/bye"] }),
        )
        .await;
    let mut browser = demo.browser();
    let online = listener.tokens(&mut browser, &[], &[]).await;
    let offline = site
        .tokens(&mut browser, &[("scope", "openid offline_access")], &[])
        .await;
    let logout = |back| {
        let fields = [
            ("id_token_hint", offline["id_token"].as_str().unwrap()),
            ("post_logout_redirect_uri", back),
            ("state", "s"),
        ];
        format!("{}?{}", demo.connect_url("logout"), encode(&fields))
    };
    assert_eq!(
        browser.get(&logout("https://evil.example/")).await.status,
        400
    );
    browser
        .get(&demo.connect_url("logout"))
        .await
        .says("asks to sign you out");
    assert!(is_alive(&listener, &online).await);

    assert_eq!(
        browser
            .get(&logout("https://site.example/bye"))
            .await
            .header("location"),
        "https://site.example/bye?state=s"
    );
    assert!(browser.get(&site.url(&[])).await.asks_for_password());
    assert!(
        !is_alive(&listener, &online).await && is_alive(&site, &site.refresh(&offline).await).await
    );
    let token = json!(
        eventually("the logout token", async || heard.lock().unwrap().pop())
            .await
            .strip_prefix("logout_token=")
    );
    let logout = jwt_part(&token, 1);
    let known = jwt_part(&online["id_token"], 1);
    assert_eq!(
        ["iss", "aud", "sub", "sid"].map(|name| &logout[name]),
        ["iss", "aud", "sub", "sid"].map(|name| &known[name])
    );
    assert!(
        jwt_part(&token, 0)["typ"] == "logout+jwt"
            && logout["events"].is_object()
            && logout.get("nonce").is_none()
    );
}

#[tokio::test]
async fn instances_share_codes_and_keys_and_a_new_key_is_published_before_it_signs() {
    let demo = Demo::start(&[]).await;
    let mut site = demo
        .new_site(
            "https://site.example/back",
            json!({ "id_token_signed_response_alg": "ES256" }),
        )
        .await;
    let mut browser = demo.browser();
    let header = jwt_part(&site.tokens(&mut browser, &[], &[]).await["id_token"], 0);
    assert_eq!(header["alg"], "ES256");
    for (arguments, published, is_same) in [
        (&["rotate-keys"][..], 4, true),
        (&["rotate-keys", "--at-once"], 2, false),
    ] {
        demo.matrika(arguments).await.output();
        let (_instance, port) = demo
            .instance("opd", &["listen", "listen_certificate"])
            .await;
        site.server.port = Some(port);
        let keys = site.server.get(&demo.connect_url("jwks")).await;
        assert_eq!(keys.json()["keys"].as_array().unwrap().len(), published);
        let kid = jwt_part(&site.tokens(&mut browser, &[], &[]).await["id_token"], 0)["kid"].take();
        assert!((kid == header["kid"]) == is_same && keys.body.contains(kid.as_str().unwrap()));
    }
}

#[tokio::test]
async fn requests_that_share_a_statement_each_get_their_own_answer() {
    let demo = Demo::start(&["limits.enabled=false"]).await;
    let site = demo.site();
    let mut people = Vec::new();
    for person in [&demo.linked, &demo.lone] {
        let mut browser = demo.browser();
        browser
            .complete(
                &site.url(&[("scope", "openid profile")]),
                person,
                &[("trust", "on")],
            )
            .await
            .parameter("code");
        people.push((browser, Some(&person.name)));
    }
    let mut stranger = demo.browser();
    stranger
        .cookies
        .insert("__Host-matrika-session".into(), "A".repeat(32));
    people.push((stranger, None));
    let unknown = Site {
        id: "no\0body".into(),
        ..demo.site()
    };
    let visits = people.iter().cycle().take(60).map(async |(browser, name)| {
        let page = browser
            .clone()
            .get(&site.url(&[("scope", "openid profile"), ("prompt", "none")]))
            .await;
        let Some(name) = name else {
            assert_eq!(page.parameter("error"), "login_required");
            return assert_eq!(
                unknown.exchange("code", &[]).await["error"],
                "invalid_client"
            );
        };
        assert_eq!(
            site.userinfo(&site.exchange(&page.parameter("code"), &[]).await)
                .await["name"],
            **name
        );
    });
    futures_util::future::join_all(visits).await;
    let confirmed = "SELECT count(*) FROM audit.sign_in WHERE confirmed_at IS NOT NULL
                     UNION ALL SELECT count(*) FROM audit.request \
                     WHERE action = 'token' AND result = 'ok'";
    assert_eq!(demo.sql(confirmed).await, ["40", "40"]);
}
