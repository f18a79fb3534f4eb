//! `migrate` and the schema's versions, on a recent PostgreSQL and behind PgBouncer.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Stdio;

use matrika_tests::cluster::{Cluster, Node};
use matrika_tests::{Demo, assert_has, binary, eventually, free_ports, run};
use nix::sys::signal::Signal;
use nix::unistd::Uid;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::net::TcpStream;
use tokio::process::Command;
use url::Url;

#[tokio::test]
async fn a_daemon_serves_on_a_newer_schema_only_if_every_new_migration_says_so() {
    let port = free_ports(1);
    let demo = Demo::start(&[&format!("monitor.whoisd=127.0.0.1:{port}")]).await;
    let newest: i64 = demo.sql("SELECT max(version) FROM _sqlx_migrations").await[0]
        .parse()
        .unwrap();
    let readiness_after = async |version: i64, description: &str| {
        demo.sql(&format!(
            "DELETE FROM _sqlx_migrations WHERE version = {version};
             INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
             VALUES ({version}, '{description}', true, '', 0)"
        ))
        .await;
        demo.browser()
            .get(&format!("http://127.0.0.1:{port}/ready"))
            .await
            .status
    };

    let next = newest + 1;
    let compatible = format!("notes compatible with {newest:04}");
    assert_eq!(readiness_after(next, "notes").await, 503);
    assert_eq!(readiness_after(next, &compatible).await, 200);
    assert_eq!(
        readiness_after(next + 1, &format!("x compatible with {next:04}")).await,
        503
    );
    demo.matrika(&["export"])
        .await
        .fails_with("install the newer Matrika");
    assert_eq!(readiness_after(next + 1, &compatible).await, 200);
    demo.matrika(&["export"]).await.output();
    // It would take away the privileges that the newer daemons need.
    demo.matrika(&["migrate"])
        .await
        .fails_with("install the newer Matrika");
}

#[tokio::test]
async fn a_password_of_any_letters_works_and_keeps_its_verifier() {
    let demo = Demo::start(&[]).await;
    let mut url = Url::parse(demo.get("database/whoisd")).unwrap();
    // PostgreSQL normalises the ligature and the decomposed accent.
    url.set_password(Some("a'b\\c \u{fb01}r\u{30c}")).unwrap();
    let query = format!(
        "SELECT rolpassword FROM pg_authid WHERE rolname = '{}'",
        url.username()
    );
    let migrate = async || {
        let mut command = demo.command(&["migrate"]);
        run(command.env("MATRIKA_DATABASE__WHOISD", url.as_str()), "")
            .await
            .output();
        demo.sql(&query).await
    };

    assert_eq!(migrate().await, migrate().await);
    let psql = Path::new(&std::env::var("MATRIKA_TEST_POSTGRES").unwrap()).join("psql");
    run(
        Command::new(psql).args(["-wc", "SELECT 1", url.as_str()]),
        "",
    )
    .await
    .output();
}

