//! Replacing a forgotten password.

use matrika_tests::portal::{PASSWORD, halves};
use matrika_tests::{Demo, Person, assert_recipients};

#[tokio::test]
async fn a_forgotten_password_is_replaced_through_two_channels_and_ends_every_session() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("recover", &[("handle", "svoboda")])
        .await
        .says("If there is such an identity");
    demo.apply("recover", &[("handle", &demo.linked.identifier)])
        .await;
    let sent = demo.drain_outbox().await;
    assert_recipients(&sent, &[&demo.linked.email, &demo.linked.phone]);
    let mut before = demo.signed_in(&demo.linked).await;
    demo.activate("dvorak", &halves(&sent))
        .await
        .says("is ready");
    assert!(
        before
            .complete(&demo.portal("account"), &demo.linked, &[])
            .await
            .says("password is wrong")
            .asks_for_password()
    );
    demo.signed_in(&Person {
        password: PASSWORD.into(),
        ..demo.linked.clone()
    })
    .await;
}

async fn change_email_by_court_order(demo: &Demo) {
    demo.matrika(&[
        "contact",
        "amend",
        "dvorak",
        "--court-order",
        "1 C 2/2026",
        "--email",
        "heir@example.cz",
    ])
    .await
    .output();
}

#[tokio::test]
async fn a_court_order_voids_a_password_that_went_to_the_old_channels() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("recover", &[("handle", "dvorak")]).await;
    let halves = demo.halves_sent_to(&demo.linked.email).await;
    change_email_by_court_order(&demo).await;
    demo.redeem(&mut demo.browser(), "dvorak", &halves)
        .await
        .says("No password or code is waiting");
}

#[tokio::test]
async fn the_proved_address_signs_in_starts_a_recovery_and_gets_the_handle() {
    let demo = Demo::for_portal(&[]).await;
    let email = &demo.linked.email;
    let typed = format!(" {} ", email.to_uppercase());
    let mut browser = demo.browser();
    let page = browser.get(&demo.portal("account")).await;
    browser
        .submit(
            &page,
            &[("handle", &typed), ("password", &demo.linked.password)],
        )
        .await
        .says("Your domains");

    demo.send(
        &mut browser,
        "recover/handle",
        "recover_handle",
        &[("email", &typed)],
    )
    .await;
    assert!(
        demo.message_to(email, "which handle")
            .await
            .contains("dvorak")
    );
    demo.apply("recover", &[("handle", &typed)]).await;
    let halves = demo.halves_sent_to(email).await;
    demo.activate(&typed, &halves).await.says("is ready");
}

#[tokio::test]
async fn an_address_that_nobody_has_proved_does_not_sign_in() {
    let demo = Demo::for_portal(&[]).await;
    change_email_by_court_order(&demo).await;
    for email in ["heir@example.cz", &demo.linked.email] {
        let mut browser = demo.browser();
        let page = browser.get(&demo.portal("account")).await;
        browser
            .submit(
                &page,
                &[("handle", email), ("password", &demo.linked.password)],
            )
            .await
            .says("password is wrong");
    }
}

#[tokio::test]
async fn no_answer_tells_a_stranger_whether_an_address_has_an_identity() {
    let demo = Demo::for_portal(&[]).await;
    let answers = async |email: &str| {
        let mut browser = demo.browser();
        let sign_in = browser.get(&demo.portal("account")).await;
        let pages = [
            browser
                .submit(&sign_in, &[("handle", email), ("password", "a guess")])
                .await,
            demo.send(&mut browser, "recover", "recover", &[("handle", email)])
                .await,
            demo.send(
                &mut browser,
                "recover/handle",
                "recover_handle",
                &[("email", email)],
            )
            .await,
            demo.redeem(&mut browser, email, &["a".into(), "guess".into()])
                .await,
            super::methods::choose(&mut browser, &demo.portal("account"), "sms", email).await,
        ];
        let cookies = Vec::from_iter(browser.cookies.into_keys());
        (
            cookies,
            pages.map(|page| (page.status, page.text().replace(email, ""))),
        )
    };
    let of_nobody = answers("nobody@example.cz").await;
    assert!(demo.drain_outbox().await.is_empty());
    assert_eq!(answers(&demo.linked.email).await, of_nobody);
    assert_eq!(answers(&demo.plain.email).await, of_nobody);
}

#[tokio::test]
async fn a_recovery_does_not_stand_in_for_the_second_factor_and_says_that_it_has_worked() {
    let demo = Demo::for_portal(&[]).await;
    demo.set_up_app(&mut demo.signed_in(&demo.lone).await).await;
    demo.apply("recover", &[("handle", "nemcova")]).await;
    let halves = demo.halves_sent_to(&demo.lone.email).await;

    let mut browser = demo.browser();
    let choice = demo.redeem(&mut browser, "nemcova", &halves).await;
    let fields = [("password", PASSWORD), ("password_again", PASSWORD)];
    let saved = browser
        .fill(&choice, "choose", &fields)
        .await
        .says("new password is saved");
    let sign_in = browser.click(&saved, "Sign in").await;
    browser
        .submit(&sign_in, &[("handle", "nemcova"), ("password", PASSWORD)])
        .await
        .says("Your password is right")
        .says("staff can reset")
        .lacks("code by SMS");
}

#[tokio::test]
async fn whoever_takes_an_address_that_another_identity_has_is_told_what_that_means() {
    let demo = Demo::for_portal(&[]).await;
    let shared = &demo.linked.email;
    let mut owner = demo.signed_in(&demo.lone).await;
    let page = demo
        .send(
            &mut owner,
            "account/channels/email",
            "propose:email",
            &[("email", shared)],
        )
        .await;
    let mail = demo.message_to(shared, "Code:").await;
    owner
        .fill(&page, "confirm:email", &[("code", mail.after("Code:"))])
        .await
        .says("sign in by its handle");

    demo.apply("recover", &[("handle", shared)]).await;
    assert!(
        demo.message_to(shared, "which handle")
            .await
            .contains("dvorak nemcova")
    );
}
