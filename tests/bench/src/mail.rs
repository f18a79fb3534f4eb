//! Measures signed mail from its delivery to its verdict. The baseline is `openssl cms -verify`.

use std::cell::RefCell;
use std::time::Duration;

use matrika_pki::issue::CertifiedKey;
use matrika_store::secret::random;
use matrika_tests::smime::{Smtp, greeted};
use matrika_tests::{Demo, Person, run};
use openssl::pkcs7::{Pkcs7, Pkcs7Flags};
use openssl::stack::Stack;
use openssl::x509::X509;
use tokio::io::BufReader;
use tokio::process::Command;
use tokio::sync::Mutex;

use crate::Bench;
use crate::measure::{CLIENTS, Row, cores, drive};
use crate::registry::{Registry, email, name};

const REVOKED: usize = 22_000;
/// How many messages are signed in advance for each second of a round.
const MESSAGES_A_SECOND: f64 = 400.0;
const ASK_EVERY: Duration = Duration::from_millis(10);

pub async fn verdicts(bench: &Bench) -> Row {
    let demo = &bench.large.demo;
    let trusted = load_crl(demo).await;
    load_crl(&bench.small.demo).await;
    let ours = async |registry: &Registry| {
        let demo = &registry.demo;
        let authority = registry.demo.authority();
        let count = (MESSAGES_A_SECOND * bench.options.length.as_secs_f64()) as usize;
        let messages = (0..count.min(registry.share(bench.options.rounds)))
            .map(|_| signed(&authority, registry.unvalidated.next()));
        let messages = RefCell::new(Vec::from_iter(messages));
        let db = Mutex::new(demo.connect("owner").await);
        drive(vec![(); CLIENTS], bench.options.length, async |()| {
            let message = messages.borrow_mut().pop()?;
            let id = deliver(demo, &message).await;
            loop {
                tokio::time::sleep(ASK_EVERY).await;
                let query = sqlx::query_scalar(
                    "SELECT concat_ws(' ', outcome, reason) FROM intake.message WHERE id = $1",
                );
                let outcome: String = query
                    .bind(id)
                    .fetch_one(&mut *db.lock().await)
                    .await
                    .unwrap();
                if outcome != "queued" {
                    assert_eq!(outcome, "validated");
                    return Some(());
                }
            }
        })
        .await
    };
    let message = demo.file("message.eml", signed(&demo.authority(), 0));
    let baseline = async || {
        drive(vec![(); cores()], bench.options.length, async |()| {
            let mut openssl = Command::new("openssl");
            openssl.args([
                "cms",
                "-verify",
                "-crl_check",
                "-no-CApath",
                "-no-CAstore",
                "-CAfile",
                &trusted,
                "-in",
                &message,
            ]);
            assert!(run(&mut openssl, "").await.output().contains("Kontakt: c0"));
            Some(())
        })
        .await
    };
    bench.compare("Signed mail", 5.0, ours, baseline).await
}

/// Has the demo's authority revoke many certificates. Gives a file with the authority and its list.
async fn load_crl(demo: &Demo) -> String {
    let entry = |_| {
        format!(
            "R\t350101000000Z\t250101000000Z,superseded\t4{:031X}\tunknown\t/CN=A\n",
            u128::from_le_bytes(random()) >> 4
        )
    };
    demo.file("index.txt", (0..REVOKED).map(entry).collect::<String>());
    let config = demo.file(
        "ca.cnf",
        "[ca]\ndefault_ca = a\n[a]\ndatabase = index.txt\ndefault_md = sha256\n",
    );
    let certificate = demo.get("qualified_ca/cert");
    let key = demo.get("qualified_ca/key");
    let mut openssl = Command::new("openssl");
    openssl.args([
        "ca",
        "-gencrl",
        "-crldays",
        "7",
        "-config",
        &config,
        "-cert",
        certificate,
        "-keyfile",
        key,
    ]);
    let crl = run(openssl.current_dir(demo.folder.path()), "")
        .await
        .output();
    let imported = demo
        .matrika(&["trust", "import", &demo.file("crl.pem", &crl)])
        .await
        .output();
    assert!(imported.contains(&REVOKED.to_string()), "{imported}");
    demo.file(
        "trusted.pem",
        std::fs::read_to_string(certificate).unwrap() + &crl,
    )
}

/// A request for validation, signed with a new certificate of this contact.
fn signed(authority: &CertifiedKey, contact: u32) -> String {
    let (given, surname) = name(contact);
    let handle = format!("c{contact}").parse().unwrap();
    let person = Person {
        handle,
        name: format!("{given} {surname}"),
        email: email(contact),
        ..Person::default()
    };
    let CertifiedKey { certificate, key } = person.certificate().signed_by(authority).unwrap();
    let certificate = X509::from_der(&certificate.der()).unwrap();
    let text = person.request();
    let signature = Pkcs7::sign(
        &certificate,
        &key,
        &Stack::new().unwrap(),
        text.as_bytes(),
        Pkcs7Flags::DETACHED,
    )
    .unwrap();
    let flags = Pkcs7Flags::DETACHED | Pkcs7Flags::CRLFEOL;
    let message = signature.to_smime(text.as_bytes(), flags).unwrap();
    String::from_utf8(message).unwrap()
}

/// Delivers a message on a new connection with STARTTLS, and gives its id.
async fn deliver(demo: &Demo, message: &str) -> i64 {
    let mut smtp = greeted(demo.dial("smtp", 1).await).await;
    smtp.say("EHLO client.test").await;
    smtp.say("STARTTLS").await;
    let mut smtp = Smtp(BufReader::new(demo.secure(smtp.0.into_inner(), None).await));
    let reply = smtp
        .deliver(
            "sender@example.com",
            demo.get("validation_address"),
            message,
        )
        .await;
    reply
        .rsplit(' ')
        .next()
        .unwrap()
        .trim()
        .parse()
        .unwrap_or_else(|_| panic!("{reply}"))
}
