//! Turning a contact that another registrar holds into an identity.

use matrika_tests::epp::contact;
use matrika_tests::portal::{halves, solution};
use matrika_tests::{Demo, LETTER, assert_recipients};

use super::staff;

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
        .says("It will move only once you have finished");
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

async fn registrar_of_svoboda(demo: &Demo) -> serde_json::Value {
    demo.matrika(&["contact", "show", "svoboda", "--json"])
        .await
        .json()["registrar"]
        .take()
}

#[tokio::test]
async fn a_takeover_starts_from_a_domain_with_one_captcha_and_shows_masked_channels_first() {
    let demo = Demo::start(&[]).await;
    demo.epp("REG-A")
        .await
        .run(
            "domain create",
            "<name>svobodovi.cz</name><registrant>svoboda</registrant>",
        )
        .await
        .expect(1000);
    demo.drain_outbox().await;

    let mut browser = demo.browser();
    let page = browser.get(&demo.portal("transfer")).await;
    let fields = [
        ("handle", "https://www.Svobodovi.cz/"),
        ("captcha", &solution(&page)),
    ];
    let page = browser
        .fill(&page, "transfer", &fields)
        .await
        .says("•")
        .says("Nothing has moved")
        .lacks("in digits");
    for private in [&demo.plain.email, &demo.plain.phone, &demo.plain.street] {
        assert!(!page.body.contains(private), "{private}");
    }
    assert_eq!(registrar_of_svoboda(&demo).await, "REG-A");

    browser
        .fill(&page, "identify", &[])
        .await
        .says("on its way")
        .lacks(&demo.plain.email);
    let halves = demo.halves_sent_to(&demo.plain.email).await;
    demo.activate("svoboda", &halves).await.says("svobodovi.cz");
}

#[tokio::test]
async fn a_contact_that_has_moved_goes_back_by_its_authinfo_or_through_staff() {
    let demo = Demo::for_portal(&[]).await;
    let with_authinfo = [("handle", "svoboda"), ("authinfo", &demo.plain.authinfo)];
    demo.apply("transfer", &with_authinfo)
        .await
        .says("has been transferred");
    demo.apply(
        "transfer",
        &[("handle", "svoboda"), ("authinfo", "a guess")],
    )
    .await
    .lacks("Give the contact back");

    demo.apply("transfer", &[("handle", "svoboda")])
        .await
        .says("had already moved");

    // The owner comes back on another day, in another browser.
    let mut owner = demo.browser();
    let page = demo
        .send(&mut owner, "transfer", "transfer", &with_authinfo)
        .await;
    owner
        .fill(&page, "give_back", &[])
        .await
        .says("back with its registrar");
    assert_eq!(registrar_of_svoboda(&demo).await, "REG-A");

    let info = demo
        .epp("REG-A")
        .await
        .run("contact info", "<id>svoboda</id>")
        .await;
    demo.apply(
        "transfer",
        &[("handle", "svoboda"), ("authinfo", &info.one("authInfo"))],
    )
    .await
    .says("has been transferred");
    let mut support = staff::signed_in(&demo, "support").await;
    for (handle, answer) in [
        ("svoboda", "back with its registrar"),
        ("svoboda", "has not come to us"),
        ("dvorak", "already an identity"),
    ] {
        staff::send(
            &demo,
            &mut support,
            &format!("give-back?of={handle}"),
            "staff-give-back",
            &[],
        )
        .await
        .says(answer);
    }
    assert_eq!(registrar_of_svoboda(&demo).await, "REG-A");
}
