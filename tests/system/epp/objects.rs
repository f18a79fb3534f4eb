//! The life of each kind of object, and who may see and change it.

use matrika_tests::Demo;
use matrika_tests::epp::contact;

use crate::privacy::{MARK_EVERYTHING, has_marker};

const EXTRA: &str = "xmlns='http://www.nic.cz/xml/epp/extra-addr-1.0'";
const KEY: &str = "<dnskey><flags>257</flags><protocol>3</protocol><alg>13</alg>\
                   <pubKey>a2V5\n MQ==</pubKey></dnskey>";

#[tokio::test]
async fn what_epp_creates_and_changes_shows_in_whois_at_once() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-B").await;
    let servers = "<ns><name>NS.eva.cz</name><addr>192.0.2.7</addr><addr>2001:DB8::7</addr></ns>\
                   <ns><name>b.example.net</name></ns>";
    epp.run(
        "contact create",
        &contact("Eva", "<disclose flag='1'><email/></disclose>"),
    )
    .await
    .expect(1000);
    epp.run(
        "nsset create",
        &format!("<id>eva</id>{servers}<tech>eva</tech>"),
    )
    .await
    .expect(1000);
    epp.run(
        "keyset create",
        &format!("<id>eva</id>{KEY}<tech>eva</tech>"),
    )
    .await
    .expect(1000);
    epp.run(
        "domain create",
        "<name>Eva.cz</name><nsset>eva</nsset><keyset>eva</keyset><registrant>EVA</registrant>",
    )
    .await
    .expect(1000);
    let whois = demo.whois("eva.cz").await;
    for line in [
        "name:         Eva <Říhová>",
        "address:      35201",
        "Eva@example.cz",
        "ns.eva.cz (192.0.2.7, 2001:db8::7)",
        "257 3 13 a2V5MQ==",
    ] {
        assert!(
            whois.contains(line) && !whois.contains("phone"),
            "{line} in {whois}"
        );
    }
    assert_eq!(
        epp.run(
            "domain check",
            "<name>eva.cz</name><name>new.cz</name><name>eva.sk</name><name>-.cz</name>"
        )
        .await
        .all("name@avail"),
        ["0", "1", "0", "0"]
    );
    assert_eq!(
        epp.run("contact check", "<id>EVA</id><id>new</id><id>a_b</id>")
            .await
            .all("id@avail"),
        ["0", "1", "0"]
    );
    for kind in ["contact", "nsset", "keyset"] {
        assert_eq!(
            epp.run(&format!("{kind} info"), "<id>eva</id>")
                .await
                .all("status@s"),
            ["linked"]
        );
        epp.run(&format!("{kind} delete"), "<id>eva</id>")
            .await
            .expect(2305);
    }

    let swap = "<add><ns><name>c.example.net</name></ns><tech>svoboda</tech></add><rem>\
                <name>b.example.net</name><tech>eva</tech></rem>";
    epp.run(
        "nsset update",
        &format!("<id>eva</id>{swap}<chg><reportlevel>4</reportlevel></chg>"),
    )
    .await
    .expect(1000);
    epp.run(
        "keyset update",
        &format!(
            "<id>eva</id><add>{}</add><rem>{KEY}</rem>",
            KEY.replace("257", "256")
        ),
    )
    .await
    .expect(1000);
    assert_eq!(
        epp.run("keyset info", "<id>eva</id>").await.all("flags"),
        ["256"]
    );
    let change =
        "<add><admin>eva</admin></add><chg><keyset/><registrant>svoboda</registrant></chg>";
    epp.run("domain update", &format!("<name>eva.cz</name>{change}"))
        .await
        .expect(1000);
    let whois = demo.whois("eva.cz").await;
    assert!(whois.starts_with(
        "domain:       eva.cz\nregistrant:   svoboda\nadmin-c:      Eva\nnsset:        eva\n\
         registrar:"
    ));
    assert!(
        whois.contains("c.example.net")
            && !whois.contains("b.example.net")
            && whois.contains("changed:")
    );

    for (kind, id) in [
        ("domain", "<name>eva.cz</name>"),
        ("nsset", "<id>eva</id>"),
        ("keyset", "<id>eva</id>"),
        ("contact", "<id>eva</id>"),
    ] {
        epp.run(&format!("{kind} delete"), id).await.expect(1000);
        epp.run(&format!("{kind} info"), id).await.expect(2303);
    }
    assert!(demo.whois("eva").await.starts_with("%ERROR:101"));
}

