//! `init`, `config check`, and the systemd units. scripts/test-package runs the units.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use matrika_tests::{Demo, binary, run};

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
        Vec::from_iter(matrika(&["config", "check"]).await.output().lines()),
        [
            "opd",
            "whoisd",
            "eppbridge",
            "smimed",
            "portald",
            "worker",
            "key"
        ]
        .map(|part| format!("{part}: ok"))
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
async fn init_leaves_the_daemons_a_way_to_their_files_under_any_umask() {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("etc/matrika.toml");
    let mut init = Command::new("sh");
    init.args(["-c", "umask 077 && exec \"$@\"", "sh"])
        .arg(binary("matrika").as_std().get_program())
        .arg("--config")
        .arg(&config)
        .args(["init", "--domain", "id.test"]);
    run(&mut init, Demo::empty_database().await).await.output();

    for (path, expected) in [
        ("etc", 0o755),
        ("etc/tls", 0o755),
        ("etc/tls/chain.pem", 0o644),
        ("etc/matrika.toml", 0o644),
        ("etc/secrets", 0o700),
        ("etc/secrets/registry.key", 0o600),
    ] {
        let mode = folder
            .path()
            .join(path)
            .metadata()
            .unwrap()
            .permissions()
            .mode();
        assert_eq!(mode & 0o777, expected, "{path}");
    }
    let checked = run(
        binary("portald")
            .arg("--check")
            .arg("--config")
            .arg(&config),
        "",
    )
    .await;
    assert_eq!(checked.output(), "", "the certificate covers every URL");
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
