//! Signing in by SMS and by certificate.

use std::sync::{Arc, Mutex};

use matrika_openid::Message;
use matrika_tests::openid::REALM;
use matrika_tests::portal::LINKED_SMS_NUMBER;
use matrika_tests::{Browser, Demo, Page, eventually, web_server};

const POLICIES: &str = "http://schemas.openid.net/pape/policies/2007/06/";

fn wanting(request: Message, policy: &str) -> Message {
    request
        .with("ns.pape", "http://specs.openid.net/extensions/pape/1.0")
        .with(
            "pape.preferred_auth_policies",
            format!("{POLICIES}{policy}"),
        )
}

pub async fn choose(browser: &mut Browser, url: &str, method: &str, handle: &str) -> Page {
    let page = browser.get(url).await;
    let page = browser.get(&format!("{}?method={method}", page.url)).await;
    browser.submit(&page, &[("handle", handle)]).await
}

#[tokio::test]
async fn a_one_time_password_is_good_once_for_five_minutes_for_its_own_request() {
    let demo = Demo::for_portal(&["sign_in.sms_per_account=3 per 1d"]).await;
    let url = demo.url(&demo.checkid(REALM, &[]));
    let mut browser = demo.browser();
    let mut other = demo.browser();
    let page = choose(&mut browser, &url, "sms", "dvorak").await;
    let first = demo.sms_code_sent_to(LINKED_SMS_NUMBER).await;
    let others = choose(&mut other, &url, "sms", "dvorak").await;
    let second = demo.sms_code_sent_to(LINKED_SMS_NUMBER).await;
    other
        .submit(&others, &[("code", &first)])
        .await
        .says("code is wrong");
    assert!(
        browser
            .submit(&page, &[("code", &first)])
            .await
            .asks_for_consent()
    );

    let mut thief = Browser {
        cookies: browser
            .cookies
            .clone()
            .into_iter()
            .filter(|(name, _)| name.ends_with("browser"))
            .collect(),
        ..demo.browser()
    };
    assert!(
        !thief
            .submit(&page, &[("code", &first)])
            .await
            .asks_for_consent()
    );
    demo.sql("UPDATE identity.pending_sign_in SET code_until = code_until - interval '5 minutes'")
        .await;
    other
        .submit(&others, &[("code", &second)])
        .await
        .says("too old");

    demo.message_to(&demo.linked.email, "New sign-in").await;
    // The page does not tell who has a number.
    choose(&mut demo.browser(), &url, "sms", "nemcova")
        .await
        .says("one is on its way");
    assert!(demo.drain_outbox().await.is_empty());
    choose(&mut demo.browser(), &url, "sms", "dvorak").await;
    assert_eq!(
        choose(&mut demo.browser_at(2), &url, "sms", "dvorak")
            .await
            .status,
        429
    );
    assert_eq!(demo.drain_outbox().await.len(), 1);
}

#[tokio::test]
async fn only_the_stored_certificate_signs_in() {
    let demo = Demo::for_portal(&[]).await;
    let url = demo.url(&wanting(demo.checkid(REALM, &[]), "phishing-resistant"));
    let holder = |name: &str| {
        demo.browser_with(
            &["pem", "key"]
                .map(|end| std::fs::read(demo.path(&format!("tls/{name}.{end}"))).unwrap())
                .concat(),
        )
    };
    choose(&mut demo.browser(), &url, "certificate", "dvorak")
        .await
        .says("presented no certificate");
    choose(&mut holder("signer"), &url, "certificate", "dvorak")
        .await
        .says("does not belong");
    choose(&mut holder("dvorak"), &url, "certificate", "nemcova")
        .await
        .says("does not belong");
    let mut browser = holder("dvorak");
    let consent = choose(&mut browser, &url, "certificate", "dvorak").await;
    assert_eq!(
        browser
            .allow(&consent, &[])
            .await
            .answer()
            .get("pape.auth_policies")
            .unwrap(),
        format!("{POLICIES}phishing-resistant")
    );
}

