//! The registry key: no program works with a wrong one, and the right one can be replaced.

use std::fs;
use std::process::Stdio;

use matrika_registry::sealed_authinfo;
use matrika_store::secret::MasterKey;
use matrika_tests::connect::jwt_part;
use matrika_tests::openid::REALM;
use matrika_tests::releases::Release;
use matrika_tests::{
    DAEMONS, Demo, OutputLines, ProgramResult, app_code, assert_has, daemon, eventually,
    free_ports, run,
};
use matrika_value::ObjectName;
use secrecy::ExposeSecret;

const WRONG_KEY: &str = "is not the key that this database is written with";
const ROTATE: &str = "rotate-registry-key";

/// Writes a new key into a file of the demo's folder, and gives the file's path.
fn new_key(demo: &Demo, name: &str) -> String {
    demo.file(name, MasterKey::generate().expose_secret())
}

/// Puts a new key in place of the registry key, which moves beside it, as the manual says.
fn stage_new_key(demo: &Demo) {
    fs::rename(
        demo.path("keys/registry"),
        demo.path("keys/previous_registry.key"),
    )
    .unwrap();
    new_key(demo, "keys/registry");
}

async fn with_variable(demo: &Demo, name: &str, value: &str, arguments: &[&str]) -> ProgramResult {
    run(demo.command(arguments).env(name, value), "").await
}

/// Lists every value in the database that has the form of an encrypted one, with its column.
async fn sealed_values(demo: &Demo) -> Vec<String> {
    let queries = demo
        .sql(
            "SELECT format('SELECT %L || md5(%2$I) FROM %3$I.%4$I
                        WHERE length(%2$I) > 32 AND get_byte(%2$I, 0) = 1',
                       table_name || ' ', column_name, table_schema, table_name)
         FROM information_schema.columns
         WHERE data_type = 'bytea' AND table_schema NOT IN ('pg_catalog', 'public')
           -- The answers to sign-ins are under the sign-in key, and passkeys' ids are random.
           AND table_name NOT IN ('pending_sign_in', 'passkey')",
        )
        .await;
    demo.sql(&queries.join(" UNION ALL ")).await
}

#[tokio::test]
async fn no_program_starts_or_writes_with_another_key() {
    let demo = Demo::start(&[]).await;
    let wrong = new_key(&demo, "wrong.key");
    for name in DAEMONS.into_iter().filter(|name| *name != "whoisd") {
        let mut command = daemon(name);
        command
            .args(["--config", demo.get("config")])
            .env("MATRIKA_KEYS__REGISTRY", &wrong);
        run(&mut command, "").await.fails_with(WRONG_KEY);
    }

    let file = demo.file(
        "new.csv",
        "handle,name,email,street,city,country,registrar\neva,Eva,eva@example.cz,A 1,B,CZ,REG-A",
    );
    for arguments in [
        &["import", &file][..],
        &["migrate"],
        &["config", "check"],
        &["staff", "add", "eva"],
        &["export"],
    ] {
        with_variable(&demo, "MATRIKA_KEYS__REGISTRY", &wrong, arguments)
            .await
            .fails_with(WRONG_KEY);
    }
    assert!(
        !demo
            .matrika(&["export"])
            .await
            .output()
            .contains("eva@example.cz")
    );

    new_key(&demo, "keys/registry");
    demo.reload("eppbridge").await.fails_with(WRONG_KEY);
    let info = demo
        .epp("REG-A")
        .await
        .run("contact info", "<id>svoboda</id>")
        .await;
    assert_eq!(info.one("authInfo"), demo.plain.authinfo);
}

#[tokio::test]
async fn a_released_database_is_not_upgraded_with_another_key() {
    for release in Release::all() {
        let installation = release.install_with_data().await;
        let migrations = "SELECT count(*) FROM _sqlx_migrations";
        let before = installation.sql(migrations).await;

        let wrong = new_key(&installation, "wrong.key");
        with_variable(
            &installation,
            "MATRIKA_KEYS__REGISTRY",
            &wrong,
            &["migrate"],
        )
        .await
        .fails_with(WRONG_KEY);
        assert_eq!(installation.sql(migrations).await, before);

        // A migration needs no key. The next command that has the right one records it.
        let migrated = with_variable(
            &installation,
            "MATRIKA_KEYS__REGISTRY",
            "/missing",
            &["migrate"],
        )
        .await;
        assert_has(&migrated.output(), "key was not checked");
        with_variable(&installation, "MATRIKA_KEYS__REGISTRY", &wrong, &["export"])
            .await
            .fails_with(WRONG_KEY);
        installation.matrika(&["export"]).await.output();
        assert_has(&installation.doctor("key").await, "ok: ");
    }
}

