//! Associations, assertions and their confirmation, over the wire.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use futures_util::future::join_all;
use matrika_identity::account;
use matrika_openid::association::Algorithm;
use matrika_openid::{Message, Version};
use matrika_store::password::PasswordHash;
use matrika_tests::Demo;
use matrika_tests::openid::{NAME, REALM, post, received};

async fn assertion(demo: &Demo, request: &Message) -> Message {
    demo.browser()
        .complete(&demo.url(request), &demo.linked, &[])
        .await
        .answer()
}

#[tokio::test]
async fn a_sign_in_begun_on_one_instance_finishes_on_another() {
    let demo = Demo::start(&[]).await;
    let (_second, port) = demo
        .instance("opd", &["listen", "listen_certificate"])
        .await;
    let association = demo.associate(None).await;
    let request = demo
        .checkid(REALM, &[NAME])
        .with("assoc_handle", association.get("assoc_handle").unwrap());
    let mut browser = demo.browser();
    let page = browser.get(&demo.url(&request)).await;

    nix::sys::signal::kill(demo.pid("opd"), nix::sys::signal::SIGKILL).unwrap();
    browser.port = Some(port);
    let page = browser.sign_in(&page, &demo.linked).await;
    let answer = browser.allow(&page, &[]).await.answer();

    let key = STANDARD
        .decode(association.get("mac_key").unwrap())
        .unwrap();
    assert_eq!(
        answer.get("sig"),
        Algorithm::Sha256.signature(&key, &answer).as_deref()
    );
    assert_eq!(received(&answer)[NAME], demo.linked.name);
}

#[tokio::test]
async fn of_twenty_simultaneous_confirmations_on_two_instances_one_is_true() {
    let demo = Demo::start(&[]).await;
    let (_second, port) = demo
        .instance("opd", &["listen", "listen_certificate"])
        .await;
    let question = assertion(&demo, &demo.checkid(REALM, &[NAME]))
        .await
        .with("mode", "check_authentication");
    let client = demo.browser().client;
    let endpoints = [
        demo.endpoint(),
        format!("https://localhost:{port}/endpoint/"),
    ];
    let answers =
        join_all((0..20).map(|n| post(&client, &endpoints[n % 2], question.to_form()))).await;
    let count = |wanted| {
        answers
            .iter()
            .filter(|(status, answer)| *status == 200 && answer.get("is_valid") == Some(wanted))
            .count()
    };
    assert_eq!((count("true"), count("false")), (1, 19));
}

#[tokio::test]
async fn a_confirmation_takes_the_sites_own_query_and_a_forgery_does_not_spend_it() {
    let demo = Demo::start(&[]).await;
    let answer = assertion(&demo, &demo.checkid(REALM, &[NAME])).await;
    let signed: Vec<&str> = answer.get("signed").unwrap().split(',').collect();
    assert!(
        answer
            .fields()
            .all(|(key, _)| key == "sig" || signed.contains(&key))
    );
    assert!(
        !demo
            .confirms(&answer.clone().with("ax.value.a1", "Someone Else"))
            .await
    );

    let form = format!(
        "a=1&a=2&{}",
        answer.with("mode", "check_authentication").to_form()
    );
    let (_, confirmation) = post(
        &demo.browser().client,
        &format!("{}?openid.mode=associate", demo.endpoint()),
        form,
    )
    .await;
    assert_eq!(confirmation.get("is_valid"), Some("true"));
}

#[tokio::test]
async fn a_stale_or_private_handle_is_never_used_to_sign() {
    let demo = Demo::start(&[]).await;
    let private = assertion(&demo, &demo.checkid(REALM, &[])).await;
    for handle in [
        "{HMAC-SHA1}{old}{x==}",
        private.get("assoc_handle").unwrap(),
    ] {
        let answer = assertion(
            &demo,
            &demo.checkid(REALM, &[]).with("assoc_handle", handle),
        )
        .await;
        assert_ne!(answer.get("assoc_handle"), Some(handle));
        let (_, confirmation) = demo
            .direct(&answer.with("mode", "check_authentication"))
            .await;
        assert_eq!(
            (
                confirmation.get("is_valid"),
                confirmation.get("invalidate_handle")
            ),
            (Some("true"), Some(handle))
        );
    }
}

