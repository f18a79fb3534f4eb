//! What the daemons do when the database is down, stalls or refuses their records.

use matrika_tests::openid::REALM;
use matrika_tests::{Demo, eventually};
use sqlx::Connection;

async fn assert_unavailable(demo: &Demo) {
    assert!(
        demo.whois("priklad.cz")
            .await
            .starts_with("%ERROR:501: internal server error")
    );
    assert_eq!(
        demo.browser().get(&demo.linked.identifier).await.status,
        503
    );
}

async fn wait_for_recovery(demo: &Demo) {
    eventually("whois", async || {
        demo.whois("priklad.cz")
            .await
            .starts_with("domain:")
            .then_some(())
    })
    .await;
    eventually("opd", async || {
        (demo.browser().get(&demo.linked.identifier).await.status == 200).then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_database_that_is_down_is_never_a_no_and_the_daemons_recover() {
    let demo = Demo::start(&[]).await;
    let url = demo.url(&demo.checkid(REALM, &[]));
    let mut browser = demo.browser();
    let assertion = demo
        .browser()
        .complete(&url, &demo.linked, &[])
        .await
        .answer();
    let form = browser.get(&url).await;

    demo.set_database_up(false).await;
    assert_unavailable(&demo).await;
    assert_eq!(browser.sign_in(&form, &demo.linked).await.status, 503);
    let (status, answer) = demo
        .direct(&assertion.clone().with("mode", "check_authentication"))
        .await;
    assert_eq!((status, answer.get("is_valid")), (503, None));

    demo.set_database_up(true).await;
    wait_for_recovery(&demo).await;
    assert!(
        browser
            .sign_in(&form, &demo.linked)
            .await
            .asks_for_consent()
    );
    assert!(demo.confirms(&assertion).await);
    eventually("the record", async || {
        demo.sql("SELECT 1 FROM audit.request WHERE result = 'fault'")
            .await
            .pop()
    })
    .await;
}

#[tokio::test]
async fn a_long_backlog_of_records_does_not_hold_up_an_answer() {
    // More than opd writes in one batch.
    const BACKLOG: usize = 1100;
    let demo = Demo::start(&["limits.enabled=false"]).await;
    let count = "SELECT count(DISTINCT id) FROM audit.request WHERE address = '127.0.0.9'";

    // The record of a request for an asset is written behind its answer. The database refuses those
    // of one address, so opd keeps retrying the first batch and its queue cannot move.
    demo.sql("ALTER TABLE audit.request ADD CONSTRAINT held CHECK (address <> '127.0.0.9')")
        .await;
    let asset = format!("{}assets/page.js", demo.get("op"));
    let mut downloader = demo.browser_at(9);
    for _ in 0..BACKLOG {
        assert_eq!(downloader.get(&asset).await.status, 200);
    }
    eventually("opd to fail at writing the backlog", async || {
        demo.logs()
            .contains("cannot write the request log")
            .then_some(())
    })
    .await;

    // A page is answered only once its record is committed, so that record must pass the queue.
    let mut browser = demo.browser();
    let page = browser.get(demo.get("op")).await;
    assert_eq!(page.status, 200, "the page waited behind the backlog");
    let id = page.header("x-request-id");
    let record = format!("SELECT result FROM audit.request WHERE id = {id}");
    assert_eq!(demo.sql(&record).await, ["ok"]);
    assert_eq!(demo.sql(count).await, ["0"]);

    demo.set_database_up(false).await;
    assert_eq!(browser.get(demo.get("op")).await.status, 503);
    demo.set_database_up(true).await;

    // The backlog was there all along, and none of it is lost.
    demo.sql("ALTER TABLE audit.request DROP CONSTRAINT held")
        .await;
    eventually("the backlog to be written", async || {
        (demo.sql(count).await == [BACKLOG.to_string()]).then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_database_that_stalls_gets_a_deadline() {
    let demo = Demo::start(&["database.timeout=3s"]).await;
    let mut db = demo.connect("owner").await;
    let mut stall = db.begin().await.unwrap();
    sqlx::raw_sql("LOCK registry.object")
        .execute(&mut *stall)
        .await
        .unwrap();
    assert_unavailable(&demo).await;
    stall.rollback().await.unwrap();
    wait_for_recovery(&demo).await;
}

#[tokio::test]
async fn no_assertion_leaves_without_its_record() {
    let demo = Demo::start(&[]).await;
    let url = demo.url(&demo.checkid(REALM, &[]));
    let mut browser = demo.browser();
    browser
        .complete(&url, &demo.linked, &[("trust", "on")])
        .await
        .answer();
    demo.sql("ALTER TABLE audit.sign_in ADD CHECK (false) NOT VALID")
        .await;
    assert_eq!(browser.get(&url).await.status, 503);
}