#[tokio::test]
async fn rows_under_another_key_are_found_and_then_mended_or_discarded() {
    let demo = Demo::start(&[]).await;
    let stray_file = new_key(&demo, "stray.key");
    let stray = MasterKey::parse(&fs::read_to_string(&stray_file).unwrap()).unwrap();
    let write_under_stray_key = async || {
        let purpose = sealed_authinfo::purpose(&ObjectName::contact(&demo.plain.handle));
        let sealed = stray.seal(&purpose, b"stray-secret");
        sqlx::query("UPDATE registry.object SET authinfo = $1 WHERE key = 'svoboda'")
            .bind(sealed)
            .execute(&mut demo.connect("owner").await)
            .await
            .unwrap();
    };

    write_under_stray_key().await;
    let found = demo.doctor("key").await;
    assert_has(
        &found,
        "failed: some values were encrypted with another key: authinfos: 1 (contact svoboda)",
    );
    demo.matrika(&["export"]).await.fails_with("matrika doctor");
    let other = new_key(&demo, "other.key");
    with_variable(&demo, "MATRIKA_KEYS__PREVIOUS_REGISTRY", &other, &[ROTATE])
        .await
        .fails_with("contact svoboda");
    with_variable(
        &demo,
        "MATRIKA_KEYS__PREVIOUS_REGISTRY",
        &stray_file,
        &[ROTATE],
    )
    .await
    .output();
    assert_has(&demo.matrika(&["export"]).await.output(), "stray-secret");

    write_under_stray_key().await;
    demo.sql(
        "INSERT INTO outbox.message (channel, recipient, kind, content, queued_at)
         VALUES ('mail', 'lost@example.cz', '', 'lost', now())",
    )
    .await;
    let discarded = demo
        .matrika(&[ROTATE, "--discard-unreadable"])
        .await
        .output();
    assert_has(&discarded, "Discarded authinfos: 1 (contact svoboda)");
    assert_has(&discarded, "Discarded unsent messages: 1");
    assert_has(&demo.doctor("key").await, "ok: ");
    assert!(
        !demo
            .matrika(&["export"])
            .await
            .output()
            .contains("stray-secret")
    );
}

#[tokio::test]
async fn nothing_is_discarded_for_an_old_key_that_may_only_be_mislaid() {
    let demo = Demo::start(&[]).await;
    demo.sql("UPDATE registry.key SET previous_fingerprint = sha256('mislaid')")
        .await;
    let backup = demo
        .matrika(&["backup", &demo.path("a.dump").to_string_lossy()])
        .await;
    assert_has(&backup.output(), "needs the old key too");

    demo.matrika(&[ROTATE, "--discard-unreadable"])
        .await
        .fails_with("nothing is changed");
    demo.matrika(&[ROTATE, "--discard-unreadable", "--old-key-is-lost"])
        .await
        .output();
    demo.matrika(&["export"]).await.output();
}

#[tokio::test]
async fn a_rotation_needs_two_different_keys_and_the_new_one_in_every_daemon() {
    let demo = Demo::start(&[]).await;
    demo.matrika(&[ROTATE])
        .await
        .fails_with("must set keys.previous_registry");
    let same = demo.path("keys/registry");
    with_variable(
        &demo,
        "MATRIKA_KEYS__PREVIOUS_REGISTRY",
        same.to_str().unwrap(),
        &[ROTATE],
    )
    .await
    .fails_with("hold the same key");

    stage_new_key(&demo);
    let other = new_key(&demo, "other.key");
    with_variable(&demo, "MATRIKA_KEYS__PREVIOUS_REGISTRY", &other, &[ROTATE])
        .await
        .fails_with("neither");
    for name in ["eppbridge", "opd", "portald", "worker"] {
        demo.reload(name).await.output();
    }
    demo.matrika(&[ROTATE])
        .await
        .fails_with("without the new key: smimed at 127.0.0.1.");
    assert_has(
        &demo.doctor("key").await,
        "warning: keys.registry is not in use yet",
    );

    demo.reload("smimed").await.output();
    demo.matrika(&[ROTATE]).await.output();
    assert_has(
        &demo.doctor("key").await,
        "warning: keys.previous_registry is still set",
    );
}

#[tokio::test]
async fn a_daemon_that_has_missed_a_rotation_turns_unready_and_writes_nothing() {
    let port = free_ports(1);
    let demo = Demo::start(&[&format!("monitor.eppbridge=127.0.0.1:{port}")]).await;
    let mut epp = demo.epp("REG-A").await;
    demo.sql("UPDATE registry.key SET fingerprint = 'of a newer key'")
        .await;

    eventually("the refusal", async || {
        let reply = epp.run("contact check", "<id>x</id>").await;
        (reply.code() == 2400).then_some(())
    })
    .await;
    epp.run("contact create", &matrika_tests::epp::contact("eva", ""))
        .await
        .expect(2400);
    assert_eq!(demo.metric(port, "matrika_ready").await, 0.0);
}