#[tokio::test]
async fn a_contacts_items_are_set_and_removed_one_by_one() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    let mailing = "<mailing><addr><street>Box 1</street><city>Cheb</city><pc>35002</pc>\
                   <cc>CZ</cc></addr></mailing>";
    let create = epp.body(
        "contact create",
        &contact(
            "eva",
            "<vat>CZ1</vat><ident type='birthday'>17.4.1990</ident>",
        ),
    );
    epp.command(&format!(
        "{create}<extension><create {EXTRA}>{mailing}</create></extension>"
    ))
    .await
    .expect(1000);
    let info = epp.run("contact info", "<id>eva</id>").await;
    assert_eq!(
        (info.all("city"), info.one("ident"), info.all("addr").len()),
        (vec!["Aš".into(), "Cheb".into()], "1990-04-17".into(), 3)
    );

    let update = epp.body(
        "contact update",
        "<id>eva</id><chg><postalInfo><org>A &amp; \
         B</org></postalInfo><voice/><disclose flag='1'><vat/></disclose><ident/></chg>",
    );
    epp.command(&format!(
        "{update}<extension><update {EXTRA}><rem><mailing/></rem></update></extension>"
    ))
    .await
    .expect(1000);
    let info = epp.run("contact info", "<id>eva</id>").await;
    let shown =
        ["org", "voice", "ident", "city", "vat", "upID"].map(|name| info.all(name).join("|"));
    assert_eq!(shown, ["A & B", "", "", "Aš", "|CZ1", "REG-A"]);
    assert_eq!(
        demo.sql("SELECT disclosed FROM registry.contact WHERE city = 'Aš'")
            .await,
        ["{name,organization,vat}"]
    );
    epp.run(
        "contact update",
        "<id>eva</id><chg><disclose flag='0'><voice/></disclose></chg>",
    )
    .await
    .expect(1000);
    assert_eq!(
        demo.sql("SELECT disclosed FROM registry.contact WHERE city = 'Aš'")
            .await,
        ["{name,organization}"]
    );
}

#[tokio::test]
async fn a_refused_command_names_every_fault_and_changes_nothing() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    let state = async || demo.everything_readable_by("eppbridge").await;
    let before = state().await;
    let reply = epp
        .run(
            "contact create",
            &contact("eva", "<notifyEmail>no</notifyEmail>").replace(">CZ<", ">QQ<"),
        )
        .await
        .expect(2005);
    assert_eq!(
        (
            reply.one("cc"),
            reply.one("notifyEmail"),
            reply.all("reason").len()
        ),
        ("QQ".into(), "no".into(), 2)
    );
    for (command, content, code, element) in [
        (
            "domain create",
            "<name>a.sk</name><registrant>svoboda</registrant>",
            2306,
            "name",
        ),
        (
            "domain create",
            "<name>a.cz</name><registrant>nobody</registrant>",
            2303,
            "registrant",
        ),
        (
            "domain create",
            "<name>a.cz</name><period unit='y'>11</period><registrant>svoboda</registrant>",
            2004,
            "period",
        ),
        (
            "domain update",
            "<name>priklad.cz</name><add><admin>svoboda</admin></add>",
            2306,
            "admin",
        ),
        (
            "domain update",
            "<name>priklad.cz</name><rem><admin>dvorak</admin></rem><chg><nsset/></chg>",
            2306,
            "admin",
        ),
        (
            "domain renew",
            "<name>priklad.cz</name><curExpDate>2001-01-01</curExpDate>",
            2004,
            "curExpDate",
        ),
        (
            "nsset update",
            "<id>NSS-PRIKLAD</id><rem><name>ns.example.net</name></rem>",
            2306,
            "ns",
        ),
        (
            "nsset update",
            "<id>NSS-PRIKLAD</id><add><ns><name>a.example.net</name>\
             <addr>192.0.2.9</addr></ns></add>",
            2306,
            "addr",
        ),
        (
            "keyset update",
            "<id>KEY-PRIKLAD</id><rem><tech>SB:OLD_1</tech></rem>",
            2003,
            "tech",
        ),
        ("contact delete", "<id>example-shop</id>", 2305, "id"),
    ] {
        assert_eq!(
            epp.run(command, content)
                .await
                .expect(code)
                .all(element)
                .len(),
            1,
            "{content}"
        );
    }
    assert_eq!(state().await, before);
}

#[tokio::test]
async fn a_domain_is_renewed_once_for_each_expiry() {
    let demo = Demo::start(&[]).await;
    // The last leap day, which is renewed by five years to a year that has none.
    let leap_year = (chrono::Datelike::year(&chrono::Utc::now()) - 1) / 4 * 4;
    demo.sql(&format!(
        "UPDATE registry.domain SET expires_on = '{leap_year}-02-29'"
    ))
    .await;
    let mut epp = demo.epp("REG-A").await;
    assert_eq!(
        epp.run("domain info", "<name>priklad.cz</name>")
            .await
            .all("status@s"),
        ["expired"]
    );
    let renew = &format!(
        "<name>priklad.cz</name><curExpDate>{leap_year}-02-29Z</curExpDate><period unit='m'>60</period>"
    );
    demo.epp("REG-B")
        .await
        .run("domain renew", renew)
        .await
        .expect(2201);
    assert_eq!(
        epp.run("domain renew", renew).await.one("exDate"),
        format!("{}-02-28", leap_year + 5)
    );
    epp.run("domain renew", renew).await.expect(2004);
}

