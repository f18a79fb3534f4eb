//! Passwords, codes and links that were sent before the upgrade are good after it.

use matrika_tests::Demo;
use matrika_tests::portal::{EVA, PASSWORD, with_changes};
use matrika_tests::releases::{Release, person};
use serde_json::Value;

/// Finishes a recorded attempt, signs in, and gives all that is stored of the identity.
async fn finish(demo: &Demo, handle: &str) -> Value {
    let halves = serde_json::from_value(demo.manifest["attempts"][handle].clone()).unwrap();
    demo.activate(handle, &halves).await.says("is ready");
    demo.signed_in(&person(handle, PASSWORD))
        .await
        .get(&demo.portal("account/data.json"))
        .await
        .json()
}

#[tokio::test]
async fn an_attempt_by_sms_keeps_its_profile_and_the_site_that_started_it() {
    for release in Release::all() {
        let mut installation = release.upgrade().await;
        let stored = finish(&installation, "sona").await.to_string();
        let typed = [
            "Soňa Malá",
            "1991-05-18",
            "204851737",
            "sona@example.com",
            "222000555",
            "work.example",
            "Nitra",
        ];
        for value in typed {
            assert!(stored.contains(value), "{value} in {stored}");
        }

        installation.start_worker().await;
        let site = &installation.relying_party;
        let is_hers = |nonce: &String| nonce == "nonce-sona";
        let callback = site
            .receives("the callback", |form| {
                form.get("registration_nonce").is_some_and(is_hers)
            })
            .await;
        assert_eq!(callback["status"], "REGISTERED");
    }
}

#[tokio::test]
async fn an_attempt_by_certificate_a_takeover_and_a_recovery_can_be_finished() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        for (handle, state) in [
            ("cyril", "validated"),
            ("svoboda", "identified"),
            ("nemcova", "validated"),
        ] {
            assert_eq!(
                finish(&installation, handle).await["contact"]["state"],
                state,
                "{handle}"
            );
        }
    }
}

#[tokio::test]
async fn a_block_a_used_address_and_a_confirmation_code_still_hold() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let register = async |email: &str| {
            installation
                .apply("register", &with_changes(&EVA, &[("email", email)]))
                .await
        };
        assert_eq!(
            register("eva@example.cz").await.invalid(),
            ["email"],
            "it has lately identified someone"
        );

        let blocked = installation.get("block/email");
        assert_eq!(register(blocked).await.invalid(), ["email"]);
        let mut recipient = installation.browser();
        let page = installation
            .send(&mut recipient, installation.get("block/path"), "block", &[])
            .await;
        recipient.fill(&page, "unblock", &[]).await;
        register(blocked).await.says("on its way");

        let code = [("code", installation.get("proposed_email/code"))];
        installation
            .send(
                &mut installation.recorded_browser("dvorak"),
                "account/channels/email",
                "confirm:email",
                &code,
            )
            .await;
        let contact = installation
            .matrika(&["contact", "show", "dvorak", "--json"])
            .await
            .json();
        assert_eq!(contact["email"], installation.get("proposed_email/address"));
    }
}