#[tokio::test]
async fn a_rotation_waits_for_a_transaction_that_began_under_the_old_key() {
    let demo = Demo::start(&[]).await;
    stage_new_key(&demo);
    for name in DAEMONS {
        demo.reload(name).await.output();
    }
    let mut slow = demo.connect("owner").await;
    let insert = "BEGIN; INSERT INTO staff.member (name, roles, seed)
                  SELECT 'late', roles, seed FROM staff.member LIMIT 1";
    sqlx::raw_sql(insert).execute(&mut slow).await.unwrap();

    let commit_late = async {
        let polling = "SELECT 1 FROM pg_stat_activity
                       WHERE datname = current_database() AND query LIKE '-- Lists the other transactions%'";
        eventually("the rotation to wait", async || {
            demo.sql(polling).await.pop()
        })
        .await;
        sqlx::raw_sql("COMMIT").execute(&mut slow).await.unwrap();
    };
    tokio::join!(demo.matrika(&[ROTATE]), commit_late)
        .0
        .output();

    fs::remove_file(demo.path("keys/previous_registry.key")).unwrap();
    assert_has(&demo.doctor("key").await, "ok: ");
}

#[tokio::test]
async fn an_interrupted_rotation_is_finished_while_serving_and_everyone_signs_in_as_before() {
    for release in Release::all() {
        let mut installation = release.upgrade().await;
        let export = installation.matrika(&["export"]).await.output();
        let sealed_before = sealed_values(&installation).await;
        stage_new_key(&installation);
        installation.restart().await;

        // A locked row keeps the rotation from finishing, so that it can be killed midway.
        let mut blocker = installation.connect("owner").await;
        let name = "SET application_name = 'pg_dump'";
        sqlx::raw_sql(name).execute(&mut blocker).await.unwrap();
        let lock = "BEGIN; SELECT FROM staff.document FOR UPDATE";
        sqlx::raw_sql(lock).execute(&mut blocker).await.unwrap();
        let mut rotation = installation
            .command(&[ROTATE])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = OutputLines::of(&mut rotation);
        while !lines.read("the end of a pass").await.contains("in use") {}
        rotation.kill().await.unwrap();
        drop(blocker);

        assert_has(
            &installation.doctor("key").await,
            "warning: a rotation is not finished",
        );
        assert_subject_is_kept(&installation).await;
        sign_in_with_code(&installation, installation.get("factors/recovery_codes/0")).await;
        let previous = installation.path("keys/previous_registry.key");
        let old_key = installation.path("old.key");
        fs::rename(&previous, &old_key).unwrap();
        installation
            .matrika(&["export"])
            .await
            .fails_with("is not finished");
        fs::rename(&old_key, &previous).unwrap();

        installation.matrika(&[ROTATE]).await.output();
        fs::rename(&previous, &old_key).unwrap();
        installation.restart().await;

        let mut unchanged = sealed_values(&installation).await;
        unchanged.retain(|value| sealed_before.contains(value));
        assert!(
            sealed_before.len() > 20 && unchanged.is_empty(),
            "{unchanged:?}"
        );
        assert_has(&installation.doctor("key").await, "ok: ");
        assert_eq!(installation.matrika(&["export"]).await.output(), export);
        with_variable(
            &installation,
            "MATRIKA_KEYS__REGISTRY",
            old_key.to_str().unwrap(),
            &["export"],
        )
        .await
        .fails_with(WRONG_KEY);

        assert_subject_is_kept(&installation).await;
        sign_in_with_code(&installation, installation.get("factors/recovery_codes/1")).await;
        let from_app = app_code(installation.get("factors/app_seed"), "now").await;
        sign_in_with_code(&installation, &from_app).await;
        let halves = installation.manifest["attempts"]["svoboda"].clone();
        let halves = serde_json::from_value(halves).unwrap();
        installation
            .activate("svoboda", &halves)
            .await
            .says("is ready");
    }
}

/// Asserts that a site still gets the subject that the release gave it, signed by the same key.
async fn assert_subject_is_kept(demo: &Demo) {
    let old = &demo.manifest["clients"]["base"]["tokens"]["id_token"];
    let site = demo.recorded_client("base");
    let new = site
        .tokens(&mut demo.recorded_browser("dvorak"), &[], &[])
        .await;
    assert_eq!(
        jwt_part(&new["id_token"], 0)["kid"],
        jwt_part(old, 0)["kid"]
    );
    assert_eq!(
        jwt_part(&new["id_token"], 1)["sub"],
        jwt_part(old, 1)["sub"]
    );
}

async fn sign_in_with_code(demo: &Demo, code: &str) {
    let mut browser = demo.browser();
    let url = demo.openid_url(REALM, &[]);
    let page = browser
        .complete(&url, &demo.recorded_person("eva"), &[])
        .await;
    let page = browser.submit(&page, &[("code", code)]).await;
    assert!(page.asks_for_consent(), "{}", page.text());
}
