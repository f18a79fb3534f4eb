//! Authenticator apps, recovery codes, and needing two factors. Passkeys need a browser: see
//! chromium.rs.

use matrika_tests::connect::jwt_part;
use matrika_tests::openid::REALM;
use matrika_tests::portal::{LINKED_SMS_NUMBER, PASSWORD};
use matrika_tests::releases::passkey::{Algorithm, Passkey};
use matrika_tests::{Browser, Demo, Page, app_code};
use serde_json::json;

async fn second_step(demo: &Demo, url: &str, code: &str) -> (Browser, Page) {
    let mut browser = demo.browser();
    let page = browser
        .complete(url, &demo.linked, &[])
        .await
        .says("Your password is right");
    let page = browser.submit(&page, &[("code", code)]).await;
    (browser, page)
}

#[tokio::test]
async fn whoever_needs_two_factors_gives_a_code_that_is_good_once_in_both_protocols() {
    let demo = Demo::for_portal(&["limits.enabled=false"]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    let mut older = demo.signed_in(&demo.linked).await;
    let app = demo.set_up_app(&mut owner).await;
    let seed = &app.seed;
    let recovery = &app.recovery_codes[0];

    let site = demo.site();
    let old = demo.url(&demo.checkid(REALM, &[]));
    assert!(older.get(&old).await.asks_for_password());
    for wrong in [app_code(seed, "5 minutes").await, app.spent_code] {
        second_step(&demo, &old, &wrong)
            .await
            .1
            .says("code is wrong");
    }
    for code in [
        app_code(seed, "30 seconds").await,
        format!(" {} ", recovery.to_uppercase()),
    ] {
        let (mut browser, consent) = second_step(&demo, &site.url(&[]), &code).await;
        let claims = jwt_part(
            &site
                .exchange(&browser.allow(&consent, &[]).await.parameter("code"), &[])
                .await["id_token"],
            1,
        );
        assert_eq!(
            json!([claims["acr"], claims["amr"]]),
            json!(["mfa", ["pwd", "otp", "mfa"]])
        );
        second_step(&demo, &old, &code)
            .await
            .1
            .says("code is wrong");
    }
    let stored = demo.everything_readable_by("owner").await;
    assert!(!stored.contains(seed) && !stored.contains(recovery));

    let mut browser = demo.browser();
    let page = super::methods::choose(&mut browser, &old, "sms", "dvorak").await;
    let code = demo.sms_code_sent_to(LINKED_SMS_NUMBER).await;
    browser
        .submit(&page, &[("code", &code)])
        .await
        .says("chosen to need two factors");
}

#[tokio::test]
async fn nobody_can_need_a_second_factor_that_they_lack() {
    let demo = Demo::for_portal(&[]).await;
    let page = demo
        .send(
            &mut demo.signed_in(&demo.lone).await,
            "account/factors/require",
            "need_two_factors",
            &[],
        )
        .await;
    assert!(!page.attributes("[role=alert]", "role").is_empty());
    demo.signed_in(&demo.lone).await;
}

#[tokio::test]
async fn a_right_password_counts_once_and_only_in_its_own_browser() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.browser();
    let mut other = demo.browser();
    let demand = [(
        "claims",
        r#"{"id_token":{"acr":{"essential":true,"value":"mfa"}}}"#,
    )];
    let page = owner
        .complete(&demo.site().url(&demand), &demo.linked, &[])
        .await
        .says("Your password is right");
    let code = demo.sms_code_sent_to(LINKED_SMS_NUMBER).await;
    let seen = other.get(page.url.as_str()).await;
    assert!(
        !other
            .submit(&seen, &[("code", &code)])
            .await
            .asks_for_consent()
    );
    assert!(
        owner
            .submit(&page, &[("code", &code)])
            .await
            .asks_for_consent()
    );
    owner.cookies.retain(|name, _| !name.ends_with("session"));
    assert!(
        !owner
            .get(page.url.as_str())
            .await
            .text()
            .contains("Your password is right")
    );
}

