//! Replacing a forgotten password.

use matrika_tests::portal::{PASSWORD, halves};
use matrika_tests::{Demo, Person, assert_recipients};

#[tokio::test]
async fn a_forgotten_password_is_replaced_through_two_channels_and_ends_every_session() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("recover", &[("handle", "svoboda")])
        .await
        .says("not an identity");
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

#[tokio::test]
async fn a_court_order_voids_a_password_that_went_to_the_old_channels() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("recover", &[("handle", "dvorak")]).await;
    let halves = demo.halves_sent_to(&demo.linked.email).await;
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
    demo.redeem(&mut demo.browser(), "dvorak", &halves)
        .await
        .says("No password or code is waiting");
}