#[tokio::test]
async fn only_the_designated_registrar_changes_an_object_and_locks_bind_it_too() {
    let demo = Demo::start(&[]).await;
    let mut holder = demo.epp("REG-A").await;
    let mut other = demo.epp("REG-B").await;
    let objects = [
        ("contact", "<id>svoboda</id>"),
        ("domain", "<name>priklad.cz</name>"),
        ("nsset", "<id>NSS-PRIKLAD</id>"),
        ("keyset", "<id>KEY-PRIKLAD</id>"),
    ];
    for (kind, id) in objects {
        for verb in ["update", "delete"] {
            other.run(&format!("{kind} {verb}"), id).await.expect(2201);
        }
        assert!(
            other
                .run(&format!("{kind} info"), id)
                .await
                .expect(1000)
                .all("authInfo")
                .is_empty()
        );
        assert!(
            !holder
                .run(&format!("{kind} info"), id)
                .await
                .one("authInfo")
                .is_empty()
        );
    }
    holder
        .run("contact update", "<id>dvorak</id><chg><voice/></chg>")
        .await
        .expect(2201);
    for verb in ["update", "delete"] {
        demo.sql(&format!(
            "UPDATE registry.object SET locks = '{{{verb}}}' WHERE key = 'svoboda'"
        ))
        .await;
        holder
            .run(&format!("contact {verb}"), "<id>svoboda</id>")
            .await
            .expect(2304);
    }
}

#[tokio::test]
async fn another_registrar_sees_only_what_is_disclosed_and_none_sees_identity_data() {
    let demo = Demo::start(&[]).await;
    for service in ["epp", "epp_ietf"] {
        let mut epp = demo.epp_on(service, "REG-B").await;
        let plain = epp.run("contact info", "<id>svoboda</id>").await.0;
        let linked = epp.run("contact info", "<id>dvorak</id>").await.0;
        assert!(plain.contains(&demo.plain.street) && linked.contains(&demo.linked.name));
        for hidden in [
            &demo.plain.email,
            &demo.plain.phone,
            &demo.plain.authinfo,
            &demo.linked.street,
            "CZ699",
            "204851736",
            "oznameni",
            "přihrádka",
        ] {
            assert!(
                !plain.contains(hidden) && !linked.contains(hidden),
                "{hidden}"
            );
        }
    }
    let mut epp = demo.epp("REG-A").await;
    let statuses = epp
        .run("contact info", "<id>nemcova</id>")
        .await
        .all("status@s");
    assert_eq!(
        statuses,
        [
            "serverTransferProhibited",
            "mojeidContact",
            "identifiedContact",
            "validatedContact"
        ]
    );

    demo.sql(MARK_EVERYTHING).await;
    let seen = epp.run("contact info", "<id>dvorak</id>").await.0
        + &demo.everything_readable_by("eppbridge").await;
    assert!(!has_marker(&seen.to_lowercase().replace("validated", "")));
}

#[tokio::test]
async fn lists_hold_the_registrars_own_objects_a_page_at_a_time() {
    let demo = Demo::start(&[]).await;
    let mut holder = demo.epp("REG-A").await;
    let mut other = demo.epp("REG-B").await;
    for (command, expected) in [
        ("<listContacts/>", "svoboda SB:OLD_1 example-shop"),
        ("<listDomains/>", "priklad.cz"),
        ("<listNssets/>", "NSS-PRIKLAD"),
        ("<listKeysets/>", "KEY-PRIKLAD"),
        (
            "<domainsByContact><id>dvorak</id></domainsByContact>",
            "priklad.cz",
        ),
        ("<domainsByContact><id>SB:OLD_1</id></domainsByContact>", ""),
        (
            "<domainsByNsset><id>nss-priklad</id></domainsByNsset>",
            "priklad.cz",
        ),
        (
            "<domainsByKeyset><id>key-priklad</id></domainsByKeyset>",
            "priklad.cz",
        ),
        (
            "<nssetsByContact><id>SB:OLD_1</id></nssetsByContact>",
            "NSS-PRIKLAD",
        ),
        (
            "<keysetsByContact><id>SB:OLD_1</id></keysetsByContact>",
            "KEY-PRIKLAD",
        ),
        (
            "<nssetsByNs><name>ns.example.net</name></nssetsByNs>",
            "NSS-PRIKLAD",
        ),
    ] {
        assert_eq!(
            holder.fred(command).await.one("count"),
            expected.split_whitespace().count().to_string()
        );
        assert_eq!(
            holder.fred("<getResults/>").await.all("item").join(" "),
            expected
        );
        assert!(
            holder
                .fred("<getResults/>")
                .await
                .expect(1000)
                .all("item")
                .is_empty()
        );
        assert_eq!(other.fred(command).await.one("count"), "0");
    }
    demo.sql(
        "INSERT INTO registry.object (kind, handle, key, registrar_id, created_by, \
         authinfo, created_at)
         SELECT 'keyset', n, n, id, id, '', now() \
         FROM generate_series(1, 1001) n, registry.registrar WHERE key = 'reg-b'",
    )
    .await;
    other.fred("<listKeysets/>").await;
    for count in [1000, 1, 0] {
        assert_eq!(other.fred("<getResults/>").await.all("item").len(), count);
    }
}
