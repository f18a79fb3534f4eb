//! An authinfo's least length and lifetime.

use matrika_tests::Demo;
use matrika_tests::epp::contact;

const SVOBODA: &str = "<id>svoboda</id>";
const DOMAIN: &str = "<name>priklad.cz</name>";
const AGE_ALL: &str = "UPDATE registry.object SET authinfo_set_at = now() - interval '15 days'";

fn with_authinfo(id: &str, authinfo: &str) -> String {
    format!("{id}<authInfo>{authinfo}</authInfo>")
}

fn change(id: &str, authinfo: &str) -> String {
    format!("{id}<chg><authInfo>{authinfo}</authInfo></chg>")
}

#[tokio::test]
async fn by_default_an_authinfo_may_be_short_and_old() {
    let demo = Demo::start(&[]).await;
    demo.epp("REG-A")
        .await
        .run("contact update", &change(SVOBODA, "1"))
        .await
        .expect(1000);
    demo.sql(AGE_ALL).await;
    demo.epp("REG-B")
        .await
        .run("contact transfer", &with_authinfo(SVOBODA, "1"))
        .await
        .expect(1000);
}

#[tokio::test]
async fn a_short_authinfo_cannot_be_set_in_any_way() {
    let demo = Demo::start(&["registry.min_authinfo_chars=20"]).await;
    let mut epp = demo.epp("REG-A").await;
    let short = "ř".repeat(19);
    for (command, content) in [
        ("contact create", contact("eva", &with_authinfo("", &short))),
        ("contact update", change(SVOBODA, &short)),
        ("domain update", change(DOMAIN, &short)),
        ("nsset update", change("<id>NSS-PRIKLAD</id>", &short)),
        ("keyset update", change("<id>KEY-PRIKLAD</id>", &short)),
    ] {
        let refusal = epp.run(command, &content).await.expect(2306);
        assert!(refusal.one("reason").contains("20") && !refusal.0.contains(&short));
    }
    let file = demo.file(
        "short.csv",
        "handle,name,email,street,city,country,registrar,authinfo\n\
         eva,Eva,eva@example.cz,Krátká 1,Aš,CZ,REG-A,short\n",
    );
    demo.matrika(&["import", &file])
        .await
        .fails_with("shorter than 20");

    for authinfo in [&"a".repeat(20), ""] {
        epp.run("contact update", &change(SVOBODA, authinfo))
            .await
            .expect(1000);
        assert_eq!(
            epp.run("contact info", SVOBODA).await.one("authInfo").len(),
            20
        );
    }
}

#[tokio::test]
async fn an_expired_authinfo_opens_nothing_until_it_is_replaced() {
    let demo = Demo::start(&["registry.authinfo_lifetime=14d"]).await;
    let mut sponsor = demo.epp("REG-A").await;
    let mut other = demo.epp("REG-B").await;
    let old = &demo.plain.authinfo;
    demo.sql(AGE_ALL).await;
    sponsor
        .run("contact update", "<id>svoboda</id><chg><fax/></chg>")
        .await
        .expect(1000);
    for (command, id) in [
        ("contact info", SVOBODA),
        ("contact transfer", SVOBODA),
        ("domain transfer", DOMAIN),
    ] {
        let refusal = other
            .run(command, &with_authinfo(id, old))
            .await
            .expect(2202);
        assert!(refusal.one("reason").contains("expired"), "{command}");
    }
    assert!(
        sponsor
            .run("contact info", SVOBODA)
            .await
            .all("authInfo")
            .is_empty()
    );
    assert!(!demo.matrika(&["export"]).await.output().contains(old));

    other.send_authinfo("contact", SVOBODA).await.expect(1000);
    let mailed = sponsor.run("contact info", SVOBODA).await.one("authInfo");
    assert_ne!(&mailed, old);
    demo.message_to(&demo.plain.email, &mailed).await;
    other
        .run("contact transfer", &with_authinfo(SVOBODA, &mailed))
        .await
        .expect(1000);

    sponsor
        .run("domain update", &change(DOMAIN, "a new one"))
        .await
        .expect(1000);
    other
        .run("domain transfer", &with_authinfo(DOMAIN, "a new one"))
        .await
        .expect(1000);
}
