//! The programs reach PostgreSQL over TLS, and check its certificate with `sslmode=verify-full`.

use std::path::Path;

use chrono::Utc;
use matrika_pki::issue::Template;
use matrika_tests::cluster::{Cluster, Node};
use matrika_tests::{DAEMONS, Demo, binary, daemon, eventually, run};
use nix::sys::signal::Signal;

/// Asserts that each daemon, and the `matrika` command, refuses the server at this URL.
async fn assert_every_program_refuses(demo: &Demo, url: &str, cause: &str) {
    for name in DAEMONS {
        let mut command = daemon(name);
        command
            .args(["--config", demo.get("config")])
            .env(format!("MATRIKA_DATABASE__{}", name.to_uppercase()), url)
            .env("MATRIKA_DATABASE__STARTUP_WAIT", "1ms");
        run(&mut command, "").await.fails_with(cause);
    }

    let mut command = binary("matrika");
    command
        .args(["--config", demo.get("config"), "contact", "show", "dvorak"])
        .env("MATRIKA_DATABASE__URL", url);
    run(&mut command, "").await.fails_with(cause);
}

#[tokio::test]
async fn every_program_verifies_the_databases_certificate_and_refuses_a_wrong_root_or_name() {
    let now = Utc::now();
    let root = Template::authority("Root", now).self_signed().unwrap();
    let other_root = Template::authority("Other", now).self_signed().unwrap();
    let server = Template::server(&["localhost".into()], now);
    let cluster = Cluster::start_with_tls(&server.signed_by(&root).unwrap());

    let folder = tempfile::tempdir().unwrap();
    let root_file = folder.path().join("root.pem");
    let other_root_file = folder.path().join("other.pem");
    std::fs::write(&root_file, root.certificate.pem()).unwrap();
    std::fs::write(&other_root_file, other_root.certificate.pem()).unwrap();
    let url = |host: &str, root_file: &Path| {
        format!(
            "postgres://matrika@{host}:{}/postgres?sslmode=verify-full&sslrootcert={}",
            cluster.port(Node::First),
            root_file.display()
        )
    };

    let database = format!("database.url={}", url("localhost", &root_file));
    let mut demo = Demo::with_private_cluster(&[&database]).await;
    assert_eq!(demo.state(&demo.linked).await, "identified");
    assert!(demo.whois("dvorak").await.contains(&demo.linked.name));
    demo.signed_in(&demo.linked).await;
    let encrypted = "SELECT application_name FROM pg_stat_activity JOIN pg_stat_ssl USING (pid)
                     WHERE ssl";
    eventually("an encrypted connection of each daemon", async || {
        let connected = demo.sql(encrypted).await;
        let is_connected = |daemon: &&str| connected.iter().any(|name| name == daemon);
        DAEMONS.iter().all(is_connected).then_some(())
    })
    .await;
    assert!(demo.stop(Signal::SIGTERM));

    // libpq, unlike our programs, trusts none of the system's roots, and knows fewer names.
    let dump = demo.path("saved.dump");
    let backup = async |url: &str, system_roots: &Path| {
        let mut command = demo.command(&["backup", dump.to_str().unwrap()]);
        command
            .env("MATRIKA_DATABASE__URL", url)
            .env("SSL_CERT_FILE", system_roots);
        run(&mut command, "").await
    };
    let with_root = url("localhost", &root_file);
    let (without_root, _) = with_root.split_once("&sslrootcert").unwrap();
    let other_names = with_root
        .replace("sslmode", "ssl-mode")
        .replace("sslrootcert", "ssl-ca");
    backup(&with_root, &other_root_file).await.output();
    backup(&other_names, &other_root_file).await.output();
    backup(without_root, &root_file).await.output();
    backup(&url("localhost", &other_root_file), &root_file)
        .await
        .output();
    backup(without_root, &other_root_file)
        .await
        .fails_with("UnknownIssuer");

    let wrong_root = url("localhost", &other_root_file);
    assert_every_program_refuses(&demo, &wrong_root, "UnknownIssuer").await;
    let wrong_name = url("127.0.0.1", &root_file);
    assert_every_program_refuses(&demo, &wrong_name, "not valid for name").await;
}
