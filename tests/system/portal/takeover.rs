//! Turning a contact that another registrar holds into an identity.

use matrika_tests::epp::contact;
use matrika_tests::portal::halves;
use matrika_tests::{Demo, LETTER, assert_recipients};

#[tokio::test]
async fn a_takeover_with_the_authinfo_moves_the_contact_at_once_and_tells_its_registrar() {
    let demo = Demo::for_portal(&[]).await;
    let plain = &demo.plain;
    let mut epp = demo.epp("REG-A").await;
    epp.drain().await;
    assert_eq!(
        demo.apply("transfer", &[("handle", "svoboda"), ("authinfo", "guess")])
            .await
            .invalid(),
        ["authinfo"]
    );
    assert!(epp.drain().await.is_empty());
    demo.apply(
        "transfer",
        &[
            ("handle", "Svoboda"),
            ("authinfo", &format!("{} ", plain.authinfo)),
        ],
    )
    .await
    .says("has been transferred");
    assert_eq!(
        epp.drain()
            .await
            .iter()
            .map(|message| message.one("clID"))
            .collect::<Vec<_>>(),
        ["OpenID"]
    );
    assert_eq!(demo.state(plain).await, "ordinary");

    demo.apply("identify", &[("handle", "svoboda"), ("method", "letter")])
        .await
        .says("When the letter");
    let mail = demo.message_to(&plain.email, "First half").await;
    let letter = demo.message_to(LETTER, "password for svoboda").await;
    assert!(
        letter
            .text
            .contains("Petr Svoboda\nNádražní 8\n301 00 Plzeň"),
        "{}",
        letter.text
    );
    demo.activate("svoboda", &halves(&[mail, letter]))
        .await
        .says("is ready");
    assert!(epp.drain().await.is_empty());
    demo.apply("identify", &[("handle", "svoboda")])
        .await
        .says("already an identity");
}

#[tokio::test]
async fn a_takeover_without_it_moves_nothing_until_the_end_and_dies_if_the_contact_changes() {
    let demo = Demo::for_portal(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    epp.drain().await;
    demo.apply("transfer", &[("handle", "svoboda")])
        .await
        .says("You need no transfer password");
    let ask = async || {
        demo.drain_outbox().await;
        demo.apply(
            "identify",
            &[
                ("handle", "svoboda"),
                ("email", "thief@example.com"),
                ("phone", "604000999"),
            ],
        )
        .await;
        demo.drain_outbox().await
    };
    let sent = ask().await;
    assert_recipients(&sent, &[&demo.plain.email, &demo.plain.phone]);
    assert!(halves(&sent)[0].starts_with(&demo.plain.authinfo));
    epp.run(
        "contact update",
        "<id>svoboda</id><chg><voice>+420.604000333</voice></chg>",
    )
    .await
    .expect(1000);
    demo.activate("svoboda", &halves(&sent))
        .await
        .says("has changed since");
    assert!(epp.drain().await.is_empty());

    demo.activate("svoboda", &halves(&ask().await))
        .await
        .says("is ready");
    assert_eq!(epp.drain().await.len(), 1);
    epp.run(
        "contact update",
        "<id>svoboda</id><chg><voice>+420.604000444</voice></chg>",
    )
    .await
    .expect(2201);
}

#[tokio::test]
async fn a_contact_that_is_locked_unreachable_or_oddly_named_is_not_taken_over() {
    let demo = Demo::for_portal(&[]).await;
    let abroad = contact("eva", "<authInfo>eva's secret</authInfo>").replace("+420.", "+421.");
    demo.epp("REG-A")
        .await
        .run("contact create", &abroad)
        .await
        .expect(1000);
    demo.apply(
        "transfer",
        &[("handle", "eva"), ("authinfo", "eva's secret")],
    )
    .await
    .says("cannot send messages to this country");
    demo.sql("UPDATE registry.object SET locks = '{update}' WHERE key = 'svoboda'")
        .await;
    for (handle, answer) in [
        ("svoboda", "is locked"),
        ("SB:OLD_1", "Create a new identity"),
        ("nobody", "no contact"),
        ("eva", "this country"),
    ] {
        demo.apply("identify", &[("handle", handle)])
            .await
            .says(answer);
    }
    demo.apply(
        "transfer",
        &[("handle", "svoboda"), ("authinfo", &demo.plain.authinfo)],
    )
    .await
    .says("is locked");
    assert_eq!(
        demo.matrika(&["contact", "show", "eva", "--json"])
            .await
            .json()["registrar"],
        "REG-A"
    );
    assert!(demo.drain_outbox().await.is_empty());
}
