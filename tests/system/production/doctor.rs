//! `doctor` and `config check` judge what the daemons serve, and what they would.

use std::fs;
use std::net::TcpListener;

use chrono::{TimeDelta, Utc};
use matrika_pki::issue::Template;
use matrika_tests::{Demo, assert_has, binary, eventually, free_ports, run};
use nix::sys::signal::{Signal, kill};
use serde_json::json;

const RELOADED_WELL: &str = "matrika_config_last_reload_successful";

/// Replaces the listeners' certificate and key with one that expires in this many days.
fn install_certificate(demo: &Demo, hosts: &[&str], days: i64) {
    let hosts: Vec<String> = hosts.iter().map(ToString::to_string).collect();
    let mut template = Template::server(&hosts, Utc::now());
    template.not_after = Utc::now() + TimeDelta::days(days);
    let issued = template.self_signed().unwrap();
    demo.file("tls/server.pem", issued.certificate.pem());
    demo.file("tls/server.key", issued.key_pem().unwrap());
}

#[tokio::test]
async fn the_doctor_names_what_is_wrong() {
    let demo = Demo::for_portal(&[]).await;
    assert!(!demo.matrika(&["doctor"]).await.output().contains("failed"));
    kill(demo.pid("worker"), Signal::SIGKILL).unwrap();
    eventually("the worker to end", async || {
        kill(demo.pid("worker"), None).err()
    })
    .await;
    demo.sql(
        "INSERT INTO outbox.message (channel, recipient, kind, content, queued_at, \
         next_try_at) VALUES ('mail', '', '', '', now(), now() - interval '1 hour');
         UPDATE trust.crl SET next_update = now()",
    )
    .await;
    let old = matrika_pki::issue::Template::server(
        &["localhost".into()],
        chrono::Utc::now() - chrono::Days::new(40_000),
    )
    .self_signed()
    .unwrap();
    let mut doctor = binary("matrika");
    doctor
        .args(["--config", demo.get("config"), "doctor", "--json"])
        .env(
            "MATRIKA_TLS__CERTIFICATE",
            demo.file("old.pem", old.certificate.pem()),
        );
    let ran = run(
        doctor
            .env("MATRIKA_KEYS__REGISTRY", demo.path("keys/sign_in"))
            .env("MATRIKA_DATABASE__OPD", demo.get("database/owner")),
        "",
    )
    .await;
    let rows: Vec<serde_json::Value> = serde_json::from_str(&ran.stdout).unwrap();
    let with = |status| {
        json!(
            rows.iter()
                .filter(|row| row["status"] == status)
                .map(|row| &row["check"])
                .collect::<Vec<_>>()
        )
    };
    assert_eq!(
        [with("failed"), with("warning")],
        [
            json!([
                "role opd",
                "key",
                "outbox",
                "tls.certificate",
                "daemon worker"
            ]),
            json!(["database", "revocation", "backup"])
        ]
    );
    ran.fails_with("failed: 5");
}

#[tokio::test]
async fn a_daemon_is_judged_by_the_certificate_that_it_serves_and_not_by_the_file() {
    let demo = Demo::start(&["identity.url=https://{handle}.id.localhost:PORT/"]).await;
    let all_hosts = ["localhost", "id.localhost", "*.id.localhost"];
    assert_has(&demo.doctor("daemon opd").await, "ok: it serves");

    install_certificate(&demo, &all_hosts, -1);
    let checked = demo.matrika(&["config", "check"]).await;
    assert_has(&checked.stdout, "opd: tls.certificate: it expired on");
    checked.fails_with("5 of 6");
    demo.reload("opd").await.output();

    install_certificate(&demo, &all_hosts, 90);
    assert_has(&demo.doctor("tls.certificate").await, "ok: ");
    assert_has(
        &demo.doctor("daemon opd").await,
        "failed: tls.certificate: it expired",
    );
    assert_has(
        &demo.doctor("daemon smimed").await,
        "warning: it serves another certificate",
    );

    install_certificate(&demo, &["localhost", "id.localhost"], 90);
    let no_wildcard = "it does not cover *.id.localhost, which identity.url needs";
    assert_has(
        &demo.matrika(&["config", "check"]).await.stdout,
        no_wildcard,
    );
    demo.reload("opd").await.output();
    assert_has(
        &demo.doctor("daemon opd").await,
        &format!("failed: tls.certificate: {no_wildcard}"),
    );

    install_certificate(&demo, &all_hosts, 3);
    demo.reload("opd").await.output();
    assert_has(
        &demo.doctor("daemon opd").await,
        "warning: tls.certificate: it expires on",
    );
}

