//! One address does not keep another from being served. Like every test's daemons, these run under
//! a cap on memory.

use std::net::Ipv4Addr;

use matrika_tests::openid::REALM;
use matrika_tests::{Demo, Person};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpSocket;

fn peak_megabytes(demo: &Demo, daemon: &str) -> usize {
    let status = std::fs::read_to_string(format!("/proc/{}/status", demo.pid(daemon))).unwrap();
    status
        .split_once("VmHWM:")
        .unwrap()
        .1
        .split_whitespace()
        .next()
        .unwrap()
        .parse::<usize>()
        .unwrap()
        / 1024
}

#[tokio::test]
async fn thousands_of_idle_and_slow_connections_cost_little_and_shut_nobody_out() {
    let demo = Demo::start(&[
        "limits.handshake_timeout=5m",
        "whoisd.timeout=5m",
        "limits.connections=500",
    ])
    .await;
    matrika_tests::allow_many_files();
    for (daemon, service) in [
        ("opd", "op"),
        ("portald", "portal"),
        ("whoisd", "whois"),
        ("eppbridge", "epp"),
        ("smimed", "smtp"),
    ] {
        let port = demo
            .get(service)
            .rsplit(':')
            .next()
            .unwrap()
            .trim_end_matches('/')
            .parse()
            .unwrap();
        let before = peak_megabytes(&demo, daemon);
        let mut held = Vec::new();
        for number in 0..3000 {
            let socket = TcpSocket::new_v4().unwrap();
            socket
                .bind((Ipv4Addr::new(127, 0, 0, 9), 0).into())
                .unwrap();
            let mut stream = socket
                .connect((Ipv4Addr::LOCALHOST, port).into())
                .await
                .unwrap();
            stream.write_all(&b"\x16"[..number % 2]).await.ok();
            held.push(stream);
        }
        match service {
            "op" | "portal" => assert_eq!(demo.browser().get(demo.get(service)).await.status, 200),
            "whois" => assert!(demo.whois("dvorak").await.contains(&demo.linked.name)),
            "epp" => assert_eq!(
                demo.epp_as("epp", None)
                    .await
                    .greeting
                    .all("greeting")
                    .len(),
                1
            ),
            _ => assert!(demo.smtp().await.say("NOOP").await.starts_with("250")),
        }
        assert!(peak_megabytes(&demo, daemon) < before + 30, "{daemon}");
    }
}

#[tokio::test]
async fn a_flood_of_guesses_is_cut_off_and_another_address_signs_in() {
    let demo = Demo::start(&[]).await;
    let url = demo.url(&demo.checkid(REALM, &[]));
    let before = peak_megabytes(&demo, "opd");
    let guesser = async |number| {
        let victim = Person {
            handle: format!("victim{number}").parse().unwrap(),
            password: "guess".into(),
            ..Person::default()
        };
        let mut browser = demo.browser_at(9);
        let mut statuses = Vec::new();
        for _ in 0..4 {
            statuses.push(browser.complete(&url, &victim, &[]).await.status);
        }
        statuses
    };
    let owner = async {
        demo.browser()
            .complete(&url, &demo.linked, &[])
            .await
            .answer()
    };
    let (statuses, answer) =
        tokio::join!(futures_util::future::join_all((0..60).map(guesser)), owner);
    assert!(answer.get("mode") == Some("id_res") && statuses.concat().contains(&429));
    // Argon2 takes 19 MB for each core, however many wait.
    assert!(
        peak_megabytes(&demo, "opd")
            < before + 40 + 20 * std::thread::available_parallelism().unwrap().get()
    );
}

#[tokio::test]
async fn depths_and_uploads_are_taken_up_to_their_limits() {
    let demo = Demo::for_portal(&[]).await;
    for (depth, is_refused) in [(32, false), (33, true)] {
        let hello = format!(
            "<hello>{}{}</hello>",
            "<a>".repeat(depth - 2),
            "</a>".repeat(depth - 2)
        );
        assert_eq!(
            demo.epp_as("epp", None)
                .await
                .send(matrika_tests::epp::envelope(&hello))
                .await
                .all("greeting")
                .is_empty(),
            is_refused
        );
    }
    for (depth, verdict) in [(16, "refused unsigned"), (17, "refused too-deep")] {
        assert_eq!(
            demo.verdict(
                &("Content-Type: message/rfc822\r\n\r\n".repeat(depth - 1) + "Subject: a\r\n\r\nb")
            )
            .await,
            verdict
        );
    }
    for (length, is_refused) in [(10 << 20, false), ((10 << 20) + 1, true)] {
        let answer = demo
            .browser()
            .client
            .post(demo.portal("account/profile"))
            .body(vec![b'a'; length])
            .send()
            .await;
        // The refusal comes before the body is read, so the client may see only the closing.
        assert_eq!(
            answer.map_or(true, |answer| answer.status() == 413),
            is_refused
        );
    }
}
