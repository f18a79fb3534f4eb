//! Who gets into the staff's pages, and what each role can do there.

use matrika_registry::server_action;
use matrika_tests::openid::REALM;
use matrika_tests::portal::{EVA, PASSWORD, but};
use matrika_tests::{Browser, Demo, Page, app_code, eventually};

async fn send(
    demo: &Demo,
    browser: &mut Browser,
    path: &str,
    form: &str,
    fields: &[(&str, &str)],
) -> Page {
    let page = browser.get(&format!("{}{path}", demo.get("admin"))).await;
    browser.fill(&page, form, fields).await
}

/// Adds a member by the command and takes up the invitation. It gives the key of their app.
async fn enrolled(demo: &Demo, name: &str, role: &str) -> String {
    let (added, mut browser) = (
        demo.matrika(&["staff", "add", name, "--role", role])
            .await
            .output(),
        demo.browser(),
    );
    let page = browser.get(added.lines().last().unwrap()).await;
    let key = page
        .text()
        .split("Key")
        .nth(1)
        .unwrap()
        .split_whitespace()
        .next()
        .unwrap()
        .to_owned();
    let fields = [
        ("password", PASSWORD),
        ("password_again", PASSWORD),
        ("code", &app_code(&key, "now").await),
    ];
    assert_eq!(
        browser
            .fill(&page, "enrol", &but(&fields, &[("code", "")]))
            .await
            .invalid(),
        ["code"]
    );
    browser
        .fill(&page, "enrol", &fields)
        .await
        .says("account is ready");
    assert_eq!(browser.get(page.url.as_str()).await.status, 410);
    key
}

async fn signed_in(demo: &Demo, role: &str) -> Browser {
    let (code, mut browser) = (
        app_code(&enrolled(demo, role, role).await, "now").await,
        demo.browser(),
    );
    send(
        demo,
        &mut browser,
        "",
        "staff_sign_in",
        &[("handle", role), ("password", PASSWORD), ("code", &code)],
    )
    .await
    .says("Overview");
    browser
}

#[tokio::test]
async fn signing_in_needs_both_factors_and_a_code_works_once() {
    let demo = Demo::for_portal(&["sign_in.failures_per_visitor=4 per 1h"]).await;
    let key = enrolled(&demo, "jana", "support").await;
    // The next step's code is good at once, and stays good for at least a minute.
    let code = app_code(&key, "30 seconds").await;
    let mut browser = demo.browser();
    let right = [("handle", "Jana"), ("password", PASSWORD), ("code", &code)];
    for wrong in [("code", ""), ("password", "guess")] {
        send(
            &demo,
            &mut browser,
            "contacts",
            "staff_sign_in",
            &but(&right, &[wrong]),
        )
        .await
        .says("is wrong");
    }
    send(&demo, &mut browser, "contacts", "staff_sign_in", &right)
        .await
        .says("Overview");
    for answer in ["is wrong", "is wrong", "too many"] {
        send(&demo, &mut demo.browser(), "", "staff_sign_in", &right)
            .await
            .says(answer);
    }
    assert_eq!(browser.get(&demo.portal("contacts")).await.status, 404);
    demo.matrika(&["staff", "update", "jana"])
        .await
        .fails_with("--role");
    demo.matrika(&["staff", "suspend", "jana"]).await.output();
    assert!(browser.get(demo.get("admin")).await.asks_for_password());
}

