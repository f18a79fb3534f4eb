//! The first release posted all of a page's forms to that page. A program that does so still works.

use matrika_tests::connect::{Fields, encode};
use matrika_tests::portal::{EVA, PASSWORD};
use matrika_tests::{Browser, Demo, Page, app_code};

use super::staff;

/// Posts a form as that release had it: to its page, with its id and that page's hidden fields.
async fn post(browser: &mut Browser, url: &str, id: &str, fields: Fields<'_>) -> Page {
    let page = browser.get(url).await;
    let hidden = page.hidden_fields();
    let mut all = vec![("do", id)];
    for name in ["csrf", "once", "account"] {
        let found = hidden.iter().find(|(hidden_name, _)| hidden_name == name);
        all.extend(found.map(|(_, value)| (name, value.as_str())));
    }
    all.extend(fields);
    browser.post(url, encode(&all)).await
}

#[tokio::test]
async fn the_released_forms_of_the_contact_the_profile_and_the_sites_still_save() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    let contact = [
        ("name", "Nové Jméno"),
        ("street1", "Nová 1"),
        ("city", "Aš"),
        ("postal_code", "35201"),
        ("country", "CZ"),
    ];
    let mailing = [
        ("mailing_address.street1", "Poštovní 2"),
        ("mailing_address.city", "Cheb"),
        ("mailing_address.postal_code", "35002"),
        ("mailing_address.country", "CZ"),
    ];
    let billing = [
        ("billing.street1", "Účetní 3"),
        ("billing.city", "Nitra"),
        ("billing.country", "SK"),
    ];
    let site = "provider?realm=https://new.example/";
    let forms: [(&str, &str, Fields<'_>, &str); 10] = [
        ("contact", "contact", &contact, "Nové Jméno"),
        ("contact", "mailing", &mailing, "Poštovní 2"),
        (
            "contact",
            "disclosure",
            &[("disclosed", "fax")],
            "\"disclosed\":[\"fax\"]",
        ),
        ("profile", "profile", &[("nickname", "Jiřička")], "Jiřička"),
        ("addresses", "addresses", &billing, "Účetní 3"),
        (
            "links",
            "links",
            &[("urls.blog", "https://jiricka.example/")],
            "jiricka.example",
        ),
        (
            "providers",
            "add_group",
            &[("group_name", "Obchody")],
            "Obchody",
        ),
        (
            "group?name=Obchody",
            "group",
            &[("group_name", "Krámy")],
            "Krámy",
        ),
        (
            site,
            "provider",
            &[("rule.email", "release")],
            "new.example",
        ),
        (
            "channels",
            "propose:email",
            &[("email", "new@example.cz")],
            "new@example.cz",
        ),
    ];
    let stored = async |owner: &mut Browser| {
        owner
            .get(&demo.portal("account/data.json"))
            .await
            .json()
            .to_string()
    };
    for (path, id, fields, expected) in forms {
        assert!(!stored(&mut owner).await.contains(expected), "{id}");
        let page = post(
            &mut owner,
            &demo.portal(&format!("account/{path}")),
            id,
            fields,
        )
        .await;
        assert!(
            stored(&mut owner).await.contains(expected),
            "{id}: {}",
            page.text()
        );
    }
    for (path, id, gone) in [
        (site, "forget", "new.example"),
        ("group?name=Krámy", "delete_group", "Krámy"),
    ] {
        post(
            &mut owner,
            &demo.portal(&format!("account/{path}")),
            id,
            &[],
        )
        .await;
        assert!(!stored(&mut owner).await.contains(gone), "{id}");
    }

    let mail = demo.message_to("new@example.cz", "Code:").await;
    let code = [("code", mail.after("Code:"))];
    post(
        &mut owner,
        &demo.portal("account/channels"),
        "confirm:email",
        &code,
    )
    .await
    .says("Saved.");
    post(
        &mut owner,
        &demo.portal("account/history"),
        "retention",
        &[("months", "12")],
    )
    .await
    .says("12 months");
    post(
        &mut owner,
        &demo.portal("account/validation"),
        "request_code",
        &[],
    )
    .await
    .says("Code:");
    post(&mut owner, &demo.portal("account"), "sign_out", &[])
        .await
        .says("You are signed out");
}

#[tokio::test]
async fn the_released_forms_of_the_ways_of_signing_in_still_work() {
    let demo = Demo::for_portal(&[]).await;
    let mut other = demo.signed_in(&demo.linked).await;
    let other_id = demo
        .sql("SELECT max(id) FROM identity.session")
        .await
        .remove(0);
    let mut owner = demo.signed_in(&demo.linked).await;
    let security = demo.portal("account/security");
    post(
        &mut owner,
        &security,
        &format!("end_session:{other_id}"),
        &[],
    )
    .await;
    assert!(other.get(&security).await.asks_for_password());

    let seed = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP";
    let app = [("seed", seed), ("code", &app_code(seed, "now").await)];
    let password = [("password", PASSWORD), ("password_again", PASSWORD)];
    let factors = demo.portal("account/factors");
    let forms: [(&str, &str, Fields<'_>, &str); 8] = [
        (&security, "password", &password, "change-password"),
        (&security, "remove_certificate", &[], "change-certificate"),
        (&factors, "set_app", &app, "change-two-factors"),
        (&factors, "new_codes", &[], "change-recovery-codes"),
        (&factors, "allow_one_factor", &[], "change-two-factors"),
        (&security, "remove_otp_phone", &[], "change-otp-phone"),
        (&factors, "need_two_factors", &[], "change-two-factors"),
        (&factors, "remove_app", &[], "change-app"),
    ];
    for (url, id, fields, change) in forms {
        let page = post(&mut owner, url, id, fields).await;
        let latest = demo
            .sql("SELECT action FROM audit.change ORDER BY id DESC LIMIT 1")
            .await;
        assert_eq!(latest, [change], "{id}: {}", page.text());
    }
}

#[tokio::test]
async fn the_released_forms_for_choosing_a_password_and_for_staff_still_work() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("register", &EVA).await;
    let halves = demo.halves_sent_to("eva@example.cz").await;
    let mut browser = demo.browser();
    let page = demo.redeem(&mut browser, "eva-m", &halves).await;
    let password = [("password", PASSWORD), ("password_again", PASSWORD)];
    post(&mut browser, page.url.as_str(), "choose", &password)
        .await
        .says("is ready");

    demo.apply("identify", &[("handle", "svoboda"), ("method", "letter")])
        .await;
    demo.drain_outbox().await;
    let letter = demo.sql("SELECT id FROM outbox.letter").await.remove(0);
    let mut support = staff::signed_in(&demo, "support").await;
    let admin = demo.get("admin");
    post(
        &mut support,
        &format!("{admin}post"),
        &format!("posted:{letter}"),
        &[],
    )
    .await;
    assert!(demo.sql("SELECT id FROM outbox.letter").await.is_empty());
    post(&mut support, admin, "sign_out", &[])
        .await
        .says("You are signed out");
}
