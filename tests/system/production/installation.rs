//! `init`, `config check`, `doctor`, `backup` and `restore`, and the systemd units.

use std::path::Path;

use matrika_tests::openid::REALM;
use matrika_tests::{Demo, binary, run};
use nix::sys::signal::Signal;
use serde_json::json;
use tokio::process::Command;

#[tokio::test]
async fn init_gives_each_daemon_its_own_secrets_and_a_configuration_that_checks() {
    let folder = tempfile::tempdir().unwrap();
    let url = Demo::empty_database().await;
    let config = folder.path().join("matrika.toml");
    let matrika = async |arguments: &[&str]| {
        run(
            binary("matrika")
                .arg("--config")
                .arg(&config)
                .args(arguments),
            format!("{url}\r\n"),
        )
        .await
    };
    matrika(&[
        "init",
        "--domain",
        "id.test",
        "--database",
        &format!("{url}_typo"),
    ])
    .await
    .fails_with("does not exist");
    matrika(&["init", "--domain", "ID.Test"]).await.output();
    matrika(&["init", "--domain", "id.test"])
        .await
        .fails_with("is left alone");
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(
        read("secrets/whoisd.toml").starts_with("database.whoisd")
            && read("secrets/whoisd.toml").lines().count() == 1
    );
    assert!(
        read("matrika.toml").contains("{handle}.id.test/")
            && !read("matrika.toml").contains("postgres://")
    );
    assert_eq!(
        matrika(&["config", "check"])
            .await
            .output()
            .matches(": ok")
            .count(),
        6
    );
    assert_eq!(
        matrika(&["doctor"])
            .await
            .output()
            .matches("it logs in")
            .count(),
        7
    );

    std::fs::remove_file(folder.path().join("secrets/sign_in.key")).unwrap();
    let checked = matrika(&["config", "check"]).await;
    assert!(checked.stdout.contains("opd: keys.sign_in"), "{checked:?}");
    checked.fails_with("1 of 6");
}

#[tokio::test]
async fn the_doctor_names_what_is_wrong() {
    let demo = Demo::for_portal(&[]).await;
    assert!(!demo.matrika(&["doctor"]).await.output().contains("failed"));
    nix::sys::signal::kill(demo.pid("worker"), Signal::SIGKILL).unwrap();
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
            json!(["role opd", "key", "outbox", "tls.certificate"]),
            json!(["database", "revocation"])
        ]
    );
    ran.fails_with("failed: 4");
}

#[tokio::test]
async fn a_restored_backup_signs_the_same_people_in() {
    let mut demo = Demo::start(&[]).await;
    let identifiers = async |demo: &Demo| {
        let answer = demo
            .browser()
            .complete(&demo.url(&demo.checkid(REALM, &[])), &demo.lone, &[])
            .await
            .answer();
        let site = demo.site();
        (
            answer.get("claimed_id").unwrap().to_owned(),
            site.userinfo(&site.tokens(&mut demo.browser(), &[], &[]).await)
                .await["sub"]
                .to_string(),
        )
    };
    let before = identifiers(&demo).await;
    let folder = format!("{}/", demo.path("backups").display());
    demo.matrika(&["backup", &format!("{folder}matrika-20200101T000000Z.dump")])
        .await
        .output();
    demo.matrika(&["backup", "--keep", "1", &folder])
        .await
        .output();
    let [dump] = &std::fs::read_dir(&folder)
        .unwrap()
        .map(|file| file.unwrap().path().display().to_string())
        .collect::<Vec<_>>()[..]
    else {
        unreachable!()
    };
    assert!(!dump.contains("20200101"));
    demo.matrika(&["restore", dump])
        .await
        .fails_with("already holds a registry");
    demo.stop(Signal::SIGTERM);

    let restore = async |url: &str, key: &str, file: &str| {
        let config = demo.file(
            "restore.toml",
            format!("database.url = '{url}'\nkeys.registry = 'keys/{key}'"),
        );
        run(
            binary("matrika").args(["--config", &config, "restore", file]),
            "",
        )
        .await
    };
    restore(&Demo::empty_database().await, "sign_in", dump)
        .await
        .fails_with("not the key");
    let url = Demo::empty_database().await;
    let bytes = std::fs::read(dump).unwrap();
    restore(
        &url,
        "registry",
        &demo.file("cut.dump", &bytes[..bytes.len() - 2000]),
    )
    .await
    .fails_with("pg_restore");
    restore(&url, "registry", dump).await.output();
    demo.set(&format!("database.url={url}"));
    demo.resume().await;
    assert_eq!(identifiers(&demo).await, before);
    assert_eq!(demo.sql("SELECT count(*) FROM audit.sign_in").await, ["4"]);
    assert!(
        sqlx::query("SELECT audit.close_months(now(), true)")
            .execute(&mut demo.connect("whoisd").await)
            .await
            .is_err()
    );
}

#[tokio::test]
async fn the_units_verify_and_each_service_scores_2_or_better() {
    let folder = tempfile::tempdir().unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../systemd/.");
    run(
        Command::new("cp").arg("-r").arg(source).arg(folder.path()),
        "",
    )
    .await
    .output();
    let files = std::fs::read_dir(folder.path())
        .unwrap()
        .map(|file| file.unwrap().path());
    let units: Vec<_> = files
        .filter(|path| path.is_file() && !path.ends_with("matrika.sysusers"))
        .collect();
    let built = format!(
        "{}/",
        Path::new(binary("opd").as_std().get_program())
            .parent()
            .unwrap()
            .display()
    );
    for unit in &units {
        let text = std::fs::read_to_string(unit).unwrap();
        std::fs::write(unit, text.replace("/usr/bin/", &built)).unwrap();
    }
    let verified = run(
        Command::new("systemd-analyze").arg("verify").args(&units),
        "",
    )
    .await;
    assert!(
        verified.succeeded && !verified.stderr.contains("matrika"),
        "{verified:?}"
    );
    let services: Vec<_> = units
        .iter()
        .filter(|unit| unit.extension().unwrap() == "service")
        .collect();
    assert_eq!(services.len(), 7);
    for service in services {
        run(
            Command::new("systemd-analyze")
                .args(["security", "--offline=true", "--threshold=20"])
                .arg(service),
            "",
        )
        .await
        .output();
    }
}