#[tokio::test]
async fn a_bad_direct_request_gets_400_in_key_value_form_with_nothing_echoed() {
    let demo = Demo::start(&[]).await;
    let associate = Message::new(Version::V2)
        .with("mode", "associate")
        .with("session_type", "DH-SHA1")
        .with("assoc_type", "HMAC-SHA1");
    for form in [
        String::new(),
        "openid.mode=is_valid:true".into(),
        "openid.mode=associate&openid.ns=is_valid:true".into(),
        "openid.mode=check_authentication".into(),
        format!("{}&openid.mode=associate", associate.to_form()),
        associate
            .clone()
            .with("dh_consumer_public", "AQ==")
            .to_form(),
        associate
            .clone()
            .with("assoc_type", "is_valid:true")
            .to_form(),
    ] {
        let (status, answer) = post(&demo.browser().client, &demo.endpoint(), form.clone()).await;
        assert!(
            status == 400
                && answer.get("error").is_some()
                && !answer.to_key_value().contains("is_valid"),
            "{form}"
        );
    }
}

#[tokio::test]
async fn a_fault_is_sent_back_only_to_an_address_inside_the_realm() {
    let demo = Demo::start(&[]).await;
    let request = demo.checkid("https://site.example/app/", &[]);
    for (key, value) in [
        ("return_to", "https://site.example/apple"),
        ("return_to", "https://site.example/app/../x"),
        ("return_to", "https://site.example/app/\nmode:id_res"),
        ("return_to", "javascript:alert(1)"),
        ("realm", "https://*.example/"),
    ] {
        for mode in ["checkid_setup", "checkid_immediate"] {
            let page = demo
                .browser()
                .get(&demo.url(&request.clone().with(key, value).with("mode", mode)))
                .await;
            assert_eq!((page.status, page.location()), (400, None), "{value}");
        }
    }
    let answer = demo
        .browser()
        .get(&demo.url(&request.without("claimed_id")))
        .await
        .answer();
    assert_eq!(
        (answer.get("mode"), answer.get("error")),
        (Some("error"), Some("openid.claimed_id is missing"))
    );
}

#[tokio::test]
async fn a_long_answer_goes_as_a_form_unless_the_realm_is_set_otherwise() {
    let demo = Demo::start(&[
        "opd.always_get=https://get.example/",
        "opd.always_post=https://post.example/",
    ])
    .await;
    let mut browser = demo.browser();
    for (realm, length, as_form) in [
        (REALM, 0, false),
        (REALM, 8000, true),
        ("https://get.example/", 8000, false),
        ("https://post.example/", 0, true),
    ] {
        let return_to = format!("{realm}back?q=%7e'&p={}", "x".repeat(length));
        let page = browser
            .complete(
                &demo.url(&demo.checkid(realm, &[NAME]).with("return_to", &return_to)),
                &demo.linked,
                &[],
            )
            .await;
        if as_form {
            assert_eq!(
                (
                    page.attributes("form", "action"),
                    page.attributes("button", "name")
                ),
                (vec![return_to], vec![])
            );
        } else {
            assert!(
                page.header("location")
                    .starts_with(&format!("{return_to}&openid."))
            );
        }
        assert!(demo.confirms(&page.answer()).await);
    }
}

#[tokio::test]
async fn the_longest_answer_by_get_is_a_setting_whose_default_suits_iis() {
    assert_eq!(matrika_daemon::Config::default().opd.get_url_bytes, 2047);
    for (settings, is_redirect) in [(&[][..], true), (&["opd.get_url_bytes=2047"], false)] {
        let demo = Demo::start(settings).await;
        let return_to = format!("{REALM}back?p={}", "x".repeat(800));
        let request = demo.checkid(REALM, &[NAME]).with("return_to", &return_to);
        let page = demo
            .browser()
            .complete(&demo.url(&request), &demo.linked, &[])
            .await;
        assert_eq!(page.location().is_some(), is_redirect);
    }
}

