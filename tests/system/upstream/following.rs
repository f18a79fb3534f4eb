//! What happens to an identity when the registry changes, moves, deletes or reuses its contact.

use chrono::{TimeDelta, Utc};
use matrika_tests::epp::contact;
use matrika_tests::wire::{Move, response};

use super::*;

#[tokio::test]
async fn a_poll_message_brings_a_new_name_which_clears_validation() {
    let pair = Pair::start("fred", &[]).await;
    let ours = &pair.ours;
    pair.with_eva().await;
    validate(ours).await;

    pair.amend("--name", "Eva Soudní").await;
    ours.message_to("eva@example.cz", "What changed: name")
        .await;
    let contact = show(ours, "eva").await;
    assert_eq!(
        (&contact["name"], &contact["state"]),
        (&json!("Eva Soudní"), &json!("identified"))
    );
    until_sql(&pair.registry, "SELECT count(*) FROM registry.poll_message p JOIN registry.registrar r ON r.id = registrar_id WHERE key = 'reg-b'", "0").await;
}

#[tokio::test]
async fn an_identity_outlives_its_contact_and_never_gets_a_strangers_data() {
    for (loss, words) in [
        ("deleted", "has deleted"),
        ("moved", "has left us"),
        ("reused", "no longer yours"),
    ] {
        let pair = Pair::start("fred", &[]).await;
        let Pair { ours, registry, .. } = &pair;
        let owner = &mut pair.with_eva().await;
        let subject = claims(ours, "eva").await["sub"].clone();
        ours.sql("UPDATE registry.domain SET registrant_id = (SELECT id FROM registry.object WHERE key = 'eva')").await;

        if loss == "moved" {
            registry
                .sql("UPDATE registry.object SET registrar_id = created_by WHERE key = 'eva'")
                .await;
            pair.change("eva", "<postalInfo><name>A Stranger</name></postalInfo>")
                .await
                .expect(1000);
        } else {
            registry
                .sql("DELETE FROM registry.object WHERE key = 'eva'")
                .await;
        }
        let stranger = contact("eva", "").replace("Eva &lt;Říhová&gt;", "A Stranger");
        if loss == "reused" {
            // Even under our own account, it is another contact.
            registry
                .epp("REG-B")
                .await
                .run("contact create", &stranger)
                .await
                .expect(1000);
        }
        compare(ours).await;
        ours.message_to("eva@example.cz", words).await;
        if loss == "deleted" {
            pair.registrar()
                .await
                .run("contact create", &stranger)
                .await
                .expect(1000);
        }
        compare(ours).await;

        let known = claims(ours, "eva").await;
        assert_eq!(
            (&known["sub"], &known["name"]),
            (&subject, &json!("Eva <Říhová>"))
        );
        owner.get(&ours.portal("account")).await.lacks("priklad.cz");
        let page = edit(ours, owner, "name", "contact", &[("name", "Eva Sama")]).await;
        page.says("Eva Sama").says("ours alone");
        assert_eq!(show(registry, "eva").await["name"], "A Stranger");
        fetch(ours, &mut ours.browser(), "eva", AUTHINFO)
            .await
            .says("not tied to that contact");
        owner
            .get(&ours.portal("account/end"))
            .await
            .lacks("transfer password");

        let updates = pair.wire.commands("update").len();
        let page = ours
            .send(owner, "account/end", "end", &[("understood", "on")])
            .await;
        page.says("Nothing has changed in the domain registry");
        assert_eq!(pair.wire.commands("update").len(), updates);
    }
}

#[tokio::test]
async fn a_contact_that_was_only_missing_for_a_while_is_followed_again() {
    let pair = Pair::start("fred", &[]).await;
    let Pair { ours, wire, .. } = &pair;
    let owner = &mut pair.with_eva().await;
    wire.script(|command| match command.verb().as_str() {
        "info" => response(2303, "Object does not exist", ""),
        _ => Move::Pass,
    });
    // A change that finds the contact gone is not lost, but offered again.
    let page = edit(ours, owner, "name", "contact", &[("name", "Eva Nová")]).await;
    let page = page.says("no longer has this contact");

    wire.script(|_| Move::Pass);
    compare(ours).await;
    owner.fill(&page, "contact", &[]).await.lacks("ours alone");
    assert_eq!(show(&pair.registry, "eva").await["name"], "Eva Nová");
}

#[tokio::test]
async fn nothing_is_deleted_for_idleness_and_an_unused_identity_gets_its_authinfo() {
    let pair = Pair::start("fred", &[]).await;
    let ours = &pair.ours;
    pair.with_eva().await;

    for years in 1..=3 {
        let at = (Utc::now() + TimeDelta::days(400 * years)).to_rfc3339();
        ours.matrika(&["jobs", "run", "--at", &at, "--force"])
            .await
            .output();
        settled(ours).await;
    }
    assert_eq!(show(ours, "eva").await["state"], "ordinary");
    assert_eq!(show(&pair.registry, "eva").await["name"], "Eva <Říhová>");
    assert!(pair.wire.commands("delete").is_empty());
    let mail = ours.message_to("eva@example.cz", "free to leave").await;
    let transfer = format!(
        "<id>eva</id><authInfo>{}</authInfo>",
        mail.after("Password:")
    );
    pair.registrar()
        .await
        .run("contact transfer", &transfer)
        .await
        .expect(1000);
}

#[tokio::test]
async fn only_the_owner_brings_a_moved_contact_back_and_only_the_same_contact() {
    let pair = Pair::start("fred", &[]).await;
    let Pair { ours, registry, .. } = &pair;
    let owner = &mut pair.with_eva().await;
    let move_away = async || {
        settled(ours).await;
        registry.sql("UPDATE registry.object SET registrar_id = created_by, locks = '{}' WHERE key = 'eva'").await;
        pair.change("eva", &format!("<authInfo>{AUTHINFO}</authInfo>"))
            .await
            .expect(1000);
        compare(ours).await;
        ours.message_to("eva@example.cz", "has left us").await;
    };
    let mut take_back = async |authinfo| {
        ours.send(
            owner,
            "account/contact",
            "take_back",
            &[("authinfo", authinfo)],
        )
        .await
    };

    move_away().await;
    fetch(ours, &mut ours.browser(), "eva", AUTHINFO)
        .await
        .says("open its Contact page");
    take_back("a guess").await.says("is wrong");
    take_back(AUTHINFO)
        .await
        .says("is back with us")
        .lacks("ours alone");
    assert_eq!(show(registry, "eva").await["registrar"], "REG-B");

    move_away().await;
    registry
        .sql("DELETE FROM registry.object WHERE key = 'eva'")
        .await;
    pair.create("eva").await;
    take_back(AUTHINFO)
        .await
        .says("Another identity has this handle");
    assert_eq!(show(registry, "eva").await["registrar"], "REG-A");
}
