//! Web whois, public requests and the statistics.

use matrika_pki::issue::Template;
use matrika_tests::portal::solution;
use matrika_tests::{Demo, Person, eventually};

/// Opens a public request. Gives its code, and the text to sign.
async fn open(
    demo: &Demo,
    kind: &str,
    handle: &str,
    action: &str,
    language: &str,
) -> (String, String) {
    let page = demo
        .send(
            &mut demo.browser(),
            &format!("request?lang={language}"),
            "open_request",
            &[("kind", kind), ("handle", handle), ("action", action)],
        )
        .await;
    let text = page
        .body
        .split("<pre class=\"panel\">")
        .nth(1)
        .unwrap()
        .split('<')
        .next()
        .unwrap();
    (
        page.url.query().unwrap().replace("code=", ""),
        format!("Content-Type: text/plain; charset=utf-8\n\n{text}\n"),
    )
}

async fn signed(demo: &Demo, template: &Template, text: &str) -> String {
    let verdict = demo
        .verdict(&demo.signer(template).sign(text, &[]).await)
        .await;
    eventually("the worker", async || {
        demo.sql("SELECT 1 FROM registry.public_request WHERE state = 'signed'")
            .await
            .is_empty()
            .then_some(())
    })
    .await;
    verdict
}

#[tokio::test]
async fn web_whois_needs_a_captcha_for_a_bounded_pass_and_has_no_inverse_search() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let url = demo.portal("whois?q=https://www.Priklad.cz/eshop");
    let page = browser.get(&url).await;
    assert!(!page.text().contains(&demo.linked.name));
    let page = browser
        .fill(&page, "whois", &[("captcha", &solution(&page))])
        .await
        .says(&demo.linked.name);
    assert!(
        page.attributes("a", "href")
            .contains(&"/whois?q=REG-A&type=registrar".into())
    );
    browser
        .get(&demo.portal("whois?q=-i+registrant+dvorak"))
        .await
        .says("has nothing");
    for _ in 2..20 {
        browser
            .get(&demo.portal("whois?q=nemcova"))
            .await
            .says("is registered");
    }
    assert!(
        !browser
            .get(&url)
            .await
            .says("in digits")
            .text()
            .contains(&demo.linked.name)
    );
}

#[tokio::test]
async fn web_whois_is_limited_by_address_and_shows_only_disclosed_details() {
    let demo = Demo::for_portal(&["whoisd.personal_records=2 per 1h"]).await;
    let url = demo.portal("whois?q=dvorak");
    assert!(
        !demo
            .browser()
            .get(&url)
            .await
            .text()
            .contains("CZ699001234")
    );
    demo.sql("UPDATE registry.contact SET disclosed = '{vat}'")
        .await;
    assert!(
        !demo
            .browser()
            .get(&url)
            .await
            .says("CZ699001234")
            .text()
            .contains(&demo.linked.name)
    );
    assert_eq!(
        [
            demo.browser().get(&url).await.status,
            demo.browser_at(2).get(&url).await.status
        ],
        [429, 200]
    );
}

#[tokio::test]
async fn each_request_is_carried_out_on_a_contacts_signed_mail_in_either_language() {
    let demo = Demo::for_portal(&[]).await;
    for language in ["cs", "en"] {
        for (action, locks) in [
            ("block_changes", "{transfer,update,delete}"),
            ("unblock_changes", "{}"),
            ("block_transfer", "{transfer}"),
            ("unblock_transfer", "{}"),
            ("send_authinfo", "{}"),
        ] {
            let (_, text) = open(&demo, "domain", "Priklad.cz", action, language).await;
            assert_eq!(
                signed(&demo, &demo.plain.certificate(), &text).await,
                "accepted",
                "{text}"
            );
            assert_eq!(
                demo.sql("SELECT locks FROM registry.object WHERE kind = 'domain'")
                    .await,
                [locks]
            );
        }
    }
    let mail = demo.drain_outbox().await;
    let authinfo = demo
        .epp("REG-A")
        .await
        .run("domain info", "<name>priklad.cz</name>")
        .await
        .one("authInfo");
    assert_eq!(
        mail.iter()
            .filter(|mail| mail.text.contains(&authinfo))
            .map(|mail| &mail.to)
            .collect::<Vec<_>>(),
        [&demo.linked.email, &demo.plain.email].repeat(2)
    );
}

