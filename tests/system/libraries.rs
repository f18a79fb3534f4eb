//! Other people's OpenID libraries, most of them through the samples, and a real browser.

use std::process::Stdio;

use matrika_openid::Message;
use matrika_tests::openid::REALM;
use matrika_tests::{Demo, OutputLines, client, run_browser_script, wait_for};
use serde_json::{Value, json};
use tokio::io::AsyncWriteExt;
use tokio::process::{Child, Command};

/// A site from examples/.
pub struct Sample {
    root: String,
    _server: Child,
}

impl Sample {
    pub async fn start(demo: &Demo, script: &str, arguments: &[&str]) -> Self {
        let mut command = client(&format!("../../examples/{script}"));
        command
            .args(arguments)
            .env("SSL_CERT_FILE", demo.get("ca"))
            .env("NODE_EXTRA_CA_CERTS", demo.get("ca"));
        let mut server = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let what = format!("the address of {script}");
        let line = OutputLines::of(&mut server).read(&what).await;
        Self {
            root: line.strip_prefix("Open ").unwrap().into(),
            _server: server,
        }
    }

    /// Signs `linked` in, and gives the JSON that the site's page then shows.
    pub async fn signs_in(&self, demo: &Demo, identifier: &str) -> Value {
        let mut browser = demo.browser();
        let away = browser
            .get(&format!("{}login?identifier={identifier}", self.root))
            .await;
        let back = browser
            .complete(
                away.header("location"),
                &demo.linked,
                &[("release", "nickname")],
            )
            .await;
        let text = browser
            .get(back.header("location"))
            .await
            .says("nickname")
            .text();
        serde_json::from_str(&text[text.find('{').unwrap()..]).unwrap()
    }
}

/// Signs `linked` in to a relying party's script. The script prints the URL for the browser, reads
/// the URL that the browser came back with, and prints what it has verified.
pub async fn converse(demo: &Demo, command: &mut Command, consent: &[(&str, &str)]) -> Value {
    let mut party = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = OutputLines::of(&mut party);
    let url = lines.read("the URL of the relying party's request").await;
    let back = demo.browser().complete(&url, &demo.linked, consent).await;

    let line = format!("{}\n", back.header("location"));
    let mut stdin = party.stdin.take().unwrap();
    let write = stdin.write_all(line.as_bytes());
    wait_for("the relying party to read its answer", write)
        .await
        .unwrap();
    drop(stdin);

    let verified = lines.read("what the relying party has verified").await;
    serde_json::from_str(&verified).unwrap()
}

pub async fn expected(demo: &Demo) -> Value {
    let person = &demo.linked;
    let tags = demo
        .sql("SELECT tag FROM identity.account ORDER BY id")
        .await;
    assert!(!person.name.is_ascii());
    json!({
        "identifier": format!("{}#{}", person.identifier, tags[0]),
        "name": person.name,
        "nickname": person.nickname,
        "email": null,
    })
}

async fn in_each_mode(sign_in: impl AsyncFn(&Demo, &str, &str) -> Value) {
    let demo = Demo::start(&[]).await;
    for mode in ["stateful", "stateless"] {
        for identifier in [demo.get("op"), &demo.linked.identifier] {
            assert_eq!(
                sign_in(&demo, mode, identifier).await,
                expected(&demo).await,
                "{mode} {identifier}"
            );
            let confirmed = demo
                .sql("SELECT confirmed_at IS NOT NULL FROM audit.sign_in ORDER BY at DESC")
                .await;
            assert_eq!(confirmed[0] == "t", mode == "stateless");
        }
    }
}

async fn sample_signs_in(script: &str, arguments: &[&str]) {
    in_each_mode(async |demo, mode, identifier| {
        Sample::start(
            demo,
            script,
            &[arguments, &[demo.get("op"), "0", mode]].concat(),
        )
        .await
        .signs_in(demo, identifier)
        .await
    })
    .await;
}

#[tokio::test]
async fn python3_openid_signs_in() {
    sample_signs_in("python/server.py", &[]).await;
}

#[tokio::test]
async fn ruby_openid_signs_in() {
    sample_signs_in("ruby/server.rb", &[]).await;
}

#[tokio::test]
async fn npm_openid_signs_in() {
    sample_signs_in("node/server.js", &["openid2"]).await;
}

#[tokio::test]
async fn net_openid_consumer_signs_in() {
    in_each_mode(async |demo, mode, identifier| {
        let mut command = client("relying_party.pl");
        command
            .args([
                identifier,
                mode,
                REALM,
                &format!("{REALM}back?next=%2Fa%20b"),
            ])
            .env("SSL_CERT_FILE", demo.get("ca"));
        converse(demo, &mut command, &[]).await
    })
    .await;
}

#[tokio::test]
async fn chromium_signs_in_from_the_sample_site() {
    let demo = Demo::start(&[]).await;
    run_browser_script("sign_in_by_get.js", &demo.path("demo.json"), &[])
        .await
        .output();
    assert_eq!(
        demo.sql("SELECT released FROM audit.sign_in ORDER BY at")
            .await,
        ["{name,email}", "{name,nickname}"]
    );
}

#[tokio::test]
async fn chromium_signs_in_by_cross_site_post_and_carries_a_long_answer_back_intact() {
    let demo = Demo::start(&[
        "identity.url=https://{handle}.id.localhost:PORT/",
        "opd.get_url_bytes=2047",
    ])
    .await;
    let answers = run_browser_script("sign_in_by_post.js", &demo.path("demo.json"), &[])
        .await
        .json();
    for index in 0..2 {
        assert!(
            demo.confirms(
                &Message::from_form(answers[index].as_str().unwrap().as_bytes()).unwrap()
            )
            .await
        );
    }
}

#[tokio::test]
async fn django_allauth_gets_its_answer_by_get_and_the_e_mail_at_the_second_try() {
    let demo = Demo::start(&[]).await;
    let mut site = client("django_site.py")
        .arg(demo.path(""))
        .env("SSL_CERT_FILE", demo.get("ca"))
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let root = OutputLines::of(&mut site).read("Django's address").await;

    let seen = run_browser_script("django_sign_in.js", &demo.path("demo.json"), &[&root])
        .await
        .json();
    let user = json!({
        "identifier": expected(&demo).await["identifier"],
        "name": demo.linked.name,
        "email": demo.linked.email,
    });
    assert_eq!(seen["user"], user);
    assert_eq!(seen["method"], "GET");
}
