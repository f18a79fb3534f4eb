//! The poll queue: its length, its cost, and the shape of its messages.

use chrono::{Months, Utc};
use matrika_registry::server_action;
use matrika_tests::epp::contact;
use matrika_tests::{Demo, corpus};
use serde_json::Value;

const POLL: &str = "<poll op='req'/>";

/// Adds copies of the oldest message to REG-A's queue.
async fn lengthen_queue(demo: &Demo, messages: u32) {
    demo.sql(&format!(
        "INSERT INTO registry.poll_message (registrar_id, queued_at, event)
         SELECT registrar_id, queued_at, event
         FROM (SELECT * FROM registry.poll_message ORDER BY id LIMIT 1) m,
             generate_series(1, {messages});
         ANALYZE registry.poll_message"
    ))
    .await;
}

/// Counts the pages that the query for REG-A's oldest message reads.
async fn pages_read(demo: &Demo) -> u64 {
    let query = include_str!("../../../shared/registry/src/sql/oldest_poll_message.sql");
    let ids = demo
        .sql("SELECT id::text FROM registry.registrar WHERE key = 'reg-a'")
        .await;
    let query = query.replace("$1", &ids[0]);
    let explain = format!("EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}");
    let plans: Value = sqlx::query_scalar(sqlx::AssertSqlSafe(explain))
        .fetch_one(&mut demo.connect("eppbridge").await)
        .await
        .unwrap();
    let pages = |kind: &str| plans[0]["Plan"][kind].as_u64().unwrap();
    pages("Shared Hit Blocks") + pages("Shared Read Blocks")
}

#[tokio::test]
async fn a_long_queue_is_counted_exactly_without_being_read() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    lengthen_queue(&demo, 20_000).await;
    let pages = pages_read(&demo).await;
    assert!(pages < 20, "{pages} pages");

    let oldest = epp.command(POLL).await;
    assert_eq!(oldest.one("msgQ@count"), "20002");
    let ack = format!("<poll op='ack' msgID='{}'/>", oldest.one("msgQ@id"));
    assert_eq!(epp.command(&ack).await.one("msgQ@count"), "20001");
    epp.command(&ack).await.expect(2303);

    // The worker removes old messages in bulk.
    demo.sql("DELETE FROM registry.poll_message WHERE id > 100")
        .await;
    assert_eq!(epp.command(POLL).await.one("msgQ@count"), "99");
}

#[tokio::test]
async fn an_open_transaction_that_queues_a_message_delays_no_acknowledgement() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    let mut other = demo.connect("eppbridge").await;
    let queue = "BEGIN;
        INSERT INTO registry.poll_message (registrar_id, queued_at, event)
        SELECT registrar_id, queued_at, event FROM registry.poll_message LIMIT 1";
    sqlx::raw_sql(queue).execute(&mut other).await.unwrap();
    assert_eq!(epp.drain().await.len(), 2);

    sqlx::raw_sql("COMMIT").execute(&mut other).await.unwrap();
    assert_eq!(epp.command(POLL).await.one("msgQ@count"), "1");
}

/// The path of each element in a poll message's payload, down to any `infData`.
fn payload_shape(frame: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(frame).unwrap();
    let queue = document
        .descendants()
        .find(|node| node.has_tag_name("msgQ"))
        .unwrap();
    let mut paths = Vec::new();
    for element in queue.descendants().filter(|node| node.is_element()) {
        let ancestors = element.ancestors().take_while(|node| *node != queue);
        let names: Vec<&str> = ancestors.map(|node| node.tag_name().name()).collect();
        if !names.iter().skip(1).any(|name| *name == "infData") {
            let namespace = element.tag_name().namespace().unwrap();
            paths.push(format!("{} in {namespace}", names.join(" < ")));
        }
    }
    paths
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn every_kind_of_message_has_the_shape_of_freds_example() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    epp.drain().await;

    let transfer = format!(
        "<name>priklad.cz</name><authInfo>{}</authInfo>",
        demo.plain.authinfo
    );
    epp.run("contact create", &contact("eva", ""))
        .await
        .expect(1000);
    demo.matrika(&[
        "contact",
        "amend",
        "eva",
        "--name",
        "Eva",
        "--court-order",
        "1",
    ])
    .await
    .output();
    demo.perform_at(Utc::now() + Months::new(7), async |tx| {
        server_action::delete_idle(tx, &"eva".parse().unwrap()).await
    })
    .await
    .unwrap();
    demo.epp("REG-B")
        .await
        .run("domain transfer", &transfer)
        .await
        .expect(1000);

    let examples: Vec<Vec<String>> = (1..=10)
        .map(|number| corpus(&format!("epp/examples/MessageTypes-{number}-response.xml")))
        .map(|path| payload_shape(&std::fs::read_to_string(path).unwrap()))
        .collect();
    let messages = epp.drain().await;
    assert_eq!(messages.len(), 3);
    for message in messages {
        assert!(
            examples.contains(&payload_shape(&message.0)),
            "{}",
            message.0
        );
    }
}
