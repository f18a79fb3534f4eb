//! Passwords, tries, throttles and sessions.

use futures_util::future::join_all;
use matrika_openid::Message;
use matrika_openid::extension::pape;
use matrika_tests::openid::REALM;
use matrika_tests::{Browser, Demo, Page, Person};

const SESSION: &str = "__Host-matrika-session";

async fn try_once(demo: &Demo, browser: &mut Browser, person: &Person) -> Page {
    browser.cookies.remove(SESSION);
    let page = browser.get(&demo.url(&demo.checkid(REALM, &[]))).await;
    browser.sign_in(&page, person).await
}

fn wrong(person: &Person) -> Person {
    Person {
        password: "wrong".into(),
        ..person.clone()
    }
}

#[tokio::test]
async fn after_three_failures_the_person_is_told_and_returns_with_a_negative_answer() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let form = browser.get(&demo.url(&demo.checkid(REALM, &[]))).await;
    let empty = browser
        .submit(&form, &[("handle", " "), ("password", "")])
        .await;
    assert_eq!(
        empty.attributes("[aria-invalid]", "name"),
        ["handle", "password"]
    );
    for warning in ["2 more tries", "one more try"] {
        let page = browser.sign_in(&form, &wrong(&demo.linked)).await;
        assert!(page.text().contains(warning));
        assert_eq!(
            page.attributes("[name=handle]", "value"),
            [demo.linked.handle.as_str()]
        );
    }
    let last_page = browser.sign_in(&form, &wrong(&demo.linked)).await;
    assert!(last_page.text().contains("no tries are left"));
    let back = last_page.attributes("main a", "href").remove(0);
    assert_eq!(
        Message::from_form(
            back.strip_prefix("https://site.example/back?")
                .unwrap()
                .as_bytes()
        )
        .unwrap()
        .get("mode"),
        Some("cancel")
    );
    assert_eq!(
        browser
            .sign_in(&form, &demo.linked)
            .await
            .answer()
            .get("mode"),
        Some("cancel")
    );
    assert!(!browser.cookies.contains_key(SESSION));
}

#[tokio::test]
async fn simultaneous_guesses_share_the_three_tries() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let form = browser.get(&demo.url(&demo.checkid(REALM, &[]))).await;
    join_all((0..10).map(async |_| browser.clone().sign_in(&form, &wrong(&demo.linked)).await))
        .await;
    assert_eq!(
        demo.sql("SELECT tries FROM identity.pending_sign_in").await,
        ["3"]
    );
}

#[tokio::test]
async fn a_wrong_handle_and_an_ordinary_contact_look_like_a_wrong_password() {
    let demo = Demo::start(&[]).await;
    let expected = try_once(&demo, &mut demo.browser(), &wrong(&demo.linked)).await;
    let nobody = Person {
        handle: "nobody".parse().unwrap(),
        ..demo.linked.clone()
    };
    for person in [
        nobody,
        Person {
            password: demo.plain.authinfo.clone(),
            ..demo.plain.clone()
        },
    ] {
        let page = try_once(&demo, &mut demo.browser(), &person).await;
        assert_eq!(
            (page.status, page.text()),
            (expected.status, expected.text())
        );
    }
}

#[tokio::test]
async fn a_handle_is_taken_as_people_type_it() {
    let demo = Demo::start(&[]).await;
    for input in [
        " DVORAK ",
        &demo.linked.identifier,
        demo.linked.identifier.trim_start_matches("https://"),
    ] {
        let mut browser = demo.browser();
        let form = browser.get(&demo.url(&demo.checkid(REALM, &[]))).await;
        assert!(
            browser
                .submit(
                    &form,
                    &[("handle", input), ("password", &demo.linked.password)]
                )
                .await
                .asks_for_consent(),
            "{input}"
        );
    }
}

