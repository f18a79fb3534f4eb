//! The way from a site through registration and back, and what a newcomer does when it goes wrong.

use chrono::{TimeDelta, Utc};
use matrika_store::settings::RegistrySettings;
use matrika_tests::connect::jwt_part;
use matrika_tests::openid::REALM;
use matrika_tests::portal::{EVA, PASSWORD, with_changes};
use matrika_tests::{Browser, Demo, Page, eventually};

const NEW_PASSWORD: [(&str, &str); 2] = [("password", PASSWORD), ("password_again", PASSWORD)];

/// Sends the registration form, and gives the page for choosing a password.
async fn register(demo: &Demo, browser: &mut Browser, form: &Page) -> Page {
    let page = browser.fill(form, "register", &EVA).await;
    let [first, second] = demo.halves_sent_to("eva@example.cz").await;
    browser
        .fill(
            &page,
            "activate",
            &[("code", &first), ("second_half", &second)],
        )
        .await
}

#[tokio::test]
async fn prompt_create_leads_through_registration_to_the_sites_consent() {
    let demo = Demo::for_portal(&[]).await;
    let site = demo.site();
    let mut browser = demo.browser();
    let form = browser
        .get(&site.url(&[("prompt", "create"), ("scope", "openid profile")]))
        .await;
    let choice = register(&demo, &mut browser, &form).await;
    let consent = browser.fill(&choice, "choose", &NEW_PASSWORD).await;
    let code = browser.allow(&consent, &[]).await.parameter("code");

    let claims = jwt_part(&site.exchange(&code, &[]).await["id_token"], 1);
    assert_eq!(claims["name"], "Eva Malá");
    assert!(
        demo.drain_outbox().await.is_empty(),
        "the first browser is no news"
    );
}

#[tokio::test]
async fn a_newcomer_whose_site_has_stopped_waiting_is_signed_in_and_told() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.browser();
    let sign_in = browser.get(&demo.url(&demo.checkid(REALM, &[]))).await;
    let form = browser.click(&sign_in, "Create an identity").await;
    let choice = register(&demo, &mut browser, &form).await;
    demo.sql("DELETE FROM identity.pending_sign_in").await;
    browser
        .fill(&choice, "choose", &NEW_PASSWORD)
        .await
        .says("has stopped waiting")
        .says("Your domains");
}

#[tokio::test]
async fn the_pass_that_signs_a_newcomer_in_works_once_and_only_in_their_browser() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.browser();
    let form = browser.get(&demo.portal("register")).await;
    let choice = register(&demo, &mut browser, &form).await;

    let mut fields = choice.values("choose");
    fields.retain(|(name, _)| !name.starts_with("password"));
    let body = url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(fields)
        .extend_pairs(NEW_PASSWORD)
        .finish();
    let mut url = browser
        .send(browser.client.post(choice.action("choose")).body(body))
        .await
        .location()
        .unwrap();
    while !url.as_str().contains("pass=") {
        url = browser
            .send(browser.client.get(url))
            .await
            .location()
            .unwrap();
    }

    assert!(demo.browser().get(url.as_str()).await.asks_for_password());
    browser.clone().get(url.as_str()).await.says("Your domains");
    assert!(browser.get(url.as_str()).await.asks_for_password());
}

#[tokio::test]
async fn the_first_page_says_who_can_join_and_lists_their_countries() {
    let demo = Demo::for_portal(&[
        "identification.countries=['CZ', 'SK']",
        "identification.calling_codes=[420, 421]",
    ])
    .await;
    let page = demo
        .browser()
        .get(&demo.portal("register"))
        .await
        .says("+420, +421")
        .says("Czechia, Slovakia");
    assert_eq!(
        page.attributes("[name=country] option", "value"),
        ["CZ", "SK"]
    );
}

