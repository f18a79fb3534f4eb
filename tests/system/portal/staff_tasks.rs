//! What staff do on their pages: parameters, usage, exports, search and papers.

use matrika_registry::server_action;
use matrika_tests::openid::REALM;
use matrika_tests::portal::EVA;
use matrika_tests::{Demo, eventually};

use super::staff::{send, signed_in};

#[tokio::test]
async fn a_parameter_holds_in_another_daemon_without_a_restart() {
    let demo = Demo::for_portal(&[]).await;
    let mut admin = signed_in(&demo, "admin").await;
    let wrong = [
        ("registry.idle_months", "0"),
        ("identification.sms_hours", "sometimes"),
    ];
    assert_eq!(
        send(&demo, &mut admin, "parameters", "save", &wrong)
            .await
            .invalid(),
        wrong.map(|(name, _)| name)
    );
    send(
        &demo,
        &mut admin,
        "parameters",
        "save",
        &[
            ("registry.authinfo_failures", "1 per day"),
            ("identification.min_password_chars", "40"),
        ],
    )
    .await
    .says("Saved.");
    let mut owner = demo.signed_in(&demo.lone).await;
    eventually("the parameter", async || {
        owner
            .get(&demo.portal("account/security/password"))
            .await
            .text()
            .contains("At least 40")
            .then_some(())
    })
    .await;
    let mut epp = demo.epp("REG-B").await;
    epp.run(
        "contact transfer",
        "<id>svoboda</id><authInfo>guess</authInfo>",
    )
    .await;
    assert_ne!(
        epp.run(
            "contact transfer",
            &format!(
                "<id>svoboda</id><authInfo>{}</authInfo>",
                demo.plain.authinfo
            )
        )
        .await
        .code(),
        1000
    );
}

#[tokio::test]
async fn usage_is_by_calendar_month_and_no_cell_of_it_is_a_formula() {
    let demo = Demo::for_portal(&[]).await;
    for request in [
        demo.advanced_checkid(&[]).await,
        demo.advanced_checkid(&[]).await,
        demo.checkid(demo.get("provider/realm"), &[]),
    ] {
        demo.browser()
            .complete(&demo.url(&request), &demo.lone, &[])
            .await
            .answer();
    }
    let start = "date_trunc('month', now(), 'Europe/Prague')";
    demo.sql(&format!(
        "UPDATE identity.provider SET name = '=1+1; \"Žena\"'; \
         UPDATE audit.sign_in SET at = {start};
         UPDATE audit.sign_in SET at = at - interval '1 second' \
         WHERE nonce = (SELECT min(nonce) FROM audit.sign_in WHERE provider_id IS NOT NULL)"
    ))
    .await;
    let mut person = demo.browser();
    let page = person.get(&demo.url(&demo.checkid(REALM, &[]))).await;
    let page = person.get(&format!("{}?method=sms", page.url)).await;
    person.submit(&page, &[("handle", "dvorak")]).await;

    let mut browser = signed_in(&demo, "contracts").await;
    let month = demo
        .config()
        .registry
        .today(chrono::Utc::now())
        .format("%Y-%m");
    let expected = format!(
        "\"month\",\"service\",\"payer\",\"name\",\"count\"\r\n\
         \"{month}\",\"sign-ins\",\"https://shop.example/\",\"'=1+1; \"\"Žena\"\"\",1\r\n\
         \"{month}\",\"sms\",\"dvorak\",\"Ondřej Dvořák\",1\r\n"
    );
    assert_eq!(
        browser
            .get(&format!("{}usage?month={month}", demo.get("admin")))
            .await
            .body
            .trim_start_matches('\u{feff}'),
        expected
    );
    assert_eq!(
        browser
            .get(&format!("{}usage?month=2001-01", demo.get("admin")))
            .await
            .status,
        404
    );
}

#[tokio::test]
async fn an_authority_gets_one_contacts_history_even_after_its_identity_has_ended() {
    let demo = Demo::for_portal(&[]).await;
    demo.signed_in(&demo.linked).await;
    demo.send(
        &mut demo.signed_in(&demo.lone).await,
        "account/end",
        "end",
        &[("understood", "on")],
    )
    .await;
    let mut legal = signed_in(&demo, "legal").await;
    assert_eq!(
        send(&demo, &mut legal, "authority?of=nemcova", "authority", &[])
            .await
            .invalid(),
        ["reference"]
    );
    assert_eq!(
        send(
            &demo,
            &mut legal,
            "amend?of=nemcova",
            "amend",
            &[("name", "Other")]
        )
        .await
        .invalid(),
        ["court_order"]
    );
    let export = send(
        &demo,
        &mut legal,
        "authority?of=nemcova",
        "authority",
        &[("reference", "KRPA-1/2026")],
    )
    .await
    .body;
    assert!(
        serde_json::from_str::<serde_json::Value>(&export).unwrap()["sign_ins"]
            .as_array()
            .unwrap()
            .len()
            == 1
            && !export.contains("dvorak")
    );
    assert_eq!(
        demo.sql("SELECT actor FROM audit.change WHERE details ->> 'reference' = 'KRPA-1/2026'")
            .await,
        ["legal"]
    );
}

