//! Sign-ins in both protocols: the rules, grants and identifiers that they leave, and some that are left pending.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use matrika_tests::connect::{Site, jwt_part};
use matrika_tests::openid::{EMAIL, NAME, NICKNAME, PHONE, REALM, received};
use matrika_tests::{Browser, Demo, eventually};
use serde_json::{Map, Value, json};

/// Trusts a site under a rule of its own and those of two groups, each of which decides one attribute.
pub async fn set_rules(demo: &mut Demo) {
    let realm = "https://trusted.example/";
    let attributes = [NAME, NICKNAME, EMAIL, PHONE];
    let mut browser = demo.recorded_browser("dvorak");
    demo.send(
        &mut browser,
        "account/providers/new-group",
        "add_group",
        &[("group_name", "Obchody")],
    )
    .await;
    demo.send(
        &mut browser,
        "account/group?name=Obchody",
        "group",
        &[("rule.phone", "release")],
    )
    .await;
    let rules = [
        ("groups", "Obchody"),
        ("groups", "Diskuse"),
        ("rule.email", "release"),
        ("trust", "on"),
    ];
    demo.send(
        &mut browser,
        &format!("account/provider/rules?realm={realm}"),
        "provider",
        &rules,
    )
    .await;

    let answer = browser
        .get(&demo.openid_url(realm, &attributes))
        .await
        .answer();
    let released = received(&answer);
    assert_eq!(
        Vec::from_iter(released.keys().copied()),
        [EMAIL, PHONE, NICKNAME]
    );
    demo.manifest["trusted_site"] =
        json!({ "realm": realm, "asked": attributes, "released": released });
}

/// Allows every item that the consent page offers, and gives the code.
async fn allow_all(browser: &mut Browser, url: &str) -> String {
    let page = browser.get(url).await;
    let items = page.attributes("[name=release]", "value");
    let mut fields: Vec<_> = items
        .iter()
        .map(|item| ("release", item.as_str()))
        .collect();
    fields.extend([("remember", "on"), ("decision", "allow")]);
    browser.submit(&page, &fields).await.parameter("code")
}

fn described(client: &Site<'_>, tokens: &Value) -> Value {
    json!({ "id": client.id, "secret": client.secret, "redirect_uri": client.back, "tokens": tokens })
}

/// A Base client with offline access and an unspent code, and an Advanced one whose grant ends with the session.
pub async fn connect_clients(demo: &mut Demo) {
    let mut browser = demo.recorded_browser("dvorak");
    let metadata = browser
        .get(&format!(
            "{}.well-known/openid-configuration",
            demo.get("op")
        ))
        .await
        .json();
    let claims = metadata["claims_supported"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(Value::as_str);
    let claims: Map<_, _> = claims.map(|claim| (claim.into(), Value::Null)).collect();
    let claims = json!({ "userinfo": claims, "id_token": { "name": null } }).to_string();

    let base = demo.new_site("https://base.example/back", json!({})).await;
    let offline = [
        ("scope", "openid offline_access"),
        ("prompt", "consent"),
        ("claims", &claims),
    ];
    let base_tokens = base
        .exchange(&allow_all(&mut browser, &base.url(&offline)).await, &[])
        .await;

    let verifier = "a-verifier-of-at-least-forty-three-characters";
    let challenge = URL_SAFE_NO_PAD.encode(openssl::sha::sha256(verifier.as_bytes()));
    let nonce = "recorded-nonce";
    let proof = [
        ("code_challenge", &*challenge),
        ("code_challenge_method", "S256"),
        ("nonce", nonce),
    ];
    let code = browser
        .complete(&base.url(&proof), &demo.linked, &[("remember", "on")])
        .await
        .parameter("code");

    let metadata = json!({
        "redirect_uris": [format!("{}back", demo.get("provider/realm"))],
        "grant_types": ["authorization_code", "refresh_token"],
        "token_endpoint_auth_method": "self_signed_tls_client_auth",
        "id_token_signed_response_alg": "ES256",
        "subject_type": "public",
    });
    let advanced = demo
        .register(demo.browser_presenting("provider"), metadata)
        .await
        .unwrap();
    let url = advanced.url(&[("scope", "openid openid2"), ("claims", &claims)]);
    let advanced_tokens = advanced
        .exchange(&allow_all(&mut browser, &url).await, &[])
        .await;

    demo.manifest["clients"] = json!({ "base": described(&base, &base_tokens), "advanced": described(&advanced, &advanced_tokens) });
    demo.manifest["unspent_code"] = json!({ "code": code, "verifier": verifier, "nonce": nonce });
}

/// `adam` signs in twice at a client that wants to hear of logouts, and ends one of the two sessions.
pub async fn queue_a_logout(demo: &mut Demo) {
    let root = demo.get("relying_party");
    let logout = json!({ "backchannel_logout_uri": format!("{root}logout") });
    let client = demo.new_site(&format!("{root}back"), logout).await;
    let sign_in = async || {
        let mut browser = demo.signed_in(&demo.recorded_person("adam")).await;
        let code = browser
            .complete(&client.url(&[]), &demo.recorded_person("adam"), &[])
            .await
            .parameter("code");
        let claims = jwt_part(&client.exchange(&code, &[]).await["id_token"], 1);
        (browser, claims["sid"].clone())
    };
    let (mut ended, ended_sid) = sign_in().await;
    let (open, open_sid) = sign_in().await;
    demo.send(&mut ended, "account", "sign_out", &[])
        .await
        .says("You are signed out");
    eventually("a refused logout", async || {
        demo.sql("SELECT 1 FROM identity.logout WHERE tries > 0")
            .await
            .pop()
    })
    .await;

    demo.manifest["logout"] = json!({ "ended_sid": ended_sid, "open_sid": open_sid });
    demo.manifest["cookies"]["adam"] = json!(open.cookies);
}

pub async fn note_identifiers(demo: &mut Demo) {
    for handle in ["dvorak", "eva", "adam"] {
        let person = demo.recorded_person(handle);
        let answer = demo
            .recorded_browser(handle)
            .complete(&demo.openid_url(REALM, &[]), &person, &[])
            .await
            .answer();
        for field in ["claimed_id", "identity"] {
            demo.manifest["people"][handle][field] = answer.get(field).unwrap().into();
        }
    }
}

/// One request of each protocol waits for a password, and a third for a code by SMS.
pub async fn leave_pending(demo: &mut Demo) {
    let mut browser = demo.browser();
    let url = demo.openid_url("https://pending.example/", &[NAME, NICKNAME, EMAIL, PHONE]);
    let openid = browser.get(&url).await.url;
    let connect = browser
        .get(&demo.recorded_client("base").url(&[("state", "pending")]))
        .await
        .url;
    let sms = browser.choose_method(&url, "sms", "dvorak").await;
    let sms_form: Map<_, _> = sms
        .hidden_fields()
        .into_iter()
        .map(|(name, value)| (name, value.into()))
        .collect();
    demo.manifest["pending"] =
        json!({ "openid": openid, "connect": connect, "sms": sms.url, "sms_form": sms_form });
    demo.manifest["cookies"]["pending"] = json!(browser.cookies);
}
