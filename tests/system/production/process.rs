//! One daemon's life: activation, readiness, metrics, logs, reload and stop.

use matrika_tests::epp::envelope;
use matrika_tests::openid::REALM;
use matrika_tests::{Demo, binary, eventually, free_ports, run, wait_for};
use nix::sys::signal::{Signal, kill};
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpStream, UnixDatagram};
use tokio::process::Command;

#[tokio::test]
async fn systemd_passes_a_socket_and_a_credential_and_hears_of_readiness_and_life() {
    let demo = Demo::start(&[]).await;
    let address = format!("127.0.0.1:{}", free_ports(1));
    let notices = UnixDatagram::bind(demo.path("notify")).unwrap();
    demo.file(
        "whoisd.toml",
        format!("database.whoisd = '{}'", demo.get("database/whoisd")),
    );
    let activated = |listen: &str| {
        let variables = [
            format!("NOTIFY_SOCKET={}", demo.path("notify").display()),
            format!("CREDENTIALS_DIRECTORY={}", demo.folder.path().display()),
        ];
        let mut command = Command::new("systemd-socket-activate");
        command
            .args([
                "--listen",
                &address,
                "sh",
                "-c",
                "WATCHDOG_PID=$$ WATCHDOG_USEC=300000 exec env \"$@\"",
                "sh",
            ])
            .args(variables);
        command.arg(binary("whoisd").as_std().get_program()).args([
            "--config",
            &demo.file("plain.toml", format!("whoisd.listen = ['{listen}']")),
        ]);
        command
    };
    let connect = async || {
        eventually("the socket", async || {
            TcpStream::connect(&address).await.ok()
        })
        .await
    };
    let mut wrong = activated(&format!("127.0.0.1:{}", free_ports(1)));
    tokio::join!(run(&mut wrong, ""), connect())
        .0
        .fails_with("which no `listen` setting names");

    let _daemon = activated(&address)
        .stderr(std::process::Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let mut stream = connect().await;
    let mut answer = String::new();
    stream.write_all(b"dvorak\r\n").await.unwrap();
    wait_for("an answer from whoisd", stream.read_to_string(&mut answer))
        .await
        .unwrap();
    assert!(answer.contains(&demo.linked.name), "{answer}");
    for expected in ["READY=1\n", "WATCHDOG=1\n", "WATCHDOG=1\n"] {
        let mut notice = [0; 64];
        let length = eventually(expected, async || notices.try_recv(&mut notice).ok()).await;
        assert_eq!(&notice[..length], expected.as_bytes());
    }
}

#[tokio::test]
async fn a_reload_changes_certificates_and_limits_keeps_connections_and_survives_a_bad_file() {
    let demo = Demo::start(&[]).await;
    let reload = async |daemon, outcome: &str| {
        let before = demo.logs().matches(outcome).count();
        kill(demo.pid(daemon), Signal::SIGHUP).unwrap();
        eventually(outcome, async || {
            (demo.logs().matches(outcome).count() > before).then_some(())
        })
        .await;
    };
    let served = async || {
        demo.epp_as("epp", None)
            .await
            .stream
            .get_ref()
            .1
            .peer_certificates()
            .unwrap()[0]
            .to_vec()
    };
    let mut session = demo.epp("REG-A").await;
    let old = served().await;
    let pem = std::fs::read(demo.path("tls/ca.pem")).unwrap();
    let key = std::fs::read(demo.path("tls/ca.key")).unwrap();
    let new = matrika_pki::issue::Template::server(&["localhost".into()], chrono::Utc::now())
        .signed_by(&matrika_pki::issue::CertifiedKey::from_pem(&pem, &key).unwrap())
        .unwrap();
    demo.file("tls/server.pem", new.certificate.pem());
    reload(
        "eppbridge",
        "keeps its old configuration: tls.key does not go with",
    )
    .await;
    assert_eq!(served().await, old);
    demo.file("tls/server.key", new.key_pem().unwrap());
    reload("eppbridge", "has reloaded").await;
    assert_eq!(served().await, new.certificate.der());
    session
        .run("contact check", "<id>x</id>")
        .await
        .expect(1000);

    let config = std::fs::read_to_string(demo.get("config")).unwrap();
    demo.file(
        "matrika.toml",
        config.replace("[whoisd]", "[whoisd]\nqueries = 'many'"),
    );
    reload("whoisd", "keeps its old configuration").await;
    demo.file(
        "matrika.toml",
        config.replace("[whoisd]", "[whoisd]\nqueries = '1 per 1h'"),
    );
    reload("whoisd", "has reloaded").await;
    assert!(
        demo.whois("dvorak").await.contains("contact:")
            && demo.whois("dvorak").await.contains("%ERROR")
    );
    for daemon in ["opd", "portald", "smimed", "worker"] {
        reload(daemon, "has reloaded").await;
    }
    demo.signed_in(&demo.linked).await;
}

#[tokio::test]
async fn sigterm_lets_a_request_in_hand_finish() {
    let demo = Demo::start(&["database.timeout=2m", "limits.shutdown_timeout=2m"]).await;
    let mut epp = demo.epp("REG-B").await;
    let mut blocker = demo.connect("owner").await;
    sqlx::raw_sql("BEGIN; SELECT FROM registry.object WHERE key = 'svoboda' FOR UPDATE")
        .execute(&mut blocker)
        .await
        .unwrap();
    let content = format!(
        "<id>svoboda</id><authInfo>{}</authInfo>",
        demo.plain.authinfo
    );
    let stop = async {
        eventually("the transfer", async || {
            demo.sql(
                "SELECT 1 FROM pg_stat_activity \
                 WHERE datname = current_database() AND wait_event_type = 'Lock'",
            )
            .await
            .pop()
        })
        .await;
        kill(demo.pid("eppbridge"), Signal::SIGTERM).unwrap();
        eventually("the port to close", async || {
            TcpStream::connect(demo.get("epp")).await.err()
        })
        .await;
        drop(blocker);
    };
    tokio::join!(epp.run("contact transfer", &content), stop)
        .0
        .expect(1000);
    epp.send(envelope("<hello/>")).await.expect(2500);
}

#[tokio::test]
async fn the_monitor_tells_of_readiness_and_requests_and_the_log_holds_no_secret() {
    let port = free_ports(1);
    let demo = Demo::start(&[
        &format!("monitor.opd=127.0.0.1:{port}"),
        "log.format=json",
        "log.level=debug",
    ])
    .await;
    let monitor = async |path| {
        demo.browser()
            .get(&format!("http://127.0.0.1:{port}/{path}"))
            .await
    };
    let mut browser = demo.signed_in(&demo.linked).await;
    let site = demo.site();
    let tokens = site.tokens(&mut browser, &[], &[]).await;
    demo.epp("REG-B")
        .await
        .run(
            "contact transfer",
            &format!(
                "<id>svoboda</id><authInfo>{}</authInfo>",
                demo.plain.authinfo
            ),
        )
        .await
        .expect(1000);
    let page = browser.get(&demo.url(&demo.checkid(REALM, &[]))).await;
    let id: i64 = page.header("x-request-id").parse().unwrap();
    assert!(
        !demo
            .sql(&format!("SELECT 1 FROM audit.request WHERE id = {id}"))
            .await
            .is_empty()
    );

    let logs = eventually("the request's line in the log", async || {
        let logs = demo.logs();
        logs.contains(&id.to_string()).then_some(logs)
    })
    .await;
    let lines: Vec<Value> = logs
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        lines
            .iter()
            .any(|line| line["request_id"] == id && line["result"] == "ok")
    );
    let secrets = [
        &demo.linked.password,
        &demo.plain.authinfo,
        demo.get("registrars/REG-B/password"),
        demo.get("oidc_client/secret"),
        tokens["access_token"].as_str().unwrap(),
        "postgres://",
    ];
    assert!(
        secrets
            .into_iter()
            .chain(
                browser
                    .cookies
                    .values()
                    .map(String::as_str)
                    .filter(|value| value.len() > 8)
            )
            .all(|secret| !logs.contains(secret))
    );

    let metrics = monitor("metrics").await.body;
    let count = "from prometheus_client.openmetrics.parser import text_string_to_metric_families \
                 as parse; import sys
print(sum(s.value for f in parse(sys.stdin.read()) for s in f.samples if s.name == \
                 'matrika_requests_total') > 5)";
    assert_eq!(
        run(
            Command::new("/usr/bin/python3").args(["-c", count]),
            &metrics
        )
        .await
        .output(),
        "True\n",
        "{metrics}"
    );
    assert_eq!(monitor("ready").await.status, 200);
    demo.set_database_up(false).await;
    assert_eq!(
        [
            monitor("health").await.status,
            monitor("ready").await.status
        ],
        [200, 503]
    );
    demo.set_database_up(true).await;
}
