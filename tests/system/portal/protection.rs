//! The public forms cannot be turned against other people.

use matrika_tests::portal::{EVA, solution, with_changes};
use matrika_tests::{Demo, LETTER, sent_to};
use url::Url;

#[tokio::test]
async fn a_captcha_is_good_for_one_guess_and_one_request() {
    let demo = Demo::start(&[]).await;
    demo.drain_outbox().await;
    let mut browser = demo.browser();
    for form in ["register", "transfer", "identify", "recover"] {
        let page = browser.get(&demo.portal(form)).await;
        for answer in ["100", &solution(&page)] {
            assert_eq!(
                browser
                    .fill(&page, form, &with_changes(&EVA, &[("captcha", answer)]))
                    .await
                    .invalid(),
                ["captcha"]
            );
        }
    }
    let page = browser.get(&demo.portal("register")).await;
    let answer = solution(&page);
    let page = browser
        .fill(
            &page,
            "register",
            &with_changes(&EVA, &[("captcha", &answer), ("city", "")]),
        )
        .await;
    assert_eq!(page.invalid(), ["city"]);
    let mut twin = browser.clone();
    let city = [("city", "Aš")];
    let clicks = tokio::join!(
        browser.fill(&page, "register", &city),
        twin.fill(&page, "register", &city)
    );
    assert_eq!([clicks.0.url.path(), clicks.1.url.path()], ["/activate"; 2]);
    assert_eq!(
        browser
            .fill(&page, "register", &[("city", "Cheb")])
            .await
            .invalid(),
        ["captcha"]
    );
    assert_eq!(demo.drain_outbox().await.len(), 2);
}

#[tokio::test]
async fn messages_are_limited_by_recipient_by_contact_and_by_source() {
    let quotas = ["recipient=2 per 1d", "contact=6 per 1d", "address=8 per 1d"]
        .map(|quota| format!("identification.messages_per_{quota}"));
    let demo = Demo::for_portal(&quotas.each_ref().map(String::as_str)).await;
    for (host, handle, email, phone, is_sent) in [
        (1, "a", "victim@example.cz", 1, true),
        (1, "b", "Victim+1@example.cz", 2, true),
        (2, "c", "victim+2@example.cz", 3, false),
        (1, "a", "a2@example.cz", 1, true),
        (1, "a", "a2@example.cz", 4, true),
        (2, "a", "a3@example.cz", 4, false),
        (1, "d", "d@example.cz", 5, false),
        (2, "d", "d@example.cz", 5, true),
    ] {
        let phone = format!("60400000{phone}");
        let page = demo
            .send(
                &mut demo.browser_at(host),
                "register",
                "register",
                &with_changes(
                    &EVA,
                    &[("handle", handle), ("email", email), ("phone", &phone)],
                ),
            )
            .await;
        page.says(if is_sent {
            "on its way"
        } else {
            "Too many messages"
        });
        assert_eq!(
            demo.drain_outbox().await.len(),
            if is_sent { 2 } else { 0 },
            "{handle} {email}"
        );
    }
}

#[tokio::test]
async fn the_link_in_a_mail_an_sms_or_a_letter_blocks_more_once_its_button_is_pressed() {
    let demo = Demo::for_portal(&["limits.enabled=false"]).await;
    for (method, to, field) in [
        ("sms", "eva@example.cz", "email"),
        ("sms", "+420.604000111", "phone"),
        ("letter", LETTER, "street1"),
    ] {
        let form = with_changes(&EVA, &[("method", method)]);
        let mut recipient = demo.browser();
        demo.drain_outbox().await;
        demo.apply("register", &form).await;
        let message = demo.message_to(to, "password for Eva-M").await;
        let link = format!("block?t={}", message.after("?t="));
        recipient.get(&demo.portal(&link)).await;
        demo.apply("register", &form).await.says("on its way");
        demo.send(&mut recipient, &link, "block", &[])
            .await
            .says("no more. Keep");
        assert_eq!(demo.apply("register", &form).await.invalid(), [field]);
        demo.send(&mut recipient, &link, "unblock", &[])
            .await
            .says("is lifted");
    }
    assert_eq!(
        demo.send(
            &mut demo.browser(),
            &format!("block?t={}", "0".repeat(22)),
            "block",
            &[]
        )
        .await
        .status,
        404
    );
}

#[tokio::test]
async fn the_notices_that_an_owner_can_send_to_anyone_have_a_quota_and_a_block_link() {
    let demo = Demo::for_portal(&["identification.messages_per_recipient=2 per 1d"]).await;
    let mut browser = demo.signed_in(&demo.lone).await;
    let mut notices = async |to: &str, fax: &str| {
        demo.send(
            &mut browser,
            "account/contact/details",
            "contact",
            &[("notify_email", to), ("fax", fax)],
        )
        .await
        .says("Saved.");
        Vec::from_iter(
            demo.drain_outbox()
                .await
                .into_iter()
                .filter(|mail| mail.to == to),
        )
    };

    for (fax, count) in [("222000002", 1), ("222000003", 1), ("222000004", 0)] {
        assert_eq!(notices("a@example.cz", fax).await.len(), count);
    }

    let sent = notices("b@example.cz", "222000006").await;
    let link = format!(
        "block?t={}",
        sent_to(&sent, "b@example.cz").after("block?t=")
    );
    demo.send(&mut demo.browser(), &link, "block", &[]).await;
    assert!(notices("b@example.cz", "222000007").await.is_empty());
}

