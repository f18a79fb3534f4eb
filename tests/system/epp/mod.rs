//! EPP, in both dialects.

mod authinfo;
mod disclosure;
mod domains;
mod ietf;
mod objects;
mod poll;
mod server_actions;
mod sessions;
mod transfers;

use matrika_tests::epp::schema_errors;
use matrika_tests::{Demo, client, corpus, run};

#[tokio::test]
async fn net_epp_drives_both_dialects() {
    let demo = Demo::start(&[]).await;
    let answers: Vec<String> = serde_json::from_value(
        run(client("registrar.pl").arg(demo.path("demo.json")), "")
            .await
            .json(),
    )
    .unwrap();
    assert_eq!(answers.len(), 5);
    if std::env::var_os("MATRIKA_CORPUS").is_some() {
        assert_eq!(schema_errors(&answers), "");
    }
}

#[tokio::test]
async fn pyepp_logs_in_with_services_that_are_not_offered_and_is_refused_only_those() {
    let demo = Demo::start(&[]).await;
    let mut script = client("pyepp_registrar.py");
    let seen = run(script.arg(demo.path("demo.json")), "").await.json();
    let expected = serde_json::json!({
        "login": 1000,
        "domain": 2307,
        "host": 2307,
        "create": 1000,
        "free": false,
        "update": 1000,
        "info": ["Šárka Žáková", "z@example.cz"],
        "delete": 1000,
        "queue": [2, 1],
        "logout": 1500,
    });
    assert_eq!(seen, expected);
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn every_example_command_is_understood_and_every_answer_is_valid() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    for handle in [
        "CID-MYOWN",
        "CID-ADMIN1",
        "CID-ADMIN2",
        "CID-TECH1",
        "CID-TECH2",
    ] {
        epp.run("contact create", &matrika_tests::epp::contact(handle, ""))
            .await
            .expect(1000);
    }
    let key = "<dnskey><flags>256</flags><protocol>3</protocol><alg>13</alg>\
               <pubKey>a2V5</pubKey></dnskey>";
    let servers = "<ns><name>ns1.mydomain.cz</name></ns><ns><name>ns2.mydomain.cz</name></ns>";
    epp.run(
        "keyset create",
        &format!("<id>KID-MYKEYSET</id>{key}<tech>CID-TECH1</tech>"),
    )
    .await
    .expect(1000);
    epp.run(
        "nsset create",
        &format!("<id>NID-MYNSSET</id>{servers}<tech>CID-TECH1</tech>"),
    )
    .await
    .expect(1000);
    epp.run(
        "domain create",
        "<name>mydomain.cz</name><registrant>CID-TECH1</registrant><admin>CID-ADMIN1</admin>",
    )
    .await
    .expect(1000);
    demo.sql("UPDATE registry.domain SET expires_on = '2018-07-11'")
        .await;

    let names = std::fs::read_dir(corpus("epp/examples"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = names
        .filter(|name| name.ends_with("-command.xml"))
        .collect();
    names.sort_by_key(|name| {
        (
            name.starts_with("Logout"),
            name.starts_with("Delete"),
            name.clone(),
        )
    });
    assert!(names.len() > 40);
    for name in names {
        let expected = match name.trim_end_matches("-command.xml") {
            "CreateDomain-2" | "RenewDomain-2" | "UpdateDomain-2" => 2103,
            "CreditInfo-1" | "TestNsset-1" => 2101,
            // The renewal would end in 2020.
            "RenewDomain-1" => 2004,
            "Login-1" => 2002,
            "Logout-1" => 1500,
            "PollReq-1" => 1301,
            // The examples name objects and a message that this registry does not have, and an
            // nsset that another still uses.
            name if name.starts_with("Transfer") || name == "PollAck-1" => 2303,
            "DeleteNsset-1" => 2305,
            _ => 1000,
        };
        let reply = epp
            .send(std::fs::read(corpus("epp/examples").join(&name)).unwrap())
            .await;
        assert_eq!(reply.code(), expected, "{name}: {}", reply.0);
    }
    assert_ne!(schema_errors(&[epp.greeting.0.replace("svID", "id")]), "");
}
