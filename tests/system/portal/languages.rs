//! The languages of pages and mail, and the operator's own words and links.

use std::fs;

use matrika_tests::portal::EVA;
use matrika_tests::{Demo, sent_to};

#[tokio::test]
async fn a_folder_of_fluent_files_adds_a_language_to_pages_and_mail() {
    let folder = tempfile::tempdir().unwrap();
    let german = folder.path().join("de");
    fs::create_dir(&german).unwrap();
    for (name, text) in [
        ("common.ftl", "\u{feff}language-name = Deutsch\r\n"),
        ("portald.ftl", "register-title = Konto anlegen"),
        ("opd.ftl", "sign-in = Anmelden"),
        ("mail.ftl", "mail-footer = Automatisch gesendet."),
    ] {
        fs::write(german.join(name), text).unwrap();
    }
    let demo =
        Demo::for_portal(&[&format!("pages.translations={}", folder.path().display())]).await;

    let mut browser = demo.browser();
    let page = browser.get(&demo.portal("register")).await;
    // What the folder lacks is in English.
    let page = browser
        .click(&page, "Deutsch")
        .await
        .says("Konto anlegen")
        .says("Your address");
    assert_eq!(page.attributes("html", "lang"), ["de"]);
    browser.fill(&page, "register", &EVA).await;
    assert!(
        sent_to(&demo.drain_outbox().await, "eva@example.cz").contains("Automatisch gesendet.")
    );
    browser.get(&demo.portal("account")).await.says("Anmelden");
}

#[tokio::test]
async fn mail_is_in_the_owners_language_once_that_is_known() {
    let demo = Demo::for_portal(&[]).await;
    let mail_after = async |command: &str| {
        demo.drain_outbox().await;
        demo.matrika(&["identity", command, "nemcova", "--reason", "A test"])
            .await
            .output();
        demo.drain_outbox().await.remove(0)
    };
    assert!(mail_after("suspend").await.contains("English follows"));
    mail_after("resume").await;

    demo.signed_in(&demo.lone)
        .await
        .get(&demo.portal("account?lang=cs"))
        .await;
    let mail = mail_after("suspend").await;
    assert!(
        mail.contains("Důvod: A test") && !mail.contains("Reason"),
        "{mail:?}"
    );
}

#[tokio::test]
async fn the_configured_links_are_at_the_foot_of_both_daemons_pages() {
    let names = ["help", "contact", "privacy", "terms"];
    let urls = names.map(|name| format!("https://nic.example/{name}"));
    let settings = names.map(|name| format!("pages.{name}_url=https://nic.example/{name}"));
    let demo = Demo::for_portal(&settings.each_ref().map(String::as_str)).await;
    for path in ["register", "account"] {
        assert_eq!(
            demo.browser()
                .get(&demo.portal(path))
                .await
                .attributes("footer a", "href"),
            urls
        );
    }
}