#[tokio::test]
async fn guesses_at_a_password_end_its_attempt_even_with_limits_lifted() {
    let demo = Demo::for_portal(&["limits.enabled=false", "identification.tries=3"]).await;
    demo.apply("register", &EVA).await;
    let right = demo.halves_sent_to("eva@example.cz").await;
    for guess in ["a", "b", "c"] {
        demo.redeem(
            &mut demo.browser(),
            "eva-m",
            &[right[0].clone(), guess.into()],
        )
        .await
        .says("not what we sent");
    }
    demo.redeem(&mut demo.browser(), "eva-m", &right)
        .await
        .says("mistyped too often");
}

#[tokio::test]
async fn a_form_counts_only_in_the_browser_and_for_the_person_that_it_was_shown_to() {
    let demo = Demo::for_portal(&[]).await;
    let mut linked = demo.signed_in(&demo.linked).await;
    let mut lone = demo.signed_in(&demo.lone).await;
    let page = linked.get(&demo.portal("account/profile/about")).await;
    assert_eq!(
        lone.fill(&page, "profile", &[("nickname", "Intruder")])
            .await
            .status,
        403
    );
    demo.send(&mut linked, "account", "sign_out", &[])
        .await
        .says("You are signed out");
    linked
        .fill(&page, "profile", &[("nickname", "Intruder")])
        .await
        .says("no longer signed in");
    let mut linked = demo.signed_in_with(linked, &demo.lone).await;
    assert_eq!(
        linked
            .fill(&page, "profile", &[("nickname", "Intruder")])
            .await
            .status,
        403
    );
    assert!(
        !demo
            .everything_readable_by("owner")
            .await
            .contains("Intruder")
    );

    let mut victim = demo.signed_in(&demo.linked).await;
    let id = demo
        .sql("SELECT max(id) FROM identity.session")
        .await
        .remove(0);
    let mut page = lone.get(&demo.portal("account/security")).await;
    page.body = page
        .body
        .replace("/account/sign-out", "/account/security/end-session");
    lone.fill(&page, "sign_out", &[("id", &id)])
        .await
        .says("Saved.");
    victim
        .get(&demo.portal("account"))
        .await
        .says(&demo.linked.name);
    assert_eq!(
        lone.get(&demo.portal("account/group?name=Diskuse"))
            .await
            .status,
        404
    );
}

#[tokio::test]
async fn an_answer_from_opd_signs_in_only_the_browser_that_asked_and_leads_only_to_our_pages() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.signed_in(&demo.lone).await;
    browser.cookies.remove("__Host-matrika-account");
    let mut url = demo.portal("account");
    while !url.contains("/return?") {
        url = browser
            .send(browser.client.get(&url))
            .await
            .location()
            .unwrap()
            .into();
    }
    demo.browser().get(&url).await.says("did not succeed");
    // Someone who has seen the answer cannot address it to their own browser.
    let mut thief = demo.browser();
    let start = thief
        .send(thief.client.get(demo.portal("account")))
        .await
        .location()
        .unwrap();
    let (_, own_return_to) = start
        .query_pairs()
        .find(|(name, _)| name == "openid.return_to")
        .unwrap();
    let mut readdressed = Url::parse(&own_return_to).unwrap();
    for (name, value) in Url::parse(&url).unwrap().query_pairs() {
        let value = if name == "openid.return_to" {
            &own_return_to
        } else {
            &value
        };
        if name.starts_with("openid.") {
            readdressed.query_pairs_mut().append_pair(&name, value);
        }
    }
    thief
        .get(readdressed.as_str())
        .await
        .says("did not succeed");
    browser
        .clone()
        .get(&url.replace("session.id=", "session.id=1"))
        .await
        .says("did not succeed");
    browser.clone().get(&url).await.says(&demo.lone.name);
    browser.get(&url).await.says("did not succeed");
    let page = browser
        .complete(&demo.portal("sign-in?next=/evil.example/"), &demo.lone, &[])
        .await;
    assert_eq!(page.url.as_str(), demo.portal("account"));
}

#[tokio::test]
async fn the_account_pages_sign_in_without_reaching_opd() {
    // With this root, portald would not trust opd's certificate.
    let unrelated_root = concat!(env!("CARGO_MANIFEST_DIR"), "/releases/1/tls/ca.pem");
    let demo = Demo::for_portal(&[&format!("fetch.extra_roots={unrelated_root}")]).await;
    demo.signed_in(&demo.lone).await;
}

#[tokio::test]
async fn each_certificate_listener_has_its_own_daemons_limits() {
    let demo = Demo::start(&["portald.requests=1 per 1h"]).await;
    let config = demo.config();
    for (url, is_limited) in [
        (config.portald.certificate_url, true),
        (config.opd.certificate_url, false),
    ] {
        let url = url.unwrap();
        demo.browser().get(url.as_str()).await;
        assert_eq!(
            demo.browser().get(url.as_str()).await.status == 429,
            is_limited,
            "{url}"
        );
    }
}

#[tokio::test]
async fn one_persons_block_on_letters_spares_their_neighbours() {
    let demo = Demo::for_portal(&[]).await;
    let eva = with_changes(&EVA, &[("method", "letter")]);
    demo.apply("register", &eva).await;
    let letter = demo.message_to(LETTER, "password for Eva-M").await;
    let link = format!("block?t={}", letter.after("block?t="));
    demo.send(&mut demo.browser(), &link, "block", &[]).await;

    let reordered = with_changes(&eva, &[("name", "MALA Eva")]);
    assert_eq!(
        demo.apply("register", &reordered).await.invalid(),
        ["street1"]
    );
    let neighbour = [
        ("handle", "adam"),
        ("name", "Adam Velký"),
        ("email", "adam@example.cz"),
    ];
    demo.apply("register", &with_changes(&eva, &neighbour))
        .await
        .says("When the letter");
}
