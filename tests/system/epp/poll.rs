//! The poll queue: its length, its cost, and the shape of its messages.

use matrika_tests::Demo;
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