#[tokio::test]
async fn a_failed_reload_shows_in_its_status_in_doctor_and_in_a_metric_until_one_succeeds() {
    let port = free_ports(1);
    let demo = Demo::start(&[&format!("monitor.opd=127.0.0.1:{port}")]).await;
    assert_eq!(demo.metric(port, RELOADED_WELL).await, 1.0);

    let key = fs::read(demo.path("tls/server.key")).unwrap();
    demo.file("tls/server.key", "");
    assert_has(&demo.doctor("daemon opd").await, "failed: tls.key");
    demo.reload("opd")
        .await
        .fails_with("keeps its old configuration: tls.key");
    demo.file("tls/server.key", key);
    assert_has(
        &demo.doctor("daemon opd").await,
        "failed: its last reload failed: tls.key",
    );
    assert_eq!(demo.metric(port, RELOADED_WELL).await, 0.0);

    demo.reload("opd").await.output();
    assert_has(&demo.doctor("daemon opd").await, "ok: ");
    assert_eq!(demo.metric(port, RELOADED_WELL).await, 1.0);
    let pid = demo.pid("whoisd").to_string();
    run(binary("opd").args(["--reload", &pid]), "")
        .await
        .fails_with("is no opd");
}

#[tokio::test]
async fn a_port_that_another_program_holds_is_named_but_not_one_that_the_daemon_holds() {
    let demo = Demo::start(&[]).await;
    demo.matrika(&["config", "check"]).await.output();

    kill(demo.pid("smimed"), Signal::SIGTERM).unwrap();
    eventually("smimed to end", async || {
        kill(demo.pid("smimed"), None).err()
    })
    .await;
    let _mail_server = TcpListener::bind(demo.get("smtp")).unwrap();
    let cause = format!("cannot listen on {}: system-", demo.get("smtp"));

    let checked = demo.matrika(&["config", "check"]).await;
    assert_has(&checked.stdout, &cause);
    checked.fails_with("1 of 6");
    assert_has(
        &demo.doctor("daemon smimed").await,
        &format!("failed: it is not running: {cause}"),
    );
}

#[tokio::test]
async fn an_outbox_folder_that_takes_no_files_fails_both_checks() {
    // Not even root can create a file there.
    let demo = Demo::start(&["outbox.folder=/proc"]).await;
    let cause = "outbox.folder: cannot write to /proc";
    assert_has(
        &demo.doctor("daemon worker").await,
        &format!("failed: {cause}"),
    );
    let checked = demo.matrika(&["config", "check"]).await;
    assert_has(&checked.stdout, cause);
    checked.fails_with("1 of 6");
}

#[tokio::test]
async fn a_role_that_has_lost_a_privilege_and_a_job_that_has_stopped_are_named() {
    let demo = Demo::start(&[]).await;
    let whoisd: url::Url = demo.get("database/whoisd").parse().unwrap();
    demo.sql(&format!(
        "REVOKE INSERT ON audit.request FROM {};
         INSERT INTO audit.job_run (job, succeeded_at)
         VALUES ('lost', now() - interval '30 days')",
        whoisd.username()
    ))
    .await;

    let doctor = demo.matrika(&["doctor"]).await;
    assert_has(&doctor.stdout, "such as INSERT on audit.request");
    assert_has(&doctor.stdout, "lost last ran 720 h ago");
    doctor.fails_with("failed: 1");
    demo.matrika(&["migrate"]).await.output();
    demo.matrika(&["doctor"]).await.output();
}
