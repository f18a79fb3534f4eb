//! `matrika migrate` and `matrika contact`, and how a daemon starts.

use matrika_tests::{Demo, binary, run};
use sqlx::{Connection, PgConnection};

#[tokio::test]
async fn contact_show_gives_the_state_and_the_registrar() {
    let demo = Demo::start(&[]).await;
    for (handle, state, registrar) in [
        ("DVORAK", "identified", "OpenID"),
        ("nemcova", "validated", "OpenID"),
        ("svoboda", "ordinary", "REG-A"),
    ] {
        let shown = demo
            .matrika(&["contact", "show", handle, "--json"])
            .await
            .json();
        assert_eq!(
            (&shown["state"], &shown["registrar"]),
            (&state.into(), &registrar.into())
        );
        assert_eq!(
            shown["locks"].to_string().contains("transfer"),
            state != "ordinary"
        );
    }
    demo.matrika(&["contact", "show", "nobody"])
        .await
        .fails_with("there is no contact nobody");
}

#[tokio::test]
async fn a_daemon_refuses_a_schema_that_it_cannot_use_and_says_what_to_run() {
    let demo = Demo::start(&[]).await;
    let start = async |database: &str| {
        run(
            binary("whoisd")
                .args(["--config", demo.get("config")])
                .env("MATRIKA_DATABASE__WHOISD", database),
            "",
        )
        .await
    };
    start(&Demo::empty_database().await)
        .await
        .fails_with("run `matrika migrate`");
    demo.matrika(&["migrate"]).await.output();

    demo.sql("INSERT INTO _sqlx_migrations VALUES (9999, '', now(), true, '', 0)")
        .await;
    start(demo.get("database/whoisd"))
        .await
        .fails_with("install the newer Matrika");
    demo.sql("DELETE FROM _sqlx_migrations WHERE version > 1")
        .await;
    start(demo.get("database/whoisd"))
        .await
        .fails_with("older than this program; run `matrika migrate`");
}

#[tokio::test]
async fn an_unknown_key_is_named_wherever_it_is_set() {
    let mut command = binary("opd");
    run(
        command.args(["--config", "/dev/stdin"]),
        "[opd]\nlisen = []",
    )
    .await
    .fails_with("opd.lisen: unknown key");
    run(command.env("MATRIKA_LIMITS__ENABLE", "false"), "")
        .await
        .fails_with("MATRIKA_LIMITS__ENABLE");
    run(
        binary("matrika").args(["demo", "--set", "limit.enabled=false"]),
        "",
    )
    .await
    .fails_with("unknown key `limit`");
}

#[tokio::test]
async fn a_migration_that_fails_at_the_built_in_registrar_changes_no_password() {
    let demo = Demo::start(&[]).await;
    let mut url = url::Url::parse(demo.get("database/whoisd")).unwrap();
    url.set_password(Some("another")).unwrap();

    let mut migrate = binary("matrika");
    migrate
        .args(["--config", demo.get("config"), "migrate"])
        .env("MATRIKA_DATABASE__WHOISD", url.as_str())
        .env("MATRIKA_REGISTRY__IDENTITY_REGISTRAR", "REG-A");
    run(&mut migrate, "").await.fails_with("duplicate key");

    let with_old_password = PgConnection::connect(demo.get("database/whoisd")).await;
    assert!(with_old_password.is_ok(), "{with_old_password:?}");
}
