//! The SMTP receiver of smimed.

use futures_util::future::join_all;
use matrika_tests::smime::{Smtp, greeted};
use matrika_tests::{Demo, eventually};
use nix::sys::signal::{SIGKILL, kill};
use tokio::io::BufReader;
use tokio::net::TcpStream;

#[tokio::test]
async fn what_is_pipelined_behind_starttls_is_dropped() {
    let demo = Demo::start(&[]).await;
    let mut smtp = demo.smtp().await;
    let offered = smtp.say("EHLO client.test").await;
    assert!(
        [
            "STARTTLS",
            "SIZE 10485760",
            "8BITMIME",
            "SMTPUTF8",
            "PIPELINING",
            "ENHANCEDSTATUSCODES"
        ]
        .iter()
        .all(|name| offered.contains(name))
    );
    assert!(
        smtp.say("STARTTLS\r\nEHLO injected.test")
            .await
            .starts_with("220 ")
    );
    let mut smtp = Smtp(BufReader::new(demo.secure(smtp.0.into_inner(), None).await));
    assert!(smtp.say("MAIL FROM:<>").await.starts_with("503 "));
    assert!(!smtp.say("EHLO client.test").await.contains("STARTTLS"));
    assert!(
        smtp.deliver("žofie@example.cz", "Postmaster", "Subject: hello\r\n\r\nHi")
            .await
            .starts_with("250 ")
    );
    assert_eq!(demo.verdict_after("1", &[]).await, "postmaster");
}

#[tokio::test]
async fn lines_and_messages_are_taken_up_to_their_limits() {
    let demo = Demo::start(&["database.timeout=1m"]).await;
    let mut smtp = demo.smtp().await;
    for (length, code) in [(1001, "500 "), (1000, "250 ")] {
        assert!(
            smtp.say(&format!("NOOP {}", "a".repeat(length - 7)))
                .await
                .starts_with(code)
        );
    }
    for (length, code) in [((10 << 20) + 1, "552 "), (10 << 20, "250 ")] {
        assert!(
            smtp.deliver("", "postmaster", &"a".repeat(length - 2))
                .await
                .starts_with(code)
        );
    }
    assert_eq!(
        demo.sql("SELECT length(raw) FROM intake.message").await,
        ["10485760"]
    );
}

#[tokio::test]
async fn an_address_is_limited_and_a_silent_client_is_told() {
    let demo = Demo::start(&[
        "smimed.messages=1 per 1h",
        "smimed.connections_per_address=1",
    ])
    .await;
    let mut first = greeted(demo.dial("smtp", 2).await).await;
    assert!(
        Smtp(BufReader::new(demo.dial("smtp", 2).await))
            .reply()
            .await
            .starts_with("421 4.7.0")
    );
    for code in ["250 ", "450 "] {
        assert!(first.deliver("", "postmaster", "a").await.starts_with(code));
    }
    assert!(
        greeted(demo.dial("smtp", 3).await)
            .await
            .deliver("", "postmaster", "a")
            .await
            .starts_with("250 ")
    );
    drop(demo);

    // The short timeout could cut off the sessions above on a busy machine.
    let demo = Demo::start(&["smimed.timeout=2s"]).await;
    let mut silent = demo.smtp().await;
    assert!(silent.reply().await.starts_with("421 4.4.2") && silent.reply().await.is_empty());
}

#[tokio::test]
async fn a_message_that_cannot_be_stored_is_deferred() {
    let demo = Demo::start(&[]).await;
    let mut smtp = demo.smtp().await;
    let to = demo.get("validation_address");
    demo.set_database_up(false).await;
    assert!(smtp.deliver("", to, "a").await.starts_with("451 4.3.0"));
    demo.set_database_up(true).await;
    eventually("recovery", async || {
        smtp.deliver("", to, "a")
            .await
            .starts_with("250 ")
            .then_some(())
    })
    .await;
    assert_eq!(
        demo.verdict_after("1", &["queued"]).await,
        "refused unsigned"
    );
}

#[tokio::test]
async fn killing_the_daemon_among_deliveries_loses_and_repeats_nothing() {
    let demo = Demo::start(&["limits.enabled=false"]).await;
    kill(demo.pid("smimed"), SIGKILL).unwrap();
    demo.drain_outbox().await;
    let signer = demo.signer(&demo.linked.certificate());
    let messages =
        join_all((0..24).map(async |_| signer.sign(&demo.linked.request(), &[]).await)).await;
    let mut acknowledged = Vec::new();
    // Each round sends every message again, as a sender that has seen no answer would.
    for kill_after in [2, 4, usize::MAX] {
        let (daemon, port) = demo.instance("smimed", &["listen"]).await;
        let lanes =
            join_all((0..4).map(async |_| {
                greeted(TcpStream::connect(("127.0.0.1", port)).await.unwrap()).await
            }))
            .await;
        let stream = async |(lane, mut smtp): (usize, Smtp)| {
            let mut stored = Vec::new();
            for message in messages.iter().skip(lane).step_by(4) {
                let reply = smtp
                    .deliver("a@example.com", demo.get("validation_address"), message)
                    .await;
                stored.extend(
                    reply
                        .strip_prefix("250 2.0.0 Stored as ")
                        .map(|id| id.trim().to_owned()),
                );
                if lane == 0 && stored.len() == kill_after {
                    kill(
                        nix::unistd::Pid::from_raw(daemon.id().unwrap() as i32),
                        SIGKILL,
                    )
                    .unwrap();
                }
            }
            stored
        };
        acknowledged.extend(
            join_all(lanes.into_iter().enumerate().map(stream))
                .await
                .concat(),
        );
        let expire_claims = "UPDATE intake.message SET next_try_at = received_at \
                             WHERE outcome = 'queued' RETURNING 1";
        if kill_after == usize::MAX {
            eventually("every verdict", async || {
                demo.sql(expire_claims).await.is_empty().then_some(())
            })
            .await;
        }
    }
    let stored = demo
        .sql("SELECT id FROM intake.message WHERE outcome = 'validated' OR reason = 'already-used'")
        .await;
    assert!(
        acknowledged.iter().all(|id| stored.contains(id)) && (30..72).contains(&acknowledged.len())
    );
    assert_eq!(
        (
            demo.sql("SELECT 1 FROM intake.message WHERE outcome = 'validated'")
                .await
                .len(),
            demo.drain_outbox().await.len()
        ),
        (24, 24)
    );
}

#[tokio::test]
async fn a_quoted_mailbox_is_the_same_and_the_postmaster_needs_a_transaction_of_its_own() {
    let demo = Demo::start(&[]).await;
    let mut smtp = demo.smtp().await;
    for (line, code) in [
        ("EHLO a", "250"),
        ("MAIL FROM:<>", "250"),
        ("RCPT TO:<\"validation\"@matrika.example>", "250"),
        ("RCPT TO:<postmaster>", "452"),
    ] {
        assert!(smtp.say(line).await.starts_with(code), "{line}");
    }
}
