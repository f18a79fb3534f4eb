//! Which names may be registered, and until when.

use chrono::{Months, Utc};
use matrika_tests::Demo;

#[tokio::test]
async fn a_renewal_must_not_end_in_the_past() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    let expiry = Utc::now().date_naive() - Months::new(30);
    demo.sql(&format!(
        "UPDATE registry.domain SET expires_on = '{expiry}'"
    ))
    .await;
    let renewal = |years: u8| {
        format!(
            "<name>priklad.cz</name><curExpDate>{expiry}</curExpDate>\
             <period unit='y'>{years}</period>"
        )
    };

    let refusal = epp.run("domain renew", &renewal(2)).await.expect(2004);
    assert!(refusal.one("reason").contains("in the past"));
    epp.run("domain renew", &renewal(3)).await.expect(1000);
}

#[tokio::test]
async fn a_new_name_obeys_idna2008_and_the_policy_on_scripts() {
    for (settings, mixed, czech) in [
        (&[][..], 2306, 1000),
        (&["registry.name_scripts=any"], 1000, 1000),
        (&["registry.name_scripts=ascii"], 2306, 2306),
    ] {
        let demo = Demo::start(settings).await;
        let mut epp = demo.epp("REG-A").await;
        for (name, code) in [
            ("p\u{430}ypal.cz", mixed),
            ("háčky.cz", czech),
            ("xn--ls8h.cz", 2005),
            ("ab--c.cz", 2005),
        ] {
            let name = format!("<name>{name}</name>");
            let is_free = epp.run("domain check", &name).await.one("name@avail") == "1";
            assert_eq!(is_free, code == 1000, "{name}");
            let domain = format!("{name}<registrant>svoboda</registrant>");
            epp.run("domain create", &domain).await.expect(code);
        }
    }
}

#[tokio::test]
async fn a_name_that_could_not_be_registered_today_is_imported_and_stays_usable() {
    let demo = Demo::start(&[]).await;
    let expiry = Utc::now().date_naive();
    let entry = serde_json::json!({
        "type": "domain",
        "name": "xn--ls8h.cz",
        "registrar": "REG-A",
        "registrant": "svoboda",
        "expires_on": expiry,
    });
    let file = demo.file("old.jsonl", entry.to_string());
    demo.matrika(&["import", &file]).await.output();
    assert!(demo.whois("💩.cz").await.starts_with("domain:"));

    let mut epp = demo.epp("REG-A").await;
    for (command, more) in [
        ("domain update", "<add><admin>dvorak</admin></add>"),
        (
            "domain renew",
            &format!("<curExpDate>{expiry}</curExpDate>"),
        ),
        ("domain delete", ""),
    ] {
        epp.run(command, &format!("<name>💩.cz</name>{more}"))
            .await
            .expect(1000);
    }
}
