//! RDAP, as its RFCs and a third-party client want it.

use matrika_tests::{Demo, Page, client, run};
use reqwest::Method;
use serde_json::{Value, json};

async fn ask(demo: &Demo, method: Method, path: &str) -> Page {
    let mut browser = demo.browser();
    browser
        .send(
            browser
                .client
                .request(method, format!("{}{path}", demo.get("rdap"))),
        )
        .await
}

#[tokio::test]
async fn whoisit_reads_the_answers_and_each_redaction_points_at_nothing_or_at_an_empty_value() {
    let demo = Demo::start(&[]).await;
    demo.sql("UPDATE registry.contact SET disclosed = '{email}' WHERE name = 'Petr Svoboda'")
        .await;
    let read = run(
        client("read_rdap.py").args([demo.get("rdap"), demo.get("ca")]),
        "",
    )
    .await
    .json();
    let domain = &read["domain"];
    let entities = &read["domain"]["entities"];
    assert_eq!(
        (
            &domain["name"],
            &domain["dnssec"],
            domain["nameservers"].as_array().unwrap().len()
        ),
        (&json!("priklad.cz"), &json!(true), 2),
        "{read:#}"
    );
    assert_eq!(
        (
            &entities["registrant"][0]["name"],
            &entities["administrative"][0]["email"]
        ),
        (&json!(demo.linked.name), &json!(demo.plain.email))
    );
    assert_eq!(
        (&entities["registrar"][0]["handle"], &read["entity"]["name"]),
        (&json!("REG-A"), &json!(demo.linked.name))
    );
    assert!(domain["expiration_date"].is_string());
    let marks = domain["marks"].as_array().unwrap();
    assert!(
        [
            json!(["Name of svoboda", [""]]),
            json!(["Address of dvorak", []]),
            json!(["Email of dvorak", []])
        ]
        .iter()
        .all(|mark| marks.contains(mark)),
        "{marks:?}"
    );
}

#[tokio::test]
async fn every_answer_is_rdap_json_with_cors_and_the_right_status() {
    let demo = Demo::start(&[]).await;
    demo.epp("REG-A")
        .await
        .run(
            "domain create",
            "<name>xn--hkyrky-ptac70bc.cz</name><registrant>svoboda</registrant>",
        )
        .await
        .expect(1000);
    for (method, path, status, key, value) in [
        (
            Method::GET,
            "domain/Háčkyčárky.CZ.",
            200,
            "unicodeName",
            json!("háčkyčárky.cz"),
        ),
        (
            Method::GET,
            "domain/xn--hkyrky-ptac70bc.cz?x=1",
            200,
            "status",
            json!(["inactive"]),
        ),
        (
            Method::GET,
            "entity/SB:OLD_1",
            200,
            "handle",
            json!("SB:OLD_1"),
        ),
        (
            Method::GET,
            "entity/reg-b",
            200,
            "roles",
            json!(["registrar"]),
        ),
        (
            Method::GET,
            "entity/nemcova",
            200,
            "vcardArray",
            json!([
                "vcard",
                [["version", {}, "text", "4.0"], ["fn", {}, "text", ""]]
            ]),
        ),
        (
            Method::GET,
            "nameserver/NS.priklad.cz",
            200,
            "objectClassName",
            json!("nameserver"),
        ),
        (
            Method::GET,
            "help",
            200,
            "rdapConformance",
            json!(["rdap_level_0", "redacted"]),
        ),
        (Method::GET, "domain/free.cz", 404, "errorCode", json!(404)),
        (
            Method::GET,
            "nameserver/ns.free.cz",
            404,
            "errorCode",
            json!(404),
        ),
        (Method::GET, "domain/a..cz", 400, "errorCode", json!(400)),
        (Method::GET, "entity/%FF", 400, "errorCode", json!(400)),
        (Method::GET, "domains?name=p*", 501, "errorCode", json!(501)),
        (
            Method::POST,
            "domain/priklad.cz",
            405,
            "errorCode",
            json!(405),
        ),
    ] {
        let page = ask(&demo, method, path).await;
        assert_eq!(
            (
                page.status,
                page.header("content-type"),
                page.header("access-control-allow-origin")
            ),
            (status, "application/rdap+json", "*"),
            "{path}"
        );
        assert_eq!(
            serde_json::from_str::<Value>(&page.body).unwrap()[key],
            value,
            "{path}"
        );
    }
    for (path, status) in [("domain/priklad.cz", 200), ("domain/free.cz", 404)] {
        let page = ask(&demo, Method::HEAD, path).await;
        assert_eq!((page.status, page.body.as_str()), (status, ""));
    }
}

#[tokio::test]
async fn whois_and_rdap_share_one_ration_and_a_refusal_says_when_to_return() {
    let demo = Demo::start(&["whoisd.personal_records=1 per 1h"]).await;
    demo.whois("dvorak").await;
    let page = ask(&demo, Method::GET, "entity/svoboda").await;
    assert!(
        page.status == 429 && (1..=3601).contains(&page.header("retry-after").parse().unwrap())
    );
    assert_eq!(ask(&demo, Method::GET, "entity/REG-A").await.status, 200);
}

async fn look_up(demo: &Demo, path: &str) -> Value {
    serde_json::from_str(&ask(demo, Method::GET, path).await.body).unwrap()
}

#[tokio::test]
async fn a_name_server_has_only_the_addresses_that_its_own_domain_uses() {
    let demo = Demo::start(&[]).await;
    let own = look_up(&demo, "nameserver/ns.priklad.cz").await;
    assert!(own["ipAddresses"]["v4"].is_array());

    let mut stranger = demo.epp("REG-B").await;
    let nsset = "<id>other</id><ns><name>ns.priklad.cz</name><addr>203.0.113.6</addr></ns>\
                 <ns><name>ns9.priklad.cz</name><addr>203.0.113.7</addr></ns><tech>svoboda</tech>";
    stranger.run("nsset create", nsset).await.expect(1000);
    assert_eq!(look_up(&demo, "nameserver/ns.priklad.cz").await, own);

    let domain = "<name>other.cz</name><nsset>other</nsset><registrant>svoboda</registrant>";
    stranger.run("domain create", domain).await.expect(1000);
    assert_eq!(look_up(&demo, "nameserver/ns.priklad.cz").await, own);
    let servers = &look_up(&demo, "domain/other.cz").await["nameservers"];
    assert_eq!(servers[0]["ipAddresses"], own["ipAddresses"]);
    assert_eq!(servers[1]["ldhName"], "ns9.priklad.cz");
    assert!(servers[1].get("ipAddresses").is_none());
}

#[tokio::test]
async fn a_domain_expires_on_its_day_in_whois_and_a_contact_has_its_roles() {
    let demo = Demo::start(&[]).await;
    demo.sql("UPDATE registry.domain SET expires_on = '2027-11-05'")
        .await;
    let domain = look_up(&demo, "domain/priklad.cz").await;
    let expiration = json!({ "eventAction": "expiration", "eventDate": "2027-11-05T22:59:59Z" });
    assert!(domain["events"].as_array().unwrap().contains(&expiration));

    for (handle, roles) in [
        ("DVORAK", json!(["registrant"])),
        ("svoboda", json!(["administrative"])),
        ("SB:OLD_1", json!(["technical"])),
        ("nemcova", json!([])),
    ] {
        let entity = look_up(&demo, &format!("entity/{handle}")).await;
        assert_eq!(entity["roles"], roles, "{handle}");
    }
}
