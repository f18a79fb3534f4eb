//! The portal's flows in a real browser, which also checks each page's accessibility and width.

use matrika_tests::{Demo, run_browser_script};

const NO_SCRIPTS: &[&str] = &["--no-scripts"];

async fn run_script(demo: &Demo, script: &str, more: &[&str]) -> String {
    run_browser_script(script, &demo.path("demo.json"), more)
        .await
        .output()
}

#[tokio::test]
async fn chromium_completes_each_method_of_identification() {
    identify(&[]).await;
}

#[tokio::test]
async fn chromium_completes_each_method_of_identification_without_scripts() {
    identify(NO_SCRIPTS).await;
}

async fn identify(flags: &[&str]) {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    epp.drain().await;
    let holder = demo.signer(&matrika_pki::issue::Template::person(
        "Adam",
        "Šťastný",
        "adam@example.cz",
        chrono::Utc::now(),
    ));
    run_script(&demo, "identify.js", &[&[&*holder.file], flags].concat()).await;
    assert_eq!(
        epp.drain()
            .await
            .iter()
            .map(|message| message.one("id") + &message.one("clID"))
            .collect::<Vec<_>>(),
        ["svobodaOpenID"]
    );
}

#[tokio::test]
async fn chromium_sets_up_each_method_and_changes_what_a_library_receives() {
    for flags in [&[], NO_SCRIPTS] {
        run_script(&Demo::start(&[]).await, "methods_and_rules.js", flags).await;
    }
}

#[tokio::test]
async fn chromium_shows_markup_as_text_on_every_account_page() {
    for flags in [&[], NO_SCRIPTS] {
        run_script(&Demo::start(&[]).await, "account.js", flags).await;
    }
}

#[tokio::test]
async fn chromium_goes_through_each_public_flow_and_each_of_the_staff() {
    do_paperwork(&[]).await;
}

#[tokio::test]
async fn chromium_goes_through_each_public_flow_and_each_of_the_staff_without_scripts() {
    do_paperwork(NO_SCRIPTS).await;
}

async fn do_paperwork(flags: &[&str]) {
    let demo = Demo::start(&[]).await;
    for person in [&demo.lone, &demo.linked] {
        let text = person
            .request()
            .replace("-- \n", "\nOnly the address is old.\n");
        assert_eq!(
            demo.verdict(&demo.signer(&person.certificate()).sign(&text, &[]).await)
                .await,
            "needs-staff other-words"
        );
    }
    let mut browser = demo.browser();
    let page = browser.get(&demo.portal("identify")).await;
    browser
        .fill(
            &page,
            "identify",
            &[
                ("handle", "svoboda"),
                ("method", "letter"),
                ("captcha", &matrika_tests::portal::solution(&page)),
            ],
        )
        .await;
    demo.drain_outbox().await;
    demo.sql(
        "UPDATE outbox.message SET sent_at = NULL, content = '', last_error = '550 No such \
         user' WHERE kind = 'password' AND channel = 'mail'",
    )
    .await;

    let password = run_script(&demo, "paperwork.js", flags).await;
    demo.epp_as("epp", Some("REG-B"))
        .await
        .login("REG-C", password.trim(), "", "en")
        .await
        .expect(1000);
    let validated = "SELECT concat_ws(' ', method, checked_birth_date) \
                     FROM identity.validation ORDER BY account_id LIMIT 1";
    assert_eq!(demo.sql(validated).await, ["visit 1990-04-17"]);
    assert_eq!(
        demo.sql("SELECT outcome FROM intake.message ORDER BY id")
            .await,
        ["refused", "validated"]
    );
    assert!(
        demo.sql(
            "SELECT 1 FROM outbox.letter UNION SELECT 1 FROM staff.document \
             WHERE position('a scan' IN content) > 0"
        )
        .await
        .is_empty()
    );
}

#[tokio::test]
async fn chromiums_virtual_authenticator_registers_and_uses_a_passkey() {
    let demo = Demo::start(&[]).await;
    run_script(&demo, "passkey.js", &[]).await;
    assert_eq!(
        demo.sql("SELECT methods FROM audit.sign_in WHERE realm ~ '127.0.0.1' ORDER BY at")
            .await,
        ["{password,app}", "{passkey}", "{passkey}"]
    );
}

#[tokio::test]
async fn a_newcomer_is_back_at_the_site_within_six_pages() {
    for flags in [&[], NO_SCRIPTS] {
        run_script(&Demo::start(&[]).await, "newcomer.js", flags).await;
    }
}

#[tokio::test]
async fn chromium_corrects_a_registration_recovers_and_gives_a_takeover_back() {
    for flags in [&[], NO_SCRIPTS] {
        let demo = Demo::start(&[]).await;
        let domain = "<name>svobodovi.cz</name><registrant>svoboda</registrant>";
        demo.epp("REG-A")
            .await
            .run("domain create", domain)
            .await
            .expect(1000);
        run_script(&demo, "second_tries.js", flags).await;
    }
}