#[tokio::test]
async fn reloading_changes_neither_the_key_nor_the_recovery_codes() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.lone).await;
    let seed_of = |page: &Page| page.attributes("[name=seed]", "value").remove(0);
    let page = owner.get(&demo.portal("account/factors/app")).await;
    let seed = seed_of(&page);
    assert_eq!(seed_of(&owner.get(page.url.as_str()).await), seed);
    let page = owner.fill(&page, "set_app", &[("code", "12345")]).await;
    assert_eq!(page.invalid(), ["code"]);
    assert_eq!(seed_of(&page), seed);

    let code = app_code(&seed, "now").await;
    let codes = owner.fill(&page, "set_app", &[("code", &code)]).await;
    let resent = owner.fill(&page, "set_app", &[("code", &code)]).await;
    let reloaded = owner.get(codes.url.as_str()).await;
    assert_eq!(resent.text_of("pre"), codes.text_of("pre"));
    assert_eq!(reloaded.text_of("pre"), codes.text_of("pre"));

    let overview = demo.portal("account");
    assert!(
        owner
            .fill(&codes, "codes_saved", &[])
            .await
            .text()
            .contains("must be confirmed")
    );
    owner.get(&overview).await.says("no saved recovery codes");
    owner
        .fill(&codes, "codes_saved", &[("codes_saved", "on")])
        .await;
    owner.get(&overview).await.lacks("no saved recovery codes");
    owner
        .get(codes.url.as_str())
        .await
        .says("Make new recovery codes?");
}

#[tokio::test]
async fn an_app_that_is_never_asked_for_is_pointed_out_and_one_button_enforces_it() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.lone).await;
    demo.set_up_app(&mut owner).await;
    demo.sql("UPDATE identity.credential SET needs_two_factors = false, recovery_codes = '{}'")
        .await;

    owner
        .get(&demo.portal("account/security"))
        .await
        .says("Set up, but not asked for");
    let page = owner
        .get(&demo.portal("account"))
        .await
        .says("does not protect you yet");
    let page = owner.click(&page, "Require two factors").await;
    owner
        .fill(&page, "need_two_factors", &[])
        .await
        .says("Save your recovery codes");
    demo.browser()
        .complete(&demo.portal("account"), &demo.lone, &[])
        .await
        .says("Your password is right");

    demo.send(&mut owner, "account/security/remove/app", "remove_app", &[])
        .await
        .says("Saved.");
    demo.signed_in(&demo.lone).await;
}

#[tokio::test]
async fn a_change_of_password_ends_the_sign_ins_that_are_in_flight() {
    let demo = Demo::for_portal(&[]).await;
    let site = demo.site();
    let mut thief = demo.browser();
    let code = thief
        .complete(&site.url(&[]), &demo.linked, &[])
        .await
        .parameter("code");
    let consent = thief.get(&demo.url(&demo.checkid(REALM, &[]))).await;

    let mut owner = demo.signed_in(&demo.linked).await;
    let app = demo.set_up_app(&mut owner).await;
    let mut halfway = demo.browser();
    let second_step = halfway
        .complete(&demo.portal("account"), &demo.linked, &[])
        .await;
    let fields = [("password", PASSWORD), ("password_again", PASSWORD)];
    demo.send(&mut owner, "account/security/password", "password", &fields)
        .await
        .says("password is changed");

    halfway
        .submit(&second_step, &[("code", &app.recovery_codes[0])])
        .await
        .lacks("Your domains");
    assert!(
        halfway
            .get(&demo.portal("account"))
            .await
            .asks_for_password()
    );
    assert!(thief.allow(&consent, &[]).await.asks_for_password());
    assert_eq!(site.exchange(&code, &[]).await["error"], "invalid_grant");
}

#[tokio::test]
async fn adding_a_passkey_cancels_a_pending_recovery() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    demo.apply("recover", &[("handle", "dvorak")]).await;
    let halves = demo.halves_sent_to(&demo.linked.email).await;

    let page = owner.get(&format!("{}passkey", demo.get("op"))).await;
    let response = Passkey::generate(Algorithm::ES256, 0).register(&page);
    owner
        .submit(&page, &[("name", "Laptop"), ("passkey", &response)])
        .await
        .says("Saved.");
    demo.redeem(&mut demo.browser(), "dvorak", &halves)
        .await
        .says("No password or code");
    assert!(
        demo.message_to(&demo.linked.email, "Added or turned on")
            .await
            .contains("Laptop")
    );
}

#[tokio::test]
async fn a_passkey_that_comes_after_the_fresh_minutes_is_refused_in_words() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.lone).await;
    let page = owner.get(&format!("{}passkey", demo.get("op"))).await;
    demo.sql("UPDATE identity.session SET authenticated_at = now() - interval '11 minutes'")
        .await;

    let response = Passkey::generate(Algorithm::ES256, 0).register(&page);
    let notice = owner
        .submit(&page, &[("name", "Laptop"), ("passkey", &response)])
        .await
        .says("Nothing was saved");
    let sign_in = owner.click(&notice, "Sign in again").await;
    owner
        .sign_in(&sign_in, &demo.lone)
        .await
        .says("Add a passkey")
        .lacks("Laptop");
}