#[tokio::test]
async fn a_request_is_refused_to_a_stranger_with_other_words_or_a_second_time() {
    let demo = Demo::for_portal(&[]).await;
    let (code, text) = open(&demo, "domain", "priklad.cz", "block_transfer", "en").await;
    let owner = demo.linked.certificate();
    let namesake = Person {
        email: "other@example.cz".into(),
        ..demo.linked.clone()
    }
    .certificate();
    for (template, text, verdict) in [
        (
            &demo.lone.certificate(),
            text.clone(),
            "refused not-a-contact",
        ),
        (&namesake, text.clone(), "refused not-a-contact"),
        (
            &Template {
                qualified: None,
                ..owner.clone()
            },
            text.clone(),
            "refused not-qualified",
        ),
        (
            &owner,
            text.replace("priklad", "jiny"),
            "refused unknown-request",
        ),
        (
            &owner,
            text.replace("block", "unblock"),
            "refused unknown-request",
        ),
        (
            &owner,
            format!("\nRequest: {code}\nIs this something that I should sign?\n"),
            "needs-staff other-words",
        ),
    ] {
        assert_eq!(signed(&demo, template, &text).await, verdict);
        assert_eq!(
            demo.sql("SELECT locks FROM registry.object WHERE kind = 'domain'")
                .await,
            ["{}"]
        );
    }
    assert_eq!(signed(&demo, &owner, &text).await, "accepted");
    assert_eq!(
        signed(&demo, &owner, &text).await,
        "refused unknown-request"
    );
    assert_eq!(demo.state(&demo.linked).await, "identified");
    demo.send(
        &mut demo.browser(),
        "request",
        "open_request",
        &[("handle", "priklad.cz"), ("action", "send_authinfo")],
    )
    .await
    .says("transfer is blocked");
}

#[tokio::test]
async fn no_request_unblocks_the_transfer_of_an_identity() {
    let demo = Demo::for_portal(&[]).await;
    demo.send(
        &mut demo.browser(),
        "request",
        "open_request",
        &[
            ("kind", "contact"),
            ("handle", "dvorak"),
            ("action", "unblock_transfer"),
        ],
    )
    .await
    .says("is an identity");
    signed(
        &demo,
        &demo.linked.certificate(),
        &open(&demo, "contact", "dvorak", "unblock_changes", "en")
            .await
            .1,
    )
    .await;
    // This contact becomes an identity while its request is open.
    let (code, text) = open(&demo, "contact", "svoboda", "unblock_transfer", "en").await;
    demo.apply("identify", &[("handle", "svoboda")]).await;
    let halves = demo.halves_sent_to(&demo.plain.email).await;
    demo.activate("svoboda", &halves).await.says("is ready");
    signed(&demo, &demo.plain.certificate(), &text).await;
    demo.browser()
        .get(&demo.portal(&format!("request?code={code}")))
        .await
        .says("Refused");
    assert_eq!(
        demo.sql("SELECT locks FROM registry.object WHERE key IN ('dvorak', 'svoboda')")
            .await,
        ["{transfer}"; 2]
    );
}

#[tokio::test]
async fn the_statistics_count_identities_and_the_list_has_only_active_contracts() {
    let demo = Demo::start(&[]).await;
    let counts: serde_json::Value = serde_json::from_str(
        &demo
            .browser()
            .get(&demo.portal("statistics.json"))
            .await
            .body,
    )
    .unwrap();
    assert_eq!(
        ["identified", "validated", "domains", "providers"]
            .map(|key| counts["now"][key].as_i64().unwrap()),
        [2, 1, 1, 1]
    );
    assert_eq!(counts["days"].as_array().unwrap().len(), 2);
    demo.browser()
        .get(&demo.portal("providers"))
        .await
        .says("shop.example");
    demo.matrika(&["provider", "suspend", demo.get("provider/realm")])
        .await
        .output();
    demo.browser()
        .get(&demo.portal("providers"))
        .await
        .says("nothing here");
}
