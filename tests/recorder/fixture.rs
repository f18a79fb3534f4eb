//! Writes the backup, the configuration, the keys and the clients' manifest.

use std::fs;

use chrono::Utc;
use matrika_tests::Demo;
use matrika_tests::releases::{BACKUP, CONFIGURATION, FOLDER, MANIFEST, Release, with_database};

use crate::certificates;

/// The start of an archive from pg_dump 15. Later versions write archives that pg_restore 15 cannot read.
const ARCHIVE_HEADER: &[u8] = b"PGDMP\x01\x0e";
/// Parts of demo.json that tell of the recording machine, or of what the fixture leaves out.
const LEFT_OUT: [&str; 5] = [
    "pids",
    "database",
    "qualified_ca",
    "oidc_client",
    "sample_provider",
];
const CLIENT_CERTIFICATES: [&str; 7] = [
    "REG-A", "REG-B", "provider", "callback", "dvorak", "signer", "revoked",
];

pub async fn back_up(demo: &mut Demo, release: &Release) {
    let empty = empty_tables(demo).await;
    assert!(
        empty.is_empty(),
        "the recorder must be taught to leave a row in {empty:?}"
    );

    let path = release.folder.join(BACKUP);
    demo.manifest["recorded_at"] = Utc::now().to_rfc3339().into();
    demo.matrika(&["backup", path.to_str().unwrap()])
        .await
        .output();
    assert!(
        fs::read(path).unwrap().starts_with(ARCHIVE_HEADER),
        "put PostgreSQL 15's programs first on PATH"
    );
}

async fn empty_tables(demo: &Demo) -> Vec<String> {
    let tables = "SELECT c.oid::regclass::text FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
                  WHERE relkind IN ('r', 'p') AND NOT relispartition AND nspname !~ '^(pg_|information_schema)'";
    let mut empty = Vec::new();
    for table in demo.sql(tables).await {
        if demo
            .sql(&format!("SELECT 1 FROM {table} LIMIT 1"))
            .await
            .is_empty()
        {
            empty.push(table);
        }
    }
    empty
}

pub fn write_files(demo: &Demo, release: &Release) {
    let pairs = CLIENT_CERTIFICATES
        .iter()
        .flat_map(|name| ["pem", "key"].map(|end| format!("tls/{name}.{end}")));
    let others = [
        "keys/registry",
        "keys/sign_in",
        "tls/authority.pem",
        "tls/authority.crl",
    ]
    .map(String::from);
    for name in pairs.chain(others) {
        let target = release.folder.join(&name);
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::copy(demo.path(&name), target).unwrap();
    }
    certificates::renew_server(&release.folder.join("tls"));

    // A path in the configuration is relative to its folder.
    let folder = demo.get("config").strip_suffix(CONFIGURATION).unwrap();
    let configuration = fs::read_to_string(demo.get("config"))
        .unwrap()
        .replace(folder, "");
    let configuration = with_database(
        &configuration,
        "postgres://matrika:password@database.invalid/matrika",
    );
    fs::write(release.folder.join(CONFIGURATION), configuration).unwrap();

    let mut manifest = demo.manifest.clone();
    manifest
        .as_object_mut()
        .unwrap()
        .retain(|key, _| !LEFT_OUT.contains(&key.as_str()));
    let manifest = format!("{manifest:#}\n").replace(folder, &format!("{FOLDER}/"));
    fs::write(release.folder.join(MANIFEST), manifest).unwrap();
}