#[tokio::test]
async fn nothing_of_a_handles_earlier_holder_is_shown_or_exported_as_the_next_ones() {
    let demo = Demo::for_portal(&[]).await;
    demo.send(
        &mut demo.signed_in(&demo.lone).await,
        "account/end",
        "end",
        &[("understood", "on")],
    )
    .await;
    demo.sql(
        "INSERT INTO staff.document (object_id, kind, key, purpose, content, archived_at, \
         archived_by)
         SELECT id, kind, key, 'request', '', now(), 'earlier-clerk' FROM registry.object \
         WHERE key = 'nemcova'",
    )
    .await;
    let mut legal = signed_in(&demo, "legal").await;
    let mut seen = async || {
        let export = send(
            &demo,
            &mut legal,
            "authority?of=nemcova",
            "authority",
            &[("reference", "1")],
        )
        .await
        .json();
        let page = legal
            .get(&format!("{}contact?of=nemcova", demo.get("admin")))
            .await;
        (
            export["sign_ins"].as_array().unwrap().len(),
            page.text().contains("earlier-clerk"),
        )
    };
    assert_eq!(seen().await, (1, true));
    let handle = &demo.lone.handle;
    let later = chrono::Utc::now() + chrono::Months::new(7);
    demo.perform_at(later, async |tx| {
        server_action::delete_idle(tx, handle).await
    })
    .await
    .unwrap();
    assert_eq!(seen().await, (1, false));
    demo.epp("REG-A")
        .await
        .run(
            "contact create",
            &matrika_tests::epp::contact("nemcova", ""),
        )
        .await
        .expect(1000);
    assert_eq!(seen().await, (0, false));

    let before = (chrono::Utc::now() - chrono::TimeDelta::days(2))
        .format("%-d. %-m. %Y")
        .to_string();
    let mut export = async |held_on: &str| {
        send(
            &demo,
            &mut legal,
            "authority?of=nemcova",
            "authority",
            &[("reference", "2"), ("held_on", held_on)],
        )
        .await
    };
    let earlier = export(&before).await.json();
    assert!(
        earlier["contact"].is_null() && earlier["sign_ins"].as_array().unwrap().len() == 1,
        "{earlier}"
    );
    let latest = export("").await.json();
    let actions = Vec::from_iter(
        latest["changes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|change| &change["action"]),
    );
    assert_eq!(actions, ["create", "export-for-authority"]);
    assert_eq!(export("last spring").await.invalid(), ["held_on"]);
}

#[tokio::test]
async fn contacts_are_found_as_a_caller_would_name_them() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("register", &EVA).await;
    let mut support = signed_in(&demo, "support").await;
    for (words, handles) in [
        ("DVORAK", "dvorak"),
        ("dvořák ondrej", "dvorak"),
        ("603 345 678", "svoboda"),
        ("priklad.cz", "dvorak svoboda"),
        ("petr.svoboda@", "svoboda"),
        ("ond dvoř", "dvorak"),
        ("%", ""),
        ("o'a\\ | ! :*", ""),
        ("eva", ""),
    ] {
        let links = support
            .get(&format!("{}contacts?words={words}", demo.get("admin")))
            .await
            .attributes("td a", "href");
        assert_eq!(
            links.join(" ").replace("/contact?of=", ""),
            handles,
            "{words}"
        );
    }
}

#[tokio::test]
async fn a_paper_for_an_organisation_needs_proof_of_authority() {
    let demo = Demo::for_portal(&[]).await;
    let mut verifier = signed_in(&demo, "verifier").await;
    demo.sql("UPDATE registry.contact SET organization = 'Firma a.s.'")
        .await;
    demo.send(
        &mut demo.browser(),
        "request",
        "open_request",
        &[
            ("action", "send_authinfo"),
            ("kind", "contact"),
            ("handle", "svoboda"),
        ],
    )
    .await;
    let code = demo
        .sql("SELECT code FROM registry.public_request")
        .await
        .remove(0);
    for (path, form) in [
        (format!("request?of={code}"), "grant"),
        ("validate?of=dvorak".into(), "papers"),
    ] {
        let page = send(
            &demo,
            &mut verifier,
            &path,
            form,
            &[
                ("signer", "svoboda"),
                ("authority", "extract"),
                ("extract_date", "1. 1. 2020"),
            ],
        )
        .await;
        assert!(
            ["extract_date", "proof"]
                .iter()
                .all(|field| page.invalid().contains(&field.to_string())),
            "{:?}",
            page.invalid()
        );
    }
}
