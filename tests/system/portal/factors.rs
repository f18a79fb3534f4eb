//! Authenticator apps, recovery codes, and needing two factors. Passkeys need a browser: see
//! chromium.rs.

use matrika_tests::connect::jwt_part;
use matrika_tests::openid::REALM;
use matrika_tests::portal::LINKED_SMS_NUMBER;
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
    let page = owner.get(&demo.portal("account/factors")).await;
    let seed = &page.attributes("[name=seed]", "value")[0];
    let page = owner.fill(&page, "set_app", &[("code", "12345")]).await;
    assert_eq!(page.invalid(), ["code"]);
    owner
        .fill(&page, "set_app", &[("code", &app_code(seed, "now").await)])
        .await
        .says("Saved.");
    let codes = demo
        .send(&mut owner, "account/factors", "new_codes", &[])
        .await
        .body;
    let recovery = codes
        .split_once("<pre")
        .unwrap()
        .1
        .split_once('>')
        .unwrap()
        .1
        .lines()
        .next()
        .unwrap();
    demo.send(&mut owner, "account/factors", "need_two_factors", &[])
        .await;

    let site = demo.site();
    let old = demo.url(&demo.checkid(REALM, &[]));
    assert!(older.get(&old).await.asks_for_password());
    second_step(&demo, &old, &app_code(seed, "5 minutes").await)
        .await
        .1
        .says("code is wrong");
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
            "account/factors",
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