#[tokio::test]
async fn an_account_has_one_claimed_identifier_however_it_was_typed() {
    let demo = Demo::start(&["identity.url=https://{handle}.id.localhost:PORT/"]).await;
    let usual = assertion(&demo, &demo.checkid(REALM, &[])).await;
    let identifier = &demo.linked.identifier;
    for typed in [
        identifier.replace("dvorak", "Dvorak"),
        identifier.replace("https:", "http:"),
        identifier.replace("localhost", "LOCALHOST."),
        identifier.trim_end_matches('/').into(),
    ] {
        let mut request = demo.checkid(REALM, &[]);
        request.set("claimed_id", &typed);
        request.set("identity", usual.get("identity").unwrap());
        let answer = assertion(&demo, &request).await;
        assert_eq!(answer.get("claimed_id"), usual.get("claimed_id"), "{typed}");
    }
}

#[tokio::test]
async fn version_one_is_answered_in_its_own_terms() {
    let demo = Demo::start(&[]).await;
    let request = Message::new(Version::V1)
        .with("mode", "checkid_immediate")
        .with("identity", &demo.linked.identifier);
    let request = request
        .with("trust_root", REALM)
        .with("return_to", REALM)
        .with("sreg.required", "fullname");
    let negative = demo.browser().get(&demo.url(&request)).await.answer();
    assert_eq!(
        (negative.get("mode"), negative.get("sig")),
        (Some("id_res"), None)
    );

    let answer = demo
        .browser()
        .complete(negative.get("user_setup_url").unwrap(), &demo.linked, &[])
        .await
        .answer();
    let fields = ["ns", "claimed_id", "identity", "sreg.fullname"].map(|key| answer.get(key));
    assert_eq!(
        fields,
        [
            None,
            None,
            Some(demo.linked.identifier.as_str()),
            Some(demo.linked.name.as_str())
        ]
    );
    assert!(demo.confirms(&answer).await);
}

#[tokio::test]
async fn a_delegated_identifier_returns_unchanged_and_only_for_its_owner() {
    let demo = Demo::start(&[]).await;
    let request = demo
        .checkid(REALM, &[])
        .with("claimed_id", "https://blog.example/me")
        .with("identity", &demo.linked.identifier);
    let answer = assertion(&demo, &request).await;
    assert_eq!(
        (answer.get("claimed_id"), answer.get("identity")),
        (request.get("claimed_id"), request.get("identity"))
    );

    let mut other = demo.browser();
    other
        .complete(
            &demo.url(&demo.checkid(REALM, &[])),
            &demo.lone,
            &[("trust", "on")],
        )
        .await
        .answer();
    assert!(
        other
            .complete(&demo.url(&request), &demo.lone, &[])
            .await
            .asks_for_password()
    );
}

#[tokio::test]
async fn a_recycled_handle_inherits_neither_identifier() {
    let demo = Demo::start(&[]).await;
    let first = assertion(&demo, &demo.checkid(REALM, &[])).await;
    demo.sql("DELETE FROM identity.account").await;
    let password = PasswordHash::new(&demo.linked.password.clone().into())
        .await
        .unwrap();
    demo.perform(async |tx| account::identify(tx, &demo.linked.handle, &password).await)
        .await;

    let second = assertion(&demo, &demo.checkid(REALM, &[])).await;
    assert!(
        ["claimed_id", "identity"]
            .iter()
            .all(|key| first.get(key) != second.get(key))
    );
    for local in [first.get("identity").unwrap(), &demo.linked.identifier] {
        let delegated = demo
            .checkid(REALM, &[])
            .with("claimed_id", "https://blog.example/")
            .with("identity", local);
        assert_eq!(
            assertion(&demo, &delegated).await.get("mode"),
            Some("error")
        );
    }
}
