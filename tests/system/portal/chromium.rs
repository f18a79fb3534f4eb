//! The same ways in a real browser, which also checks each page's accessibility and width.

use matrika_tests::{Demo, client, run};

async fn walk(demo: &Demo, script: &str, more: &[&str]) {
    run(client(script).arg(demo.path("demo.json")).args(more), "").await.output();
}

#[tokio::test]
async fn chromium_completes_each_method_of_identification() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    epp.drain().await;
    let holder =
        demo.signer(&matrika_pki::issue::Template::person("Adam", "Šťastný", "adam@example.cz", chrono::Utc::now()));
    walk(&demo, "identify.js", &[&holder.file]).await;
    assert_eq!(
        epp.drain().await.iter().map(|message| message.one("id") + &message.one("clID")).collect::<Vec<_>>(),
        ["svobodaOpenID"]
    );
}

#[tokio::test]
async fn chromium_sets_up_each_method_and_changes_what_a_library_receives() {
    walk(&Demo::start(&[]).await, "methods_and_rules.js", &[]).await;
}

#[tokio::test]
async fn chromium_shows_markup_as_text_on_every_account_page() {
    walk(&Demo::start(&[]).await, "account.js", &[]).await;
}
