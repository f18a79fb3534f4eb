//! With `upstream.transfer = false`, a contact stays with its registrar.

use matrika_tests::portal::{EVA, with_changes};
use matrika_tests::{Mail, assert_recipients};

use super::*;

const STAYS: &str = "upstream.transfer=false";

async fn recover(demo: &Demo, name: &str) -> Vec<Mail> {
    demo.drain_outbox().await;
    demo.apply("recover", &[("handle", name)]).await;
    demo.drain_outbox().await
}

#[tokio::test]
async fn the_authinfo_opens_a_contact_that_its_registrar_goes_on_editing() {
    for dialect in ["fred", "ietf"] {
        let pair = Pair::start(dialect, &[STAYS]).await;
        let Pair {
            ours,
            registry,
            wire,
        } = &pair;
        pair.create("other").await;
        let page = fetch(ours, &mut ours.browser(), "other", "").await;
        assert_eq!(
            page.says("needs the contact's transfer password").invalid(),
            ["authinfo"]
        );
        fetch(ours, &mut ours.browser(), "other", "a guess")
            .await
            .says("password is wrong");

        let owner = &mut pair.with_eva().await;
        assert_eq!(show(registry, "eva").await["registrar"], "REG-A");
        assert_eq!(show(ours, "eva").await["registrar"], "REG-A");
        let page = owner.get(&ours.portal("account/contact/name")).await;
        let page = page.says("You change these details at your registrar, REG-A");
        assert!(page.attributes(".row-actions a", "href").is_empty());

        pair.change("eva", "<postalInfo><name>Eva Nová</name></postalInfo>")
            .await
            .expect(1000);
        owner.fill(&page, "refresh", &[]).await.says("Eva Nová");

        // With a new authinfo there, the hidden items are left out, and are not taken for empty.
        pair.change(
            "eva",
            "<voice>+420.604000999</voice><authInfo>Another-1</authInfo>",
        )
        .await
        .expect(1000);
        compare(ours).await;
        assert_eq!(show(ours, "eva").await["phone"], "+420.604000111");
        let page = owner
            .get(&ours.portal("account/contact"))
            .await
            .says("may be out of date");
        let page = owner
            .fill(&page, "refresh", &[("authinfo", "Another-1")])
            .await;
        page.says("604 000 999").lacks("may be out of date");

        ours.apply(
            "register",
            &with_changes(&EVA, &[("phone", "604 000 222"), ("email", "m@example.cz")]),
        )
        .await;
        let halves = ours.halves_sent_to("m@example.cz").await;
        ours.activate("eva-m", &halves)
            .await
            .says("identity is ready");
        ours.send(owner, "account/end", "end", &[("understood", "on")])
            .await
            .says("Nothing has changed");
        for verb in ["create", "update", "transfer", "sendAuthInfo"] {
            assert!(wire.commands(verb).is_empty(), "{verb}");
        }
    }
}

#[tokio::test]
async fn a_registrar_cannot_take_an_identity_by_editing_its_contact() {
    let pair = Pair::start("fred", &[STAYS]).await;
    let ours = &pair.ours;
    let owner = &mut pair.with_eva().await;
    let channels = "<voice>+420.604666666</voice><email>thief@example.cz</email>";
    pair.change("eva", channels).await.expect(1000);
    compare(ours).await;
    ours.message_to("eva@example.cz", "What changed: phone, e-mail")
        .await;

    let known = claims(ours, "eva").await;
    assert_eq!(
        (&known["email"], &known["email_verified"]),
        (&json!("thief@example.cz"), &json!(false))
    );
    assert_recipients(&recover(ours, "thief@example.cz").await, &[]);
    assert_recipients(
        &recover(ours, "eva").await,
        &["eva@example.cz", "+420.604000111"],
    );
    // Notices, such as the one that can stop a reset, go to the proved address too.
    for act in ["suspend", "resume"] {
        ours.matrika(&["identity", act, "eva", "--reason", "A test"])
            .await
            .output();
        assert_recipients(&ours.drain_outbox().await, &["eva@example.cz"]);
    }
    *owner = ours.signed_in(&person("eva")).await;

    // The change was the owner's own after all.
    for (kind, recipient, label) in [
        ("email", "thief@example.cz", "Code:"),
        ("phone", "+420.604666666", "eva:"),
    ] {
        let page = owner
            .get(&ours.portal("account"))
            .await
            .says("Confirm your new");
        let page = owner.click(&page, "Confirm it").await;
        let page = owner.fill(&page, &format!("prove:{kind}"), &[]).await;
        let message = ours.message_to(recipient, label).await;
        owner
            .fill(
                &page,
                &format!("confirm:{kind}"),
                &[("code", message.after(label))],
            )
            .await;
    }
    owner
        .get(&ours.portal("account"))
        .await
        .lacks("Confirm your new");
    assert_eq!(claims(ours, "eva").await["email_verified"], true);
    assert_recipients(
        &recover(ours, "eva").await,
        &["thief@example.cz", "+420.604666666"],
    );
}

#[tokio::test]
async fn a_copy_that_nobody_identifies_goes_stale_and_is_dropped() {
    let pair = Pair::start("fred", &[STAYS]).await;
    let ours = &pair.ours;
    pair.create("eva").await;
    // Everything that identification needs is public, so no authinfo is.
    pair.change(
        "eva",
        "<disclose flag='1'><addr/><voice/><email/></disclose>",
    )
    .await
    .expect(1000);
    let mut browser = ours.browser();
    let page = fetch(ours, &mut browser, "eva", "")
        .await
        .says("We have found the contact");

    ours.sql("UPDATE registry.upstream_binding SET bound_at = now() - interval '2 days'")
        .await;
    browser
        .fill(&page, "identify", &[])
        .await
        .says("first get this contact");
    ours.sql("UPDATE registry.upstream_binding SET bound_at = now() - interval '32 days'")
        .await;
    compare(ours).await;
    ours.matrika(&["contact", "show", "eva"])
        .await
        .fails_with("there is no");
}