#[tokio::test]
async fn on_a_recent_server_no_password_is_logged_and_each_refusal_names_its_cure() {
    let cluster = Cluster::start_recent();
    let superuser = cluster.url(&[Node::First]);
    let as_superuser = async |statement: &str| {
        let mut db = PgConnection::connect(&superuser).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(statement))
            .execute(&mut db)
            .await
            .unwrap();
    };
    as_superuser("CREATE ROLE keeper LOGIN; CREATE ROLE reg_opd LOGIN").await;
    as_superuser("CREATE DATABASE reg OWNER keeper").await;

    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("matrika.toml");
    let matrika = |arguments: &[&str]| {
        let mut command = binary("matrika");
        command.arg("--config").arg(&config).args(arguments);
        command
    };
    let owner = format!(
        "postgres://keeper@127.0.0.1:{}/reg",
        cluster.port(Node::First)
    );
    let mut result = run(&mut matrika(&["init", "--domain", "id.test"]), owner).await;
    for cure in [
        r#"ALTER ROLE "keeper" CREATEROLE"#,
        r#"GRANT "reg_opd" TO "keeper" WITH ADMIN OPTION"#,
    ] {
        result.fails_with(&format!("as a superuser, run `{cure}`"));
        assert!(!cluster.log(Node::First).contains("CREATE SCHEMA"));
        as_superuser(cure).await;
        result = run(&mut matrika(&["migrate"]), "").await;
    }
    result.output();

    let secrets = fs::read_to_string(folder.path().join("secrets/opd.toml")).unwrap();
    let url = Url::parse(secrets.split('"').nth(1).unwrap()).unwrap();
    let log = cluster.log(Node::First);
    assert_has(
        &log,
        r#"ALTER ROLE "reg_opd" PASSWORD 'SCRAM-SHA-256$4096:"#,
    );
    assert!(!log.contains(url.password().unwrap()));

    // This machine's pg_dump may be older than that server, or not.
    let dump = folder.path().join("saved.dump");
    let backup = run(&mut matrika(&["backup", dump.to_str().unwrap()]), "").await;
    let doctor = run(&mut matrika(&["doctor"]), "").await;
    if backup.succeeded {
        assert_has(&doctor.output(), "the last good one is 0 h old");
    } else {
        backup.fails_with("and the server is 18; install postgresql-client-18");
        assert_has(&doctor.stdout, "install postgresql-client-18");
        doctor.fails_with("checks that failed: 1");
    }
}

#[tokio::test]
async fn the_daemons_work_behind_pgbouncer_as_the_manual_sets_it_up() {
    let mut demo = Demo::start(&[]).await;
    demo.stop(Signal::SIGTERM);
    let direct = Url::parse(demo.get("database/owner")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o755)).unwrap();

    let manual = include_str!("../../../docs/installation.md");
    let documented = manual.split("```ini\n[pgbouncer]\n").nth(1).unwrap();
    let documented = documented.split("```").next().unwrap();
    let users = format!("{:?} {:?}\n", direct.username(), direct.password().unwrap());
    fs::write(folder.path().join("users"), users).unwrap();
    let start_pgbouncer = async |settings: &str| {
        let port = free_ports(1);
        let ini = format!(
            "[databases]\n* = host=127.0.0.1 port={}\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
             auth_type = scram-sha-256\nauth_file = users\nauth_user = {}\n{settings}",
            direct.port().unwrap(),
            direct.username(),
        );
        fs::write(folder.path().join("pgbouncer.ini"), ini).unwrap();
        let mut command = Command::new("/usr/sbin/pgbouncer");
        if Uid::effective().is_root() {
            command.args(["--user", "nobody"]);
        }
        command
            .arg("pgbouncer.ini")
            .current_dir(folder.path())
            .stderr(Stdio::null());
        let child = command.kill_on_drop(true).spawn().unwrap();
        eventually("PgBouncer", async || {
            TcpStream::connect(("127.0.0.1", port)).await.ok()
        })
        .await;

        let mut url = direct.clone();
        url.set_port(Some(port)).unwrap();
        (child, url.to_string())
    };
    let export_through = async |url: &str| {
        run(
            demo.command(&["export"]).env("MATRIKA_DATABASE__URL", url),
            "",
        )
        .await
    };

    let (_plain, url) = start_pgbouncer("").await;
    export_through(&url)
        .await
        .fails_with("ignore_startup_parameters");
    let (_shared, url) = start_pgbouncer(&documented.replace("session", "transaction")).await;
    export_through(&url).await.fails_with("pool_mode = session");

    let (_documented, url) = start_pgbouncer(documented).await;
    demo.set(&format!("database.url={url}"));
    demo.resume().await;
    assert_has(&demo.whois("dvorak").await, &demo.linked.name);
    demo.signed_in(&demo.linked).await;
    demo.matrika(&["backup", demo.path("saved.dump").to_str().unwrap()])
        .await
        .output();
    demo.stop(Signal::SIGTERM);
}
