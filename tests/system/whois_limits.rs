//! The limits that whoisd puts on each address, and how it learns that address.

use matrika_tests::{Demo, eventually, wait_for};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

#[tokio::test]
async fn queries_and_personal_records_are_limited_per_address_unless_it_is_exempt() {
    let demo = Demo::start(&[
        "whoisd.queries=3 per 1h",
        "whoisd.personal_records=4 per 1d",
        "limits.exempt=127.0.0.9",
    ])
    .await;
    for (query, start) in [
        ("priklad.cz", "domain:"),
        ("priklad.cz", "%ERROR:202"),
        ("-r priklad.cz", "domain:"),
        ("-r priklad.cz", "%ERROR:201"),
    ] {
        for (host, start) in [(2, start), (3, start), (9, "domain:")] {
            let answer = demo.whois_from(host, query.as_bytes()).await;
            assert!(
                answer.starts_with(start)
                    && answer.contains("Try again in") == start.starts_with('%'),
                "{answer}"
            );
        }
    }
}

#[tokio::test]
async fn one_address_cannot_hold_every_connection() {
    let demo = Demo::start(&[
        "whoisd.connections_per_address=2",
        "whoisd.timeout=10m",
        "whoisd.queries=100000 per 1m",
    ])
    .await;
    let held = [
        demo.dial("whois", 2).await,
        demo.dial("whois", 2).await,
        demo.dial("whois", 2).await,
    ];
    let first_bytes = held
        .into_iter()
        .map(|mut stream| Box::pin(async move { stream.read_u8().await.unwrap() }));
    let first_refusal = futures_util::future::select_all(first_bytes);
    let (_, _, held) = wait_for("one connection to be refused", first_refusal).await;
    assert!(demo.whois_from(2, b"REG-A").await.starts_with("%ERROR:203"));
    assert!(demo.whois_from(3, b"REG-A").await.starts_with("registrar:"));
    drop(held);
    eventually("a free place", async || {
        demo.whois_from(2, b"REG-A")
            .await
            .starts_with("registrar:")
            .then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_silent_client_is_told_and_dropped() {
    let demo = Demo::start(&["whoisd.timeout=200ms"]).await;
    let mut stream = demo.dial("whois", 1).await;
    let mut answer = String::new();
    stream.write_all(b"prik").await.unwrap();
    wait_for("whoisd to close", stream.read_to_string(&mut answer))
        .await
        .unwrap();
    assert!(answer.contains("%ERROR:108: invalid request"));
}

#[tokio::test]
async fn a_proxy_header_is_believed_only_from_a_listed_proxy() {
    let demo = Demo::start(&["proxy.trusted=127.0.0.7"]).await;
    let request = b"PROXY TCP4 192.0.2.5 127.0.0.1 1 43\r\nREG-A\r\n";
    assert!(demo.whois_from(7, request).await.starts_with("registrar:"));
    assert!(demo.whois_from(8, request).await.starts_with("%ERROR"));
    let logged = async || {
        Some(
            demo.sql("SELECT address FROM audit.request WHERE service = 'whois' ORDER BY at")
                .await,
        )
        .filter(|rows| rows.len() == 2)
    };
    assert_eq!(
        eventually("the log", logged).await,
        ["192.0.2.5", "127.0.0.8"]
    );
}
