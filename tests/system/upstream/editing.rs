//! An owner's changes, which are written in the registry first.

use matrika_tests::wire::{Move, response};

use super::*;

async fn change_email(demo: &Demo, owner: &mut Browser, email: &str) -> Page {
    let page = demo
        .send(
            owner,
            "account/channels/email",
            "propose:email",
            &[("email", email)],
        )
        .await;
    let mail = demo.message_to(email, "Code:").await;
    owner
        .fill(&page, "confirm:email", &[("code", mail.after("Code:"))])
        .await
}

#[tokio::test]
async fn every_item_reaches_the_registry_or_stays_here_if_the_dialect_lacks_it() {
    for dialect in ["fred", "ietf"] {
        let pair = Pair::start(dialect, &[]).await;
        let Pair { ours, registry, .. } = &pair;
        let owner = &mut pair.with_eva().await;
        let name = [("name", "Eva Nová"), ("organization", "Nová s.r.o.")];
        let details = [
            ("fax", "222 000 111"),
            ("vat", "CZ123"),
            ("ident_type", "passport"),
            ("ident", "X1"),
        ];
        let mailing = [
            ("mailing_address.street1", "Box 1"),
            ("mailing_address.city", "Brno"),
            ("mailing_address.postal_code", "602 00"),
            ("mailing_address.country", "CZ"),
        ];
        edit(ours, owner, "name", "contact", &name)
            .await
            .says("Eva Nová");
        edit(ours, owner, "details", "contact", &details)
            .await
            .says("CZ123");
        edit(ours, owner, "mailing", "mailing", &mailing)
            .await
            .says("Box 1");
        let disclosed = [
            ("disclosed", "name"),
            ("disclosed", "organization"),
            ("disclosed", "email"),
        ];
        edit(ours, owner, "whois", "disclosure", &disclosed).await;
        change_email(ours, owner, "nova@example.cz")
            .await
            .lacks("Confirm your new");
        compare(ours).await;

        let (here, there) = (show(ours, "eva").await, show(registry, "eva").await);
        for item in ["name", "organization", "fax", "email", "disclosed"] {
            assert_eq!(here[item], there[item], "{item}");
        }
        assert_eq!(there["disclosed"], json!(["name", "organization", "email"]));
        for item in ["vat", "ident", "mailing_address"] {
            assert!(!here[item].is_null());
            assert_eq!(here[item] == there[item], dialect == "fred", "{item}");
        }
        assert_eq!(claims(ours, "eva").await["email_verified"], true);
        assert_eq!(
            ours.sql("SELECT kind FROM registry.upstream_difference")
                .await,
            [""; 0]
        );
        let authors =
            "SELECT DISTINCT actor FROM audit.change WHERE key = 'eva' AND action = 'update'";
        assert_eq!(ours.sql(authors).await, ["eva"]);

        let emptied = mailing.map(|(name, _)| (name, ""));
        edit(ours, owner, "mailing", "mailing", &emptied).await;
        edit(
            ours,
            owner,
            "details",
            "contact",
            &details.map(|(name, _)| (name, "")),
        )
        .await;
        edit(ours, owner, "name", "contact", &[("organization", "")]).await;
        for demo in [ours, registry] {
            let contact = show(demo, "eva").await;
            for item in ["organization", "fax", "vat", "ident", "mailing_address"] {
                assert!(contact[item].is_null(), "{item} in {contact}");
            }
        }
    }
}

