//! RFC 5733 on its own listener.

use matrika_tests::Demo;
use matrika_tests::epp::Epp;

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

fn new_name(form: &str, name: &str) -> String {
    format!("<id>eva</id><chg><postalInfo type='{form}'><name>{name}</name></postalInfo></chg>")
}

/// The name in the contact's `loc` form, and then in its `int` form if it has one.
async fn names(epp: &mut Epp) -> Vec<String> {
    let info = epp.run("contact info", "<id>eva</id>").await;
    let mut forms: Vec<_> = info
        .all("postalInfo@type")
        .into_iter()
        .zip(info.all("name"))
        .collect();
    forms.sort_by_key(|(form, _)| form != "loc");
    forms.into_iter().map(|(_, name)| name).collect()
}

async fn create_eva(epp: &mut Epp, form: &str) {
    let contact = format!(
        "<id>eva</id><postalInfo type='{form}'>{POSTAL}</postalInfo><email>eva@example.cz</email>"
    );
    epp.run("contact create", &contact).await.expect(1000);
}

#[tokio::test]
async fn each_postal_form_changes_alone_and_int_takes_only_ascii() {
    let demo = Demo::start(&[]).await;
    let mut ietf = demo.epp_on("epp_ietf", "REG-A").await;
    create_eva(&mut ietf, "loc").await;
    for (form, name, code, expected) in [
        ("int", "Eva Nova", 1000, ["Eva Rihova", "Eva Nova"]),
        ("loc", "Eva Nová", 1000, ["Eva Nová", "Eva Nova"]),
        ("int", "Eva Černá", 2005, ["Eva Nová", "Eva Nova"]),
    ] {
        ietf.run("contact update", &new_name(form, name))
            .await
            .expect(code);
        assert_eq!(names(&mut ietf).await, expected);
    }

    let export = demo.file("all.jsonl", demo.matrika(&["export"]).await.output());
    demo.sql("UPDATE registry.contact SET int_form = NULL")
        .await;
    demo.matrika(&["import", &export]).await.output();
    assert_eq!(names(&mut ietf).await, ["Eva Nová", "Eva Nova"]);

    let hide =
        "<id>eva</id><chg><disclose flag='0'><name type='loc'/><addr type='loc'/></disclose></chg>";
    ietf.run("contact update", hide).await.expect(1000);
    let seen = demo
        .epp_on("epp_ietf", "REG-B")
        .await
        .run("contact info", "<id>eva</id>")
        .await;
    assert_eq!(
        [seen.all("name"), seen.all("city")].concat(),
        ["REDACTED"; 4]
    );
}

#[tokio::test]
async fn an_only_int_form_is_the_contacts_own_and_none_outlives_a_change_from_elsewhere() {
    let demo = Demo::start(&[]).await;
    let mut ietf = demo.epp_on("epp_ietf", "REG-A").await;
    let mut fred = demo.epp("REG-A").await;
    create_eva(&mut ietf, "int").await;
    ietf.run("contact update", &new_name("int", "Eva Nova"))
        .await
        .expect(1000);
    assert_eq!(
        fred.run("contact info", "<id>eva</id>").await.one("name"),
        "Eva Nova"
    );

    let change = new_name("loc", "Eva Černá").replace(" type='loc'", "");
    fred.run("contact update", &change).await.expect(1000);
    assert_eq!(names(&mut ietf).await, ["Eva Černá"]);

    ietf.run("contact update", &new_name("int", "Eva Cerna"))
        .await
        .expect(1000);
    let file = demo.file(
        "eva.csv",
        "handle,name,email,street,city,country,registrar\n\
         eva,Eva Bílá,eva@example.cz,Kratka 1,As,CZ,REG-A\n",
    );
    demo.matrika(&["import", &file]).await.output();
    assert_eq!(names(&mut ietf).await, ["Eva Bílá"]);
}
