//! Other people's OpenID libraries and a real browser.
//!
//! Each `relying_party` script is given an identifier, `stateful` or `stateless`, a realm and a return
//! address. It prints the URL for the browser, reads the URL that the browser came back with, and
//! prints what its library verified.

use std::process::Stdio;

use matrika_openid::Message;
use matrika_tests::openid::REALM;
use matrika_tests::{Demo, client, run};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

async fn signs_in(script: &str) {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    assert!(!person.name.is_ascii());
    for mode in ["stateful", "stateless"] {
        for identifier in [demo.get("op"), &person.identifier] {
            let mut command = client(script);
            command.args([identifier, mode, REALM, &format!("{REALM}back?next=%2Fa%20b")]);
            command.env("SSL_CERT_FILE", demo.get("ca")).env("NODE_EXTRA_CA_CERTS", demo.get("ca"));
            let mut party = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
            let mut lines = BufReader::new(party.stdout.take().unwrap()).lines();

            let url = lines.next_line().await.unwrap().unwrap();
            assert_eq!(url.contains("openid.assoc_handle"), mode == "stateful");
            let back = demo.browser().complete(&url, person, &[]).await;
            party.stdin.take().unwrap().write_all(format!("{}\n", back.header("location")).as_bytes()).await.unwrap();

            let result: Value = serde_json::from_str(&lines.next_line().await.unwrap().unwrap()).unwrap();
            let claimed =
                format!("{}#{}", person.identifier, demo.sql("SELECT tag FROM identity.account ORDER BY id").await[0]);
            let expected =
                json!({ "identifier": claimed, "name": person.name, "nickname": person.nickname, "email": null });
            assert_eq!(result, expected, "{mode} {identifier}");
            let confirmed = demo.sql("SELECT confirmed_at IS NOT NULL FROM audit.sign_in ORDER BY at DESC").await;
            assert_eq!(confirmed[0] == "t", mode == "stateless");
        }
    }
}

#[tokio::test]
async fn python3_openid_signs_in() {
    signs_in("relying_party.py").await;
}

#[tokio::test]
async fn ruby_openid_signs_in() {
    signs_in("relying_party.rb").await;
}

#[tokio::test]
async fn net_openid_consumer_signs_in() {
    signs_in("relying_party.pl").await;
}

#[tokio::test]
async fn npm_openid_signs_in() {
    signs_in("relying_party.js").await;
}

#[tokio::test]
async fn chromium_signs_in_from_the_sample_site() {
    let demo = Demo::start(&[]).await;
    run(client("sign_in_by_get.js").arg(demo.path("demo.json")), "").await.output();
    assert_eq!(demo.sql("SELECT released FROM audit.sign_in ORDER BY at").await, ["{name,email}", "{name,nickname}"]);
}

#[tokio::test]
async fn chromium_signs_in_by_cross_site_post_and_carries_a_long_answer_back_intact() {
    let demo = Demo::start(&["identity.url=https://{handle}.id.localhost:PORT/"]).await;
    let answers = run(client("sign_in_by_post.js").arg(demo.path("demo.json")), "").await.json();
    for index in 0..2 {
        assert!(demo.confirms(&Message::from_form(answers[index].as_str().unwrap().as_bytes()).unwrap()).await);
    }
}