#[tokio::test]
async fn a_refusal_stands_beside_its_field_and_keeps_what_was_typed() {
    let pair = Pair::start("fred", &[]).await;
    let Pair { ours, wire, .. } = &pair;
    let owner = &mut pair.with_eva().await;
    let refuse_with = |code, result: &'static str| {
        wire.script(move |command| match command.verb().as_str() {
            "update" => response(code, result, ""),
            _ => Move::Pass,
        });
    };

    refuse_with(
        2306,
        "Policy</msg><extValue><value><pc>1</pc></value><reason>No such postcode</reason></extValue><msg>",
    );
    let address = [("city", "Cheb"), ("postal_code", "350 02")];
    let page = edit(ours, owner, "address", "contact", &address)
        .await
        .says("No such postcode");
    assert_eq!(page.invalid(), ["postal_code"]);
    assert_eq!(page.attributes("[name=city]", "value"), ["Cheb"]);
    assert_eq!(show(ours, "eva").await["city"], "Aš");

    // FRED names no element when it refuses to hide an address.
    refuse_with(2304, "Object status prohibits operation");
    let refused = edit(ours, owner, "whois", "disclosure", &[("disclosed", "name")]).await;
    refused.says("does not allow this now");
    let refused = change_email(ours, owner, "nova@example.cz")
        .await
        .says("does not allow this now");
    assert_eq!(refused.invalid(), ["email"]);
    assert_eq!(claims(ours, "eva").await["email_verified"], true);

    refuse_with(1000, "Command completed successfully");
    edit(ours, owner, "name", "contact", &[("name", "Eva Nová")])
        .await
        .says("still shows the former value");

    wire.script(|_| Move::Pass);
    owner.fill(&page, "contact", &[]).await.says("Cheb");
    change_email(ours, owner, "nova@example.cz")
        .await
        .says("nova@example.cz");
}

#[tokio::test]
async fn while_the_registry_is_down_people_sign_in_and_their_changes_wait_in_order() {
    let pair = Pair::start("fred", &[NO_WAIT]).await;
    let Pair {
        ours,
        registry,
        wire,
    } = &pair;
    let owner = &mut pair.with_eva().await;
    wire.set_down(true);

    edit(ours, owner, "name", "contact", &[("name", "Eva První")])
        .await
        .says("Waiting for the registry");
    let page = edit(ours, owner, "name", "contact", &[("name", "Eva Druhá")]).await;
    owner
        .get(&ours.portal("account"))
        .await
        .says("still on its way");
    assert_eq!(claims(ours, "eva").await["name"], "Eva <Říhová>");
    // What someone else changes there meanwhile is not overwritten.
    pair.amend("--organization", "Soud").await;
    // The demo's own identities are local.
    let local = &mut ours.signed_in(&ours.linked).await;
    edit(ours, local, "name", "contact", &[("name", "Ondřej Nový")])
        .await
        .says("Ondřej Nový");

    wire.set_down(false);
    past_waiting(owner, page)
        .await
        .says("Eva Druhá")
        .says("Soud");
    assert_eq!(show(registry, "eva").await["name"], "Eva Druhá");
    assert_eq!(show(registry, "dvorak").await["name"], registry.linked.name);
    let sent = ours.drain_outbox().await;
    assert_eq!(
        sent.iter().filter(|mail| mail.contains("is saved")).count(),
        2
    );
}

#[tokio::test]
async fn a_change_that_clears_validation_needs_the_owners_word_before_it_leaves() {
    let pair = Pair::start("fred", &[]).await;
    let ours = &pair.ours;
    let owner = &mut pair.with_eva().await;
    validate(ours).await;

    let page = edit(ours, owner, "name", "contact", &[("name", "Eva Nová")]).await;
    let page = page.says("would end your validation");
    assert_eq!(show(&pair.registry, "eva").await["name"], "Eva <Říhová>");
    owner
        .fill(&page, "contact", &[("clear_validation", "on")])
        .await;
    assert_eq!(show(ours, "eva").await["state"], "identified");
}

#[tokio::test]
async fn a_waiting_change_shows_in_its_form_and_can_be_undone() {
    let pair = Pair::start("fred", &[NO_WAIT]).await;
    let Pair {
        ours,
        registry,
        wire,
    } = &pair;
    let owner = &mut pair.with_eva().await;
    wire.set_down(true);
    edit(ours, owner, "name", "contact", &[("name", "Eva Omylem")]).await;
    let form = owner.get(&ours.portal("account/contact/name")).await;
    assert!(
        form.values("contact")
            .contains(&("name".into(), "Eva Omylem".into()))
    );
    owner
        .fill(&form, "contact", &[("name", "Eva <Říhová>")])
        .await;

    wire.set_down(false);
    settled(ours).await;
    assert_eq!(show(registry, "eva").await["name"], "Eva <Říhová>");
}
