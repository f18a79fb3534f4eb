//! `matrika import --mirror`, which makes the other objects equal to a registry's snapshot.

use matrika_tests::ProgramResult;

use super::*;

async fn mirror(demo: &Demo, records: &[Value], more: &[&str]) -> ProgramResult {
    let lines: String = records.iter().map(|record| format!("{record}\n")).collect();
    let file = demo.file("snapshot.jsonl", lines);
    demo.matrika(&[&["import", "--mirror", &file], more].concat())
        .await
}

fn contact(handle: &str, more: Value) -> Value {
    let mut record = json!({
        "handle": handle, "registrar": "REG-A", "name": "Jan Cizí", "email": "jan@example.cz",
        "street": ["Dlouhá 1"], "city": "Brno", "country": "CZ",
    });
    record
        .as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    record
}

fn domain(name: &str, registrant: Option<&str>) -> Value {
    json!({ "type": "domain", "name": name, "registrar": "REG-A", "registrant": registrant, "expires_on": "2040-01-01" })
}

#[tokio::test]
async fn a_mirror_takes_what_real_registries_hold_and_removes_what_they_do_not() {
    let demo = Demo::start(&[]).await;
    let mut locked = domain("locked.cz", Some("jan"));
    locked["locks"] = json!(["transfer"]);
    locked["admins"] = json!(["old", "OLD"]);
    locked["nsset"] = "one".into();
    let mut snapshot = vec![
        contact(
            "jan",
            json!({ "organization": "Firma", "authinfo": "Theirs-1" }),
        ),
        contact(
            "old",
            json!({ "email": null, "phone": "none", "street": [], "disclosed": ["name", "email"] }),
        ),
        json!({ "type": "nsset", "handle": "one", "registrar": "REG-A", "nameservers": [{ "name": "ns.example.net", "glue": ["192.0.2.1"] }] }),
        locked,
        domain("orphan.cz", None),
        domain("deep.co.cz", Some("dvorak")),
    ];
    let file = demo.file("plain.jsonl", snapshot[4].to_string());
    demo.matrika(&["import", &file])
        .await
        .fails_with("registrant is");

    let identity = show(&demo, "dvorak").await;
    let tallies = mirror(&demo, &snapshot, &["--json"]).await.json();
    assert_eq!(
        (&tallies[0]["salvaged"], &tallies[0]["removed"]),
        (&json!(1), &json!(2))
    );
    assert_eq!(show(&demo, "dvorak").await, identity);
    let keys = "SELECT string_agg(key, ' ' ORDER BY key) FROM registry.object";
    assert_eq!(
        demo.sql(keys).await,
        ["deep.co.cz dvorak example-shop jan locked.cz nemcova old one orphan.cz"]
    );
    let answer = demo.whois("locked.cz").await;
    assert!(
        answer.contains("ns.example.net")
            && answer.contains("forbidden")
            && answer.contains("Firma"),
        "{answer}"
    );
    assert!(!demo.whois("old").await.contains("e-mail"));
    let answer = demo.whois("orphan.cz").await;
    assert!(
        answer.contains("REG-A") && !answer.contains("registrant"),
        "{answer}"
    );
    let rdap = demo
        .browser()
        .get(&format!("{}domain/orphan.cz", demo.get("rdap")))
        .await;
    assert_eq!(rdap.json()["ldhName"], "orphan.cz");
    demo.browser().get(&demo.portal("whois?q=orphan.cz")).await;
    demo.epp("REG-A")
        .await
        .run("domain info", "<name>orphan.cz</name>")
        .await
        .expect(1000);
    demo.signed_in(&demo.linked)
        .await
        .get(&demo.portal("account"))
        .await
        .says("deep.co.cz");
    assert!(
        !demo
            .matrika(&["export"])
            .await
            .output()
            .contains("Theirs-1")
    );

    // What a record lacks is gone: the lock, the links and the organization.
    snapshot = vec![contact("jan", json!({})), domain("locked.cz", Some("jan"))];
    mirror(&demo, &snapshot, &[]).await.output();
    let answer = demo.whois("locked.cz").await;
    assert!(
        !answer.contains("nsset") && !answer.contains("forbidden") && !answer.contains("Firma"),
        "{answer}"
    );
    assert_eq!(
        demo.sql(keys).await,
        ["dvorak example-shop jan locked.cz nemcova"]
    );
    let again = mirror(&demo, &snapshot, &["--json"]).await.json();
    assert!(
        again
            .as_array()
            .unwrap()
            .iter()
            .all(|tally| tally["unchanged"] == 1 && tally["removed"] == 0)
    );
}

#[tokio::test]
async fn a_snapshot_that_was_cut_short_changes_nothing() {
    let demo = Demo::start(&[]).await;
    let snapshot = Vec::from_iter((0..200).map(|number| domain(&format!("d{number}.cz"), None)));
    mirror(&demo, &snapshot, &[]).await.output();
    let count = async || {
        demo.sql("SELECT count(*) FROM registry.domain")
            .await
            .remove(0)
    };

    mirror(&demo, &snapshot[..179], &[])
        .await
        .fails_with("lacks 21 of the 200 domains");
    mirror(&demo, &[], &["--max-removal", "100"])
        .await
        .fails_with("empty");
    mirror(&demo, &snapshot[..180], &["--dry-run"])
        .await
        .output();
    assert_eq!(count().await, "200");
    mirror(&demo, &snapshot[..180], &[]).await.output();
    mirror(&demo, &snapshot[..90], &["--max-removal", "50"])
        .await
        .output();
    assert_eq!(count().await, "90");
}

#[tokio::test]
async fn an_identity_gets_its_own_domains_and_never_those_of_a_stranger_with_its_handle() {
    let pair = Pair::start("fred", &["upstream.transfer=false"]).await;
    let ours = &pair.ours;
    let eva = &mut pair.with_eva().await;
    let local = &mut ours.signed_in(&ours.linked).await;
    let snapshot = |more| {
        [
            contact("eva", more),
            contact("dvorak", json!({})),
            domain("eva.cz", Some("eva")),
            domain("cizi.cz", Some("dvorak")),
        ]
    };

    mirror(ours, &snapshot(json!({})), &[]).await.output();
    eva.get(&ours.portal("account"))
        .await
        .says("eva.cz")
        .lacks("Jan Cizí");
    local
        .get(&ours.portal("account"))
        .await
        .lacks("cizi.cz")
        .lacks("Jan Cizí");
    assert!(!ours.whois("cizi.cz").await.contains(&ours.linked.name));

    let later = (chrono::Utc::now() + chrono::TimeDelta::hours(2)).to_rfc3339();
    for sign in [json!({ "roid": "C999-CZ" }), json!({ "created_at": later })] {
        mirror(ours, &snapshot(json!({})), &[]).await.output();
        mirror(ours, &snapshot(sign), &[]).await.output();
        eva.get(&ours.portal("account")).await.lacks("eva.cz");
    }
}