#[tokio::test]
async fn only_the_applicant_sees_where_the_halves_went_and_can_have_them_sent_again() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.browser();
    let page = demo
        .send(&mut browser, "register", "register", &EVA)
        .await
        .says("Sent to eva@example.cz")
        .says("+420 604 000 111");
    demo.browser()
        .get(page.url.as_str())
        .await
        .lacks("eva@example.cz");

    let old = demo.halves_sent_to("eva@example.cz").await;
    browser.fill(&page, "resend", &[]).await.says("on its way");
    let new = demo.halves_sent_to("eva@example.cz").await;
    demo.redeem(&mut browser, "eva-m", &old)
        .await
        .says("not what we sent");
    demo.activate("eva-m", &new).await.says("is ready");
}

#[tokio::test]
async fn a_mistake_is_corrected_in_a_form_that_still_has_everything_else() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.browser();
    let mistyped = with_changes(&EVA, &[("email", "eva@exmaple.cz"), ("phone", "604000999")]);
    let page = demo
        .send(&mut browser, "register", "register", &mistyped)
        .await;
    demo.drain_outbox().await;

    let form = browser.click(&page, "Correct a mistake").await;
    browser
        .fill(
            &form,
            "register",
            &[("email", "eva@example.cz"), ("phone", "604000111")],
        )
        .await
        .says("on its way");
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva-m", &halves)
        .await
        .says("is ready")
        .says("Eva Malá");
}

#[tokio::test]
async fn a_replaced_attempt_takes_back_its_waiting_sms_and_its_unposted_letter() {
    let zone = RegistrySettings::default().time_zone;
    let day = (Utc::now() + TimeDelta::days(3))
        .with_timezone(&zone)
        .format("%a");
    let demo =
        Demo::for_portal(&[&format!("identification.sms_hours={day}-{day} 08:00-09:00")]).await;
    demo.browser()
        .get(&demo.portal("register"))
        .await
        .says("Yours will come after");

    let waiting = "SELECT channel FROM outbox.message m WHERE channel <> 'mail' \
                   AND (next_try_at > now() + interval '1 day' OR EXISTS (SELECT FROM outbox.letter WHERE id = m.id))";
    for method in ["sms", "letter", "letter", "sms"] {
        demo.apply("register", &with_changes(&EVA, &[("method", method)]))
            .await
            .says("on its way");
        eventually("the worker", async || {
            (demo.sql(waiting).await == [method]).then_some(())
        })
        .await;
        assert_eq!(
            demo.sql("SELECT channel FROM outbox.message WHERE channel <> 'mail'")
                .await,
            [method]
        );
    }
}

#[tokio::test]
async fn a_password_from_the_operators_list_of_leaked_ones_is_refused() {
    let list = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&list, format!("something else\r\n{PASSWORD}\r\n")).unwrap();
    let demo = Demo::for_portal(&[&format!(
        "portald.leaked_passwords={}",
        list.path().display()
    )])
    .await;

    demo.apply("register", &EVA).await;
    let halves = demo.halves_sent_to("eva@example.cz").await;
    assert_eq!(
        demo.activate("eva-m", &halves)
            .await
            .says("has leaked")
            .invalid(),
        ["password"]
    );
    let mut owner = demo.signed_in(&demo.lone).await;
    demo.send(
        &mut owner,
        "account/security/password",
        "password",
        &NEW_PASSWORD,
    )
    .await
    .says("has leaked");
}

#[tokio::test]
async fn whoever_finishes_on_another_device_goes_on_to_the_site_in_the_first() {
    let demo = Demo::for_portal(&[]).await;
    let mut laptop = demo.browser();
    let form = laptop.get(&demo.site().url(&[("prompt", "create")])).await;
    let halves_page = laptop.fill(&form, "register", &EVA).await;
    demo.activate("eva-m", &demo.halves_sent_to("eva@example.cz").await)
        .await
        .says("is ready");

    let sign_in = laptop.click(&halves_page, "Sign in").await;
    assert!(
        laptop
            .sign_in(&sign_in, &super::identification::eva())
            .await
            .asks_for_consent()
    );
}
