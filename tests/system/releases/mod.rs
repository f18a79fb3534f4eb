//! Today's build against each fixture in tests/releases: what a release stored opens whole, and what it offered still works.

mod connect;
mod identification;
mod queues;
mod sign_in;
mod staff;
mod surface;

use matrika_tests::releases::survey::{json, wire};
use matrika_tests::releases::{BACKUP, Release};

#[tokio::test]
async fn a_released_backup_restores_whole() {
    for release in Release::all() {
        let installation = release.install().await;
        installation
            .matrika(&["restore", release.folder.join(BACKUP).to_str().unwrap()])
            .await
            .output();
        installation.matrika(&["config", "check"]).await.output();

        let today = json::stored(&installation).await.values;
        let mut lost = release.inventory("json-values");
        lost.retain(|line| line.starts_with("matrika ") && !today.contains(line));
        assert!(lost.is_empty(), "{lost:#?}");
    }
}

#[tokio::test]
async fn whois_and_epp_give_the_released_answers() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        release.assert_kept("whois", &wire::whois(&installation).await);
        release.assert_kept("epp", &wire::epp(&installation).await);

        let transfer = format!(
            "<id>svoboda</id><authInfo>{}</authInfo>",
            installation.plain.authinfo
        );
        installation
            .epp("REG-B")
            .await
            .run("contact transfer", &transfer)
            .await
            .expect(1000);
    }
}
