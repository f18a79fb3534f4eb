//! Which names may be registered, and until when.

use chrono::{Months, Utc};
use matrika_tests::Demo;

#[tokio::test]
async fn a_renewal_must_not_end_in_the_past() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    let expiry = Utc::now().date_naive() - Months::new(30);
    demo.sql(&format!(
        "UPDATE registry.domain SET expires_on = '{expiry}'"
    ))
    .await;
    let renewal = |years: u8| {
        format!(
            "<name>priklad.cz</name><curExpDate>{expiry}</curExpDate>\
             <period unit='y'>{years}</period>"
        )
    };

    let refusal = epp.run("domain renew", &renewal(2)).await.expect(2004);
    assert!(refusal.one("reason").contains("in the past"));
    epp.run("domain renew", &renewal(3)).await.expect(1000);
}
