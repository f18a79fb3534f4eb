//! Which numbers get SMS, how many the service sends, and where their link leads.

use matrika_tests::openid::REALM;
use matrika_tests::portal::{EVA, with_changes};
use matrika_tests::{Demo, free_ports};

use super::methods::choose;

#[tokio::test]
async fn a_landline_or_a_premium_number_gets_no_sms_and_its_owner_can_have_a_letter() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.lone).await;
    demo.drain_outbox().await;
    for number in ["222 745 111", "900 123 456"] {
        let page = demo
            .apply("register", &with_changes(&EVA, &[("phone", number)]))
            .await;
        assert_eq!(page.says("only to mobile numbers").invalid(), ["phone"]);
        for kind in ["phone", "otp_phone"] {
            demo.send(
                &mut owner,
                &format!("account/channels/{kind}"),
                &format!("propose:{kind}"),
                &[(kind, number)],
            )
            .await
            .says("only to mobile numbers");
        }
    }
    assert!(demo.drain_outbox().await.is_empty());

    let by_letter = with_changes(&EVA, &[("phone", "222 745 111"), ("method", "letter")]);
    demo.apply("register", &by_letter)
        .await
        .says("When the letter");
}

#[tokio::test]
async fn the_whole_service_sends_no_more_than_its_daily_cap() {
    let port = free_ports(1);
    let demo = Demo::for_portal(&[
        "identification.sms_per_day=2",
        &format!("monitor.worker=127.0.0.1:{port}"),
    ])
    .await;
    // Counting starts on a day that cannot end while the test runs.
    demo.sql("UPDATE outbox.sms_count SET day = current_date + 2, messages = 0")
        .await;
    let sign_in_url = demo.url(&demo.checkid(REALM, &[]));
    demo.apply("register", &EVA).await.says("on its way");
    choose(&mut demo.browser(), &sign_in_url, "sms", "dvorak")
        .await
        .says("on its way");
    demo.drain_outbox().await;

    demo.apply("register", &EVA)
        .await
        .says("any more SMS today");
    for handle in ["dvorak", "nobody"] {
        choose(&mut demo.browser(), &sign_in_url, "sms", handle)
            .await
            .says("any more SMS today");
    }
    assert!(demo.drain_outbox().await.is_empty());
    assert_eq!(demo.metric(port, "matrika_sms_today").await as i64, 2);
    assert_eq!(demo.metric(port, "matrika_sms_daily_cap").await as i64, 2);

    demo.sql("UPDATE outbox.sms_count SET day = current_date - 2")
        .await;
    demo.apply("register", &EVA).await.says("on its way");
}

#[tokio::test]
async fn the_link_in_the_sms_leads_on_and_a_block_spares_the_owners_recovery() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.browser();
    demo.apply("register", &EVA).await;
    let sent = demo.drain_outbox().await;
    let page = browser
        .get(sent[1].after("Enter it:"))
        .await
        .says("Enter the two halves");
    let block = browser.click(&page, "Stop these messages").await;
    browser
        .fill(&block, "block", &[])
        .await
        .says("no more. Keep");

    demo.activate("eva-m", &matrika_tests::portal::halves(&sent))
        .await
        .says("is ready");
    demo.apply("recover", &[("handle", "eva-m")]).await;
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva-m", &halves).await.says("is ready");
}