#[tokio::test]
async fn an_advanced_providers_demand_holds_and_a_missing_method_can_be_set_up_on_the_way() {
    let demo = Demo::for_portal(&[]).await;
    let person = &demo.lone;
    let mut browser = demo.browser();
    let preferred = browser
        .complete(
            &demo.url(&wanting(demo.checkid(REALM, &[]), "multi-factor")),
            person,
            &[],
        )
        .await
        .answer();
    assert_eq!(
        preferred.get("pape.auth_policies").unwrap(),
        format!("{POLICIES}none")
    );

    let page = browser
        .get(&demo.url(&wanting(demo.advanced_checkid(&[]).await, "multi-factor")))
        .await
        .says("stronger way");
    let password_alone = format!(
        "method=password&handle=nemcova&password={}&csrf={}",
        person.password,
        page.attributes("[name=csrf]", "value")[0]
    );
    assert!(
        browser
            .post(page.url.as_str(), password_alone)
            .await
            .asks_for_password()
    );
    let page = browser
        .sign_in(&page, person)
        .await
        .says("no app and no mobile number");
    let security = browser
        .get(&page.attributes("a[href*=resume]", "href")[0])
        .await;
    let security = browser.click(&security, "Add: SMS codes").await;
    let security = browser
        .fill(
            &security,
            "propose:otp_phone",
            &[("otp_phone", "604 000 777")],
        )
        .await;
    let sms = demo.message_to("+420.604000777", "new number").await;
    browser
        .fill(
            &security,
            "confirm:otp_phone",
            &[("code", sms.after("nemcova:"))],
        )
        .await
        .says("go on with signing in");

    let page = browser.get(&demo.portal("resume")).await;
    let page = browser.sign_in(&page, person).await;
    let code = demo.sms_code_sent_to("+420.604000777").await;
    let consent = browser.submit(&page, &[("code", &code)]).await;
    assert_eq!(
        browser
            .allow(&consent, &[])
            .await
            .answer()
            .get("pape.auth_policies")
            .unwrap(),
        format!("{POLICIES}multi-factor")
    );
}

#[tokio::test]
async fn an_sms_goes_to_the_gateway_in_kannels_form_and_is_retried() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let seen = asked.clone();
    let gateway = web_server(move |_, path, _| {
        let mut seen = seen.lock().unwrap();
        seen.push(path.to_owned());
        (
            if seen.len() == 1 {
                "503 Busy"
            } else {
                "202 Accepted"
            },
            Vec::new(),
        )
    })
    .await;
    let demo = Demo::for_portal(&[
        &format!("sms.url={gateway}cgi-bin/sendsms"),
        "sms.user=matrika",
        "sms.password=gate&way",
        "sms.from=Registry",
    ])
    .await;
    demo.postpone_retries().await;
    choose(
        &mut demo.browser(),
        &demo.url(&demo.checkid(REALM, &[])),
        "sms",
        "dvorak",
    )
    .await;
    eventually("a failure", async || {
        demo.sql(
            "UPDATE outbox.message SET next_try_at = queued_at \
             WHERE last_error ~ '503' RETURNING id",
        )
        .await
        .pop()
    })
    .await;
    assert!(demo.drain_outbox().await.is_empty() && !demo.logs().contains("gate&way"));
    let asked = asked.lock().unwrap();
    assert!(
        asked.len() == 2
            && asked[1].starts_with(
                "/cgi-bin/sendsms?username=matrika&password=gate%26way&from=Registry\
                 &to=%2B420777000222&text=Matrika"
            ),
        "{asked:?}"
    );
}

#[tokio::test]
async fn securing_an_account_ends_the_codes_and_the_recovery_that_are_on_their_way() {
    let demo = Demo::for_portal(&["limits.enabled=false", "identification.tries=2"]).await;
    let mut thief = demo.browser();
    let mut owner = demo.signed_in(&demo.linked).await;
    let page = choose(&mut thief, &demo.portal("account"), "sms", "dvorak").await;
    let code = demo.sms_code_sent_to(LINKED_SMS_NUMBER).await;
    demo.apply("recover", &[("handle", "dvorak")]).await;
    let halves = demo.halves_sent_to(&demo.linked.email).await;
    // Wrong passwords and other changes leave a recovery alone.
    for _ in 0..2 {
        demo.browser()
            .complete(
                &demo.portal("account"),
                &matrika_tests::Person {
                    password: "forgotten".into(),
                    ..demo.linked.clone()
                },
                &[],
            )
            .await;
    }
    demo.redeem(&mut thief, "dvorak", &halves)
        .await
        .says("Choose your own");

    demo.send(
        &mut owner,
        "account/security/remove/otp_phone",
        "remove_otp_phone",
        &[],
    )
    .await
    .says("Saved.");
    thief
        .submit(&page, &[("code", &code)])
        .await
        .says("code is wrong");
    demo.redeem(&mut thief, "dvorak", &halves)
        .await
        .says("No password or code");
}
