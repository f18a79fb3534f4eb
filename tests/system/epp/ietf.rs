//! RFC 5733 on its own listener.

use matrika_tests::Demo;

const POSTAL: &str =
    "<name>Eva Rihova</name><addr><street>Kratka 1</street><city>As</city><cc>CZ</cc></addr>";

#[tokio::test]
async fn a_contact_made_in_one_dialect_is_the_same_contact_in_the_other() {
    let demo = Demo::start(&[]).await;
    let mut ietf = demo.epp_on("epp_ietf", "REG-A").await;
    let mut fred = demo.epp("REG-A").await;
    assert_eq!(
        (ietf.greeting.all("objURI"), ietf.greeting.all("extURI")),
        (vec![ietf.namespace("contact")], vec![])
    );
    let forms = format!(
        "<postalInfo type='int'>{POSTAL}</postalInfo><postalInfo type='loc'>{}</postalInfo>",
        POSTAL.replace("Rih", "Říh")
    );
    let rest = "<email>eva@example.cz</email><authInfo><pw>a secret</pw></authInfo>\
                <disclose flag='0'><addr type='loc'/></disclose>";
    ietf.run("contact create", &format!("<id>eva</id>{forms}{rest}"))
        .await
        .expect(1000);
    ietf.run(
        "contact update",
        "<id>eva</id><chg><voice>+420.604000111</voice><disclose flag='1'>\
         <voice/></disclose></chg>",
    )
    .await
    .expect(1000);
    assert_eq!(
        ietf.run("contact check", "<id>eva</id><id>a_b</id><id>new</id>")
            .await
            .all("id@avail"),
        ["0", "0", "1"]
    );

    let info = fred.run("contact info", "<id>eva</id>").await;
    assert_eq!(
        [info.one("name"), info.one("authInfo")],
        ["Eva Říhova", "a secret"]
    );
    assert!(
        info.0
            .contains("<contact:disclose flag=\"1\"><contact:voice/></contact:disclose>")
    );
    assert_eq!(
        ietf.run("contact info", "<id>eva</id>").await.one("pw"),
        "a secret"
    );
    let mut other = demo.epp_on("epp_ietf", "REG-B").await;
    let seen = other.run("contact info", "<id>eva</id>").await;
    assert_eq!(
        [seen.one("voice"), seen.one("city"), seen.one("email")],
        ["+420.604000111", "REDACTED", "REDACTED"]
    );

    ietf.run(
        "contact update",
        "<id>eva</id><add><status s='clientDeleteProhibited'/></add>",
    )
    .await
    .expect(2102);
    ietf.run("contact info", "<id>a-handle-that-is-too-long</id>")
        .await
        .expect(2005);
    ietf.command(&fred.body("domain info", "<name>priklad.cz</name>"))
        .await
        .expect(2307);
    ietf.fred("<listContacts/>").await.expect(2103);
}

#[tokio::test]
async fn a_transfer_completes_at_once_and_its_message_is_in_res_data() {
    let demo = Demo::start(&[]).await;
    let mut loser = demo.epp_on("epp_ietf", "REG-A").await;
    let mut gainer = demo.epp_on("epp_ietf", "REG-B").await;
    let authinfo = &demo.plain.authinfo;
    let query = loser
        .body("contact transfer", "<id>svoboda</id>")
        .replace("request", "query");
    loser.command(&query).await.expect(2301);
    gainer.command(&query).await.expect(2201);
    let domain = format!("<name>priklad.cz</name><authInfo>{authinfo}</authInfo>");
    demo.epp("REG-B")
        .await
        .run("domain transfer", &domain)
        .await
        .expect(1000);
    let done = gainer
        .run(
            "contact transfer",
            &format!("<id>svoboda</id><authInfo><pw>{authinfo}</pw></authInfo>"),
        )
        .await
        .expect(1000);

    let messages = loser.drain().await;
    assert_eq!(
        (
            &messages[2].all("msg")[1][..],
            messages[2].all("resData").len()
        ),
        ("Transferred to REG-B: domain priklad.cz", 0)
    );
    for reply in [&done, &messages[3], &loser.command(&query).await] {
        assert_eq!(
            ["id", "trStatus", "reID", "acID"].map(|name| reply.one(name)),
            ["svoboda", "serverApproved", "REG-B", "REG-A"]
        );
        assert_eq!(reply.all("resData").len(), 1);
    }
    loser
        .command(&query.replace("query", "reject"))
        .await
        .expect(2301);
}