#[tokio::test]
async fn a_guesser_is_stopped_on_every_instance_and_the_owner_is_not() {
    let demo = Demo::start(&[
        "sign_in.failures_per_visitor=2 per 1h",
        "sign_in.failures_per_account=3 per 1h",
    ])
    .await;
    let (_second, port) = demo
        .instance("opd", &["listen", "listen_certificate"])
        .await;
    let person = &demo.linked;
    let mut guesser = demo.browser_at(2);
    let mut owner = demo.browser_at(3);
    for _ in 0..2 {
        assert_eq!(
            try_once(&demo, &mut guesser, &wrong(person)).await.status,
            200
        );
    }
    guesser.port = Some(port);
    assert_eq!(try_once(&demo, &mut guesser, person).await.status, 429);
    assert!(try_once(&demo, &mut owner, person).await.asks_for_consent());

    // Guessers at several addresses use up the account's share, but not that of its owner's
    // browser.
    try_once(&demo, &mut demo.browser_at(4), &wrong(person)).await;
    assert_eq!(
        try_once(&demo, &mut demo.browser_at(5), person)
            .await
            .status,
        429
    );
    assert!(try_once(&demo, &mut owner, person).await.asks_for_consent());
    demo.sql("UPDATE registry.throttle SET clear_at = clear_at - interval '20 minutes'")
        .await;
    assert!(
        try_once(&demo, &mut demo.browser_at(5), person)
            .await
            .asks_for_consent()
    );
}

#[tokio::test]
async fn one_address_cannot_try_many_accounts() {
    let demo = Demo::start(&["sign_in.failures_per_address=2 per 1h"]).await;
    for (handle, status) in [("a", 200), ("b", 200), ("c", 429)] {
        let person = Person {
            handle: handle.parse().unwrap(),
            ..demo.linked.clone()
        };
        assert_eq!(
            try_once(&demo, &mut demo.browser(), &person).await.status,
            status
        );
    }
}

#[tokio::test]
async fn a_session_is_new_at_each_sign_in_and_ends_by_signing_out_or_by_age() {
    let demo = Demo::start(&[]).await;
    let url = demo.url(&demo.checkid(REALM, &[]));
    let mut browser = demo.browser();
    browser.cookies.insert(SESSION.into(), "A".repeat(32));
    browser.complete(&url, &demo.linked, &[]).await.answer();
    assert_ne!(browser.cookies[SESSION], "A".repeat(32));

    let mut thief = browser.clone();
    let front = browser.get(demo.get("op")).await;
    assert!(thief.get(&url).await.asks_for_consent());
    browser.submit(&front, &[]).await;
    assert!(thief.get(&url).await.asks_for_password());

    browser.complete(&url, &demo.linked, &[]).await.answer();
    demo.sql("UPDATE identity.session SET expires_at = expires_at - interval '12 hours'")
        .await;
    assert!(browser.get(&url).await.asks_for_password());
}

#[tokio::test]
async fn pages_cannot_be_framed_and_take_no_form_from_elsewhere() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let form = browser.get(&demo.url(&demo.checkid(REALM, &[]))).await;
    assert!(
        form.header("content-security-policy")
            .contains("frame-ancestors 'none'; form-action 'self' https://site.example")
    );
    assert_eq!(
        demo.browser().sign_in(&form, &demo.linked).await.status,
        403
    );
    let consent = browser.sign_in(&form, &demo.linked).await;
    for url in [consent.url.as_str(), &format!("{}sign-out", demo.get("op"))] {
        assert_eq!(
            browser
                .post(url, "decision=allow&csrf=0".into())
                .await
                .status,
            403
        );
    }
}

#[tokio::test]
async fn a_session_older_than_max_auth_age_needs_the_password_again() {
    let demo = Demo::start(&[]).await;
    let within = |seconds: &str| {
        demo.url(
            &demo
                .checkid(REALM, &[])
                .with("ns.p", pape::NAMESPACE)
                .with("p.max_auth_age", seconds),
        )
    };
    let mut browser = demo.browser();
    let first = browser
        .complete(&within("0"), &demo.linked, &[("trust", "on")])
        .await
        .answer();
    assert_eq!(
        browser
            .get(&within("3600"))
            .await
            .answer()
            .get("pape.auth_time"),
        first.get("pape.auth_time")
    );
    demo.sql("UPDATE identity.session SET authenticated_at = authenticated_at - interval '1 hour'")
        .await;
    assert!(browser.get(&within("3600")).await.asks_for_password());
}

#[tokio::test]
async fn pages_follow_the_browsers_language_until_the_person_chooses() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let op = demo.get("op");
    for (query, expected) in [("", "cs"), ("?lang=en", "en"), ("", "en")] {
        let page = browser
            .send(
                browser
                    .client
                    .get(format!("{op}{query}"))
                    .header("accept-language", "de, cs;q=0.8, en;q=0.5"),
            )
            .await;
        assert_eq!(page.attributes("html", "lang"), [expected]);
    }
}
