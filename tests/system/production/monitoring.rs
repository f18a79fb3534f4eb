//! What the metrics, the alert rules and the log say when something is down.

use matrika_tests::{DAEMONS, Demo, assert_has, eventually, free_ports, run};
use tokio::process::Command;

const ALERTS: &str = include_str!("../../../examples/prometheus/alerts.yml");

#[tokio::test]
async fn the_alert_rules_pass_their_tests_and_use_only_metrics_that_exist() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/prometheus");
    let mut promtool = Command::new("promtool");
    promtool
        .args(["test", "rules", "alerts.test.yml"])
        .current_dir(folder);
    run(&mut promtool, "").await.output();

    let tests = include_str!("../../../examples/prometheus/alerts.test.yml");
    for alert in ALERTS
        .lines()
        .filter_map(|line| line.trim().strip_prefix("- alert: "))
    {
        assert_has(tests, &format!("alertname: {alert}\n"));
    }

    let port = free_ports(1);
    let demo = Demo::start(&[
        &format!("monitor.worker=127.0.0.1:{port}"),
        "identification.sms_per_day=100",
    ])
    .await;
    demo.sql("INSERT INTO trust.list (territory) VALUES ('CZ')")
        .await;
    let metrics = demo
        .browser()
        .get(&format!("http://127.0.0.1:{port}/metrics"))
        .await
        .body;
    let words = ALERTS.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    // The tests of the link to another registry look for its own metrics.
    let is_workers =
        |word: &&str| word.starts_with("matrika_") && !word.starts_with("matrika_upstream_");
    for name in words.filter(is_workers) {
        let has_sample = metrics
            .lines()
            .any(|line| line.split(['{', ' ']).next() == Some(name));
        assert!(has_sample, "no {name} in {metrics}");
    }
}

#[tokio::test]
async fn a_mail_server_that_is_down_moves_the_metrics_and_is_named_once_in_the_log() {
    let port = free_ports(2);
    let closed = port + 1;
    let demo = Demo::start(&[
        &format!("monitor.worker=127.0.0.1:{port}"),
        "mail.host=127.0.0.1",
        &format!("mail.port={closed}"),
    ])
    .await;
    demo.epp("REG-B")
        .await
        .send_authinfo("domain", "<name>priklad.cz</name>")
        .await
        .expect(1000);
    demo.sql("UPDATE outbox.message SET queued_at = now() - interval '1 hour'")
        .await;
    let queued: f64 = demo.sql("SELECT count(*) FROM outbox.message").await[0]
        .parse()
        .unwrap();
    let mail = async |name: &str| {
        demo.metric(port, &format!(r#"matrika_queue_{name}{{queue="mail"}}"#))
            .await
    };
    eventually("every message to fail", async || {
        (mail("failing").await == queued).then_some(())
    })
    .await;

    assert!(queued >= 2.0);
    assert_eq!(mail("length").await, queued);
    assert!(mail("oldest_age_seconds").await >= 3600.0);
    assert!(
        demo.metric(port, r#"matrika_delivery_failures_total{channel="mail"}"#)
            .await
            >= queued
    );
    assert_eq!(
        demo.metric(port, r#"matrika_queue_length{queue="sms"}"#)
            .await,
        0.0
    );
    assert_has(&demo.doctor("outbox").await, &format!("{queued} by mail"));
    let log = demo.log_of("worker");
    assert_eq!(
        log.matches("a message was not delivered").count(),
        1,
        "{log}"
    );
    assert_has(&log, &format!(r#"channel=mail host="127.0.0.1:{closed}""#));

    assert_eq!(
        demo.metric(port, "matrika_revocation_lists_stale").await,
        0.0
    );
    demo.sql("UPDATE trust.crl SET next_update = now() - interval '1 minute'")
        .await;
    assert_eq!(
        demo.metric(port, "matrika_revocation_lists_stale").await,
        1.0
    );
}

#[tokio::test]
async fn an_outage_of_the_database_is_one_line_when_it_begins_and_one_when_it_ends() {
    let demo = Demo::start(&["limits.enabled=false"]).await;
    demo.set_database_up(false).await;
    let all_say = async |words: &str| {
        eventually(words, async || {
            DAEMONS
                .iter()
                .all(|name| demo.log_of(name).contains(words))
                .then_some(())
        })
        .await;
    };
    for _ in 0..50 {
        assert_has(&demo.whois("dvorak").await, "%ERROR:501");
        assert_eq!(
            demo.browser().get(&demo.linked.identifier).await.status,
            503
        );
    }
    all_say("the database is unavailable").await;
    demo.set_database_up(true).await;
    all_say("the database is back").await;

    for name in DAEMONS {
        let log = demo.log_of(name);
        let is_alarm = |line: &&str| !line.contains(" INFO ") && !line.contains("no IPv6");
        assert_eq!(log.lines().filter(is_alarm).count(), 2, "{log}");
    }
}
