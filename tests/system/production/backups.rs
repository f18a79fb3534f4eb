//! `backup` and `restore`, and what is known of the last backup.

use matrika_tests::openid::REALM;
use matrika_tests::{Demo, assert_has, binary, free_ports, run};
use nix::sys::signal::Signal;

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
async fn a_backup_replaces_only_a_backup() {
    let demo = Demo::start(&[]).await;
    let key = demo.file("copy.key", "secret");
    demo.matrika(&["backup", &key])
        .await
        .fails_with("is not a backup");

    let empty = demo.file("a.dump", "");
    for _ in 0..2 {
        demo.matrika(&["backup", &empty]).await.output();
    }
}

#[tokio::test]
async fn doctor_and_a_metric_give_the_age_of_the_last_good_backup() {
    let port = free_ports(1);
    let demo = Demo::start(&[&format!("monitor.worker=127.0.0.1:{port}")]).await;
    let last_success = async || {
        demo.metric(port, "matrika_backup_last_success_timestamp_seconds")
            .await
    };
    assert_has(
        &demo.doctor("backup").await,
        "warning: no good one has been made",
    );
    assert_eq!(last_success().await, 0.0);

    let before = chrono::Utc::now().timestamp() as f64;
    let dump = demo.path("saved.dump");
    demo.matrika(&["backup", dump.to_str().unwrap()])
        .await
        .output();
    assert_eq!(
        demo.doctor("backup").await,
        "ok: the last good one is 0 h old"
    );
    assert!(last_success().await >= before);

    demo.sql("UPDATE audit.job_run SET succeeded_at = now() - interval '50 hours'")
        .await;
    assert_has(
        &demo.doctor("backup").await,
        "warning: the last good one is 50 h old",
    );
    demo.matrika(&["backup", "/proc/saved.dump"])
        .await
        .fails_with("cannot write");
    assert_has(
        &demo.doctor("backup").await,
        "failed: the last good one is 50 h old, and the last try failed: cannot write",
    );
    assert_eq!(demo.metric(port, "matrika_backup_failing").await, 1.0);
    assert!(last_success().await < before);
}

#[tokio::test]
async fn init_makes_a_new_host_from_a_backup_and_its_key() {
    let demo = Demo::start(&[]).await;
    let dump = demo.path("saved.dump");
    demo.matrika(&["backup", dump.to_str().unwrap()])
        .await
        .output();
    let on_host = |host: &str| {
        let mut command = binary("matrika");
        command
            .arg("--config")
            .arg(demo.path(host).join("matrika.toml"))
            // The sample's authinfos are older than the lifetime that `init` writes.
            .env("MATRIKA_REGISTRY__AUTHINFO_LIFETIME", "365d");
        command
    };
    let init = async |host: &str, key: &str| {
        let mut command = on_host(host);
        command
            .args(["init", "--domain", "id.test", "--restore"])
            .arg(&dump);
        command.arg("--registry-key").arg(demo.path(key));
        run(&mut command, Demo::empty_database().await).await
    };
    let export = demo.matrika(&["export"]).await.output();

    init("first", "keys/missing")
        .await
        .fails_with("cannot read the key file");
    init("first", "keys/registry").await.output();
    assert_eq!(
        run(on_host("first").arg("export"), "").await.output(),
        export
    );
    let doctor = run(on_host("first").arg("doctor"), "").await.output();
    assert_eq!(doctor.matches("it logs in").count(), 7);

    init("second", "keys/sign_in")
        .await
        .fails_with("is not the key");
    std::fs::copy(
        demo.path("keys/registry"),
        demo.path("second/secrets/registry.key"),
    )
    .unwrap();
    run(on_host("second").arg("migrate"), "").await.output();
    assert_eq!(
        run(on_host("second").arg("export"), "").await.output(),
        export
    );
}