#[tokio::test]
async fn the_server_refuses_every_page_and_form_to_a_role_without_it_and_records_every_look() {
    let demo = Demo::for_portal(&[]).await;
    let allowed = [
        ("support", "contacts contact post letter"),
        (
            "verifier",
            "contacts contact validate document mail message requests request",
        ),
        ("contracts", "providers provider registrars registrar usage"),
        ("legal", "contacts contact document amend authority"),
        ("admin", "parameters members member"),
    ];
    for (role, paths) in allowed {
        let mut browser = signed_in(&demo, role).await;
        let csrf = browser
            .get(demo.get("admin"))
            .await
            .attributes("[name=csrf]", "value")
            .remove(0);
        for path in allowed.iter().flat_map(|(_, paths)| paths.split(' ')) {
            let (url, is_refused) = (
                format!("{}{path}?of=svoboda", demo.get("admin")),
                paths.split(' ').all(|own| own != path),
            );
            let statuses = [
                browser.get(&url).await.status,
                browser
                    .post(&url, format!("csrf={csrf}&do=save"))
                    .await
                    .status,
            ];
            assert!(
                statuses
                    .iter()
                    .all(|status| (*status == 403) == is_refused && *status < 500),
                "{role} {path} {statuses:?}"
            );
        }
    }
    let looks = "SELECT DISTINCT concat_ws(' ', actor, parameters ->> 'of', result) FROM audit.request WHERE action = 'contact' AND actor ~ 'admin|support' ORDER BY 1";
    assert_eq!(
        demo.sql(looks).await,
        ["admin svoboda forbidden", "support svoboda ok"]
    );
}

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
            .get(&demo.portal("account/security"))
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
        "UPDATE identity.provider SET name = '=1+1; \"Žena\"'; UPDATE audit.sign_in SET at = {start};
         UPDATE audit.sign_in SET at = at - interval '1 second' WHERE nonce = (SELECT min(nonce) FROM audit.sign_in WHERE provider_id IS NOT NULL)"
    ))
    .await;
    let mut person = demo.browser();
    let page = person.get(&demo.url(&demo.checkid(REALM, &[]))).await;
    let page = person.get(&format!("{}?method=sms", page.url)).await;
    person.submit(&page, &[("handle", "dvorak")]).await;

    let (mut browser, month) = (
        signed_in(&demo, "contracts").await,
        demo.config()
            .registry
            .today(chrono::Utc::now())
            .format("%Y-%m"),
    );
    let expected = format!(
        "\"month\",\"service\",\"payer\",\"name\",\"count\"\r\n\"{month}\",\"sign-ins\",\"https://shop.example/\",\"'=1+1; \"\"Žena\"\"\",1\r\n\"{month}\",\"sms\",\"dvorak\",\"Ondřej Dvořák\",1\r\n"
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
        "INSERT INTO staff.document (object_id, kind, key, purpose, content, archived_at, archived_by)
         SELECT id, kind, key, 'request', '', now(), 'earlier-clerk' FROM registry.object WHERE key = 'nemcova'",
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
    let (handle, later) = (
        &demo.lone.handle,
        chrono::Utc::now() + chrono::Months::new(7),
    );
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
async fn no_role_reaches_the_identity_registrar_and_an_administrator_sees_what_was_entered() {
    let demo = Demo::for_portal(&[]).await;
    let (mut clerk, mut admin) = (
        signed_in(&demo, "contracts").await,
        signed_in(&demo, "admin").await,
    );
    let mut page = clerk
        .get(&format!("{}registrar?of=REG-B", demo.get("admin")))
        .await;
    clerk
        .fill(&page, "save", &[("organization", "Renamed s.r.o.")])
        .await;
    page.url.set_query(Some("of=openid"));
    assert_eq!(
        clerk
            .fill(&page, "save", &[("new_password", "on"), ("once", "again")])
            .await
            .status,
        404
    );
    admin
        .get(&format!("{}member?of=contracts", demo.get("admin")))
        .await
        .says("organization: Renamed s.r.o.");
    send(
        &demo,
        &mut admin,
        "member?of=admin",
        "save",
        &[("roles", "support")],
    )
    .await
    .says("correct what is marked");
    assert_eq!(
        admin
            .get(&format!(
                "{}member?of=admin&before=-9000-01-01T00:00:00Z",
                demo.get("admin")
            ))
            .await
            .status,
        200
    );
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
