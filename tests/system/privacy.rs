//! What must not be seen: in whois, by a daemon's role, and in the logs.

use matrika_tests::openid::{EMAIL, NAME, REALM};
use matrika_tests::{Demo, Person, eventually};
use sqlx::AssertSqlSafe;

/// Puts a marker into every Auth, Profile and Access item, and discloses all that can be.
pub const MARK_EVERYTHING: &str = r#"
    UPDATE registry.contact
        SET disclosed = '{name,organization,address,phone,fax,email,vat,ident,notify_email}';
    UPDATE identity.credential SET password_hash = 'MARKER',
        certificate = 'MARKER', otp_phone = 'MARKER';
    UPDATE identity.profile SET nickname = 'MARKER', birth_date = '1911-11-11',
        picture = 'MARKER', emails = '{MARKER}',
        addresses = '["MARKER"]', phones = '["MARKER"]',
        im_accounts = '["MARKER"]', urls = '["MARKER"]';
    INSERT INTO identity.validation
        SELECT id, 'visit', '1911-11-11', '1911-11-11'
        FROM identity.account ON CONFLICT DO NOTHING;
    INSERT INTO identity.known_provider
        SELECT id, 'MARKER', '{"MARKER": true}', true, true FROM identity.account;
    INSERT INTO identity.provider_group
        SELECT id, 'MARKER', '{"MARKER": true}' FROM identity.account;
    INSERT INTO identity.group_member SELECT id, 'MARKER', 'MARKER' FROM identity.account"#;

pub fn has_marker(text: &str) -> bool {
    ["marker", "4d41524b4552", "1911-11", "11.1911", "validat"]
        .iter()
        .any(|marker| text.to_lowercase().contains(marker))
}

#[tokio::test]
async fn no_identity_item_is_in_whois_web_whois_or_rdap_or_readable_by_their_role() {
    let demo = Demo::for_portal(&["limits.enabled=false"]).await;
    demo.sql(MARK_EVERYTHING).await;
    assert!(has_marker(&demo.everything_readable_by("owner").await));

    let mut whois = String::new();
    let mut web = String::new();
    let mut rdap = String::new();
    for key in demo
        .sql("SELECT key FROM registry.object UNION SELECT key FROM registry.registrar")
        .await
    {
        for options in ["", "-i registrant", "-i admin-c", "-i tech-c"] {
            whois += &*demo.whois(&format!("{options} {key}")).await;
        }
        web += &*demo
            .browser()
            .get(&demo.portal(&format!("whois?q={key}")))
            .await
            .text();
        for class in ["domain", "entity"] {
            rdap += &*demo
                .browser()
                .get(&format!("{}{class}/{key}", demo.get("rdap")))
                .await
                .body;
        }
    }
    for public in [
        demo.everything_readable_by("whoisd").await,
        whois,
        web,
        rdap,
    ] {
        assert!(public.contains(&demo.linked.email) && !has_marker(&public));
        assert!(
            [&demo.lone.name, &demo.lone.email, &demo.linked.street]
                .iter()
                .all(|hidden| !public.contains(*hidden))
        );
    }
}

#[tokio::test]
async fn each_role_is_refused_what_its_daemon_does_not_need() {
    let demo = Demo::start(&[]).await;
    for (role, statement) in [
        ("whoisd", "SELECT name FROM registry.contact"),
        ("whoisd", "SELECT nickname FROM identity.profile"),
        ("whoisd", "SELECT * FROM audit.request"),
        ("whoisd", "UPDATE published.registrar SET url = ''"),
        ("whoisd", "CREATE TEMP TABLE t ()"),
        ("opd", "SELECT authinfo FROM registry.object"),
        ("opd", "UPDATE registry.contact SET name = 'x'"),
        ("opd", "UPDATE identity.credential SET password_hash = 'x'"),
        ("opd", "DELETE FROM audit.sign_in"),
        ("opd", "SELECT audit.close_months(now(), false)"),
        ("portald", "SELECT * FROM staff.member"),
        (
            "portald",
            "UPDATE registry.public_request SET state = 'signed'",
        ),
        ("staff", "SELECT * FROM identity.credential"),
        ("staff", "SELECT nickname FROM identity.profile"),
        ("staff", "SELECT content FROM outbox.message"),
        ("smimed", "UPDATE registry.object SET locks = '{}'"),
        ("worker", "SELECT * FROM identity.credential"),
    ] {
        let error = sqlx::raw_sql(AssertSqlSafe(statement))
            .execute(&mut demo.connect(role).await)
            .await
            .unwrap_err();
        assert!(
            error.to_string().contains("permission denied"),
            "{role}: {statement}: {error}"
        );
    }
}

#[tokio::test]
async fn every_request_is_recorded_and_no_secret_is() {
    let demo = Demo::start(&["log.level=debug"]).await;
    let person = &demo.linked;
    let mut browser = demo.browser_at(5);
    let form = browser
        .get(&demo.url(&demo.checkid(REALM, &[NAME, EMAIL])))
        .await;
    browser
        .sign_in(
            &form,
            &Person {
                handle: person.password.parse().unwrap(),
                password: "misplaced".into(),
                ..person.clone()
            },
        )
        .await;
    let page = browser.sign_in(&form, person).await;
    assert!(
        demo.confirms(&browser.allow(&page, &[]).await.answer())
            .await
    );
    demo.whois("nothing.cz").await;

    let query = "SELECT concat_ws(' ', service, action, result) FROM audit.request \
                 WHERE service IN ('openid', 'whois') ORDER BY at, action DESC";
    let rows = eventually("the log", async || {
        Some(demo.sql(query).await).filter(|rows| rows.len() == 9)
    })
    .await;
    let expected = "openid endpoint ok, openid sign-in ok, openid sign-in wrong-credential, \
                    openid sign-in ok, openid new-browser ok, openid sign-in ok, \
                    openid sign-in asserted, openid endpoint valid, whois query not-found";
    assert_eq!(rows.join(", "), expected);
    let record = "SELECT concat_ws(' ', handle, address, realm, provider_address, identifier, \
                  methods, released) FROM audit.sign_in";
    assert_eq!(
        demo.sql(record).await,
        [format!(
            "dvorak 127.0.0.5 {REALM} 127.0.0.1 {} {{password}} {{name}}",
            demo.get("op")
        )]
    );

    let kept = demo.everything_readable_by("owner").await + &demo.logs();
    let token = form.url.path().rsplit('/').next().unwrap();
    for secret in [&person.password, &demo.plain.authinfo, "misplaced", token]
        .into_iter()
        .chain(browser.cookies.values().map(String::as_str))
    {
        assert!(!kept.contains(secret), "{secret}");
    }
    assert!(
        !demo
            .sql("SELECT parameters FROM audit.request")
            .await
            .concat()
            .contains(&person.name)
    );
}
