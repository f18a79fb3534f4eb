//! People sign in with what they had, and sites know them as before.

use matrika_tests::connect::encode;
use matrika_tests::openid::{REALM, received};
use matrika_tests::releases::Release;
use matrika_tests::releases::passkey::Passkey;
use matrika_tests::{Browser, Demo, Page, app_code};
use serde_json::json;

/// Consents if that is asked, and checks that the site gets the person's recorded identifiers.
async fn assert_identified(demo: &Demo, browser: &mut Browser, mut page: Page, handle: &str) {
    if page.asks_for_consent() {
        page = browser.allow(&page, &[]).await;
    }
    let answer = page.answer();
    for field in ["claimed_id", "identity"] {
        assert_eq!(
            answer.get(field),
            Some(demo.get(&format!("people/{handle}/{field}"))),
            "{field} of {handle}"
        );
    }
    assert!(demo.confirms(&answer).await);
}

#[tokio::test]
async fn a_session_is_still_open_and_its_identifiers_and_rules_are_the_same() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        for handle in ["dvorak", "eva", "adam"] {
            let mut browser = installation.recorded_browser(handle);
            let page = browser.get(&installation.openid_url(REALM, &[])).await;
            assert_identified(&installation, &mut browser, page, handle).await;
            // Without following redirects, since a new sign-in would hide a lost session.
            let account = browser
                .send(browser.client.get(installation.portal("account")))
                .await;
            assert_eq!(account.status, 200, "the account pages of {handle}");
        }

        let site = &installation.manifest["trusted_site"];
        let asked: Vec<&str> = site["asked"]
            .as_array()
            .unwrap()
            .iter()
            .map(|uri| uri.as_str().unwrap())
            .collect();
        let url = installation.openid_url(installation.get("trusted_site/realm"), &asked);
        let answer = installation
            .recorded_browser("dvorak")
            .get(&url)
            .await
            .answer();
        assert_eq!(json!(received(&answer)), site["released"]);
    }
}

#[tokio::test]
async fn a_password_a_certificate_an_app_and_a_recovery_code_still_sign_in() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let url = installation.openid_url(REALM, &[]);
        for handle in ["dvorak", "adam"] {
            let mut browser = installation.browser();
            let page = browser
                .complete(&url, &installation.recorded_person(handle), &[])
                .await;
            assert_identified(&installation, &mut browser, page, handle).await;
        }

        let mut browser = installation.browser_presenting("dvorak");
        let page = browser.choose_method(&url, "certificate", "dvorak").await;
        assert_identified(&installation, &mut browser, page, "dvorak").await;

        let from_app = app_code(installation.get("factors/app_seed"), "now").await;
        for code in [&from_app, installation.get("factors/recovery_codes/0")] {
            let mut browser = installation.browser();
            let page = browser
                .complete(&url, &installation.recorded_person("eva"), &[])
                .await;
            assert_eq!(
                page.attributes("[name=code]", "name"),
                ["code"],
                "she needs two factors"
            );
            let page = browser.submit(&page, &[("code", code)]).await;
            assert_identified(&installation, &mut browser, page, "eva").await;
        }
    }
}

#[tokio::test]
async fn every_passkey_still_signs_in_and_its_counter_still_exposes_a_copy() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let present = async |passkey: &Passkey| {
            let mut browser = installation.browser();
            let page = browser
                .choose_method(&installation.openid_url(REALM, &[]), "passkey", "eva")
                .await;
            let page = browser
                .submit(&page, &[("passkey", &passkey.authenticate(&page))])
                .await;
            (browser, page)
        };
        let passkeys = installation.manifest["factors"]["passkeys"].clone();
        for mut passkey in serde_json::from_value::<Vec<Passkey>>(passkeys).unwrap() {
            if passkey.counter > 0 {
                let (_, page) = present(&passkey).await;
                assert!(
                    !page.asks_for_consent(),
                    "a copy of the {:?} passkey signs in",
                    passkey.algorithm
                );
                passkey.counter += 1;
            }
            let (mut browser, page) = present(&passkey).await;
            assert!(
                page.asks_for_consent(),
                "the {:?} passkey is refused",
                passkey.algorithm
            );
            assert_identified(&installation, &mut browser, page, "eva").await;
        }
    }
}

#[tokio::test]
async fn a_pending_sign_in_goes_on_in_either_protocol() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        let dvorak = installation.recorded_person("dvorak");

        let mut browser = installation.recorded_browser("pending");
        let page = browser
            .complete(installation.get("pending/openid"), &dvorak, &[])
            .await;
        assert_eq!(
            page.answer().get("return_to"),
            Some("https://pending.example/back")
        );
        assert_identified(&installation, &mut browser, page, "dvorak").await;

        let page = installation
            .recorded_browser("pending")
            .complete(installation.get("pending/connect"), &dvorak, &[])
            .await;
        assert_eq!(page.parameter("state"), "pending");
        assert!(
            installation
                .recorded_client("base")
                .exchange(&page.parameter("code"), &[])
                .await["id_token"]
                .is_string()
        );

        // The page that asks for the code was left open in the browser.
        let hidden = installation.manifest["pending"]["sms_form"]
            .as_object()
            .unwrap();
        let mut form: Vec<_> = hidden
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str().unwrap()))
            .collect();
        form.push(("code", installation.get("pending/sms_code")));
        let mut browser = installation.recorded_browser("pending");
        let page = browser
            .post(installation.get("pending/sms"), encode(&form))
            .await;
        assert_identified(&installation, &mut browser, page, "dvorak").await;
    }
}
