//! Signed requests that validate a contact, what clears a validation, and `smimed inspect`.

use matrika_pki::issue::{KeyKind, Purpose, Template};
use matrika_tests::openid::{ADULT, VALIDATED, received};
use matrika_tests::{Demo, binary, run};
use openssl::nid::Nid;
use tokio::process::Command;

const FORGET: &str = "DELETE FROM identity.validation WHERE method = 'signed_mail'";

async fn swaks(demo: &Demo, message: &str, options: &[&str]) {
    let route = [
        "--server",
        demo.get("smtp"),
        "--from",
        "sender@example.com",
        "--to",
        demo.get("validation_address"),
    ];
    let transcript = run(
        Command::new("swaks")
            .args(route)
            .args(["--data", "-"])
            .args(options),
        message,
    )
    .await
    .output();
    let id = transcript
        .split("Stored as ")
        .nth(1)
        .unwrap()
        .split_whitespace()
        .next()
        .unwrap();
    assert_eq!(demo.verdict_after(id, &["queued"]).await, "validated");
}

#[tokio::test]
async fn a_request_signed_by_openssl_validates_and_a_provider_gets_the_flag_but_no_age() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let flags = async || {
        let answer = demo
            .browser()
            .complete(
                &demo.url(&demo.advanced_checkid(&[ADULT]).await),
                person,
                &[],
            )
            .await
            .answer();
        [VALIDATED, ADULT].map(|uri| received(&answer).get(uri).map(ToString::to_string))
    };
    assert_eq!(flags().await, [Some("False".into()), Some("True".into())]);
    demo.drain_outbox().await;
    swaks(
        &demo,
        &demo
            .signer(&person.certificate())
            .sign(&person.request(), &[])
            .await,
        &["--tls", "--pipeline"],
    )
    .await;
    assert_eq!(flags().await, [Some("True".into()), None]);

    let mail = demo.drain_outbox().await;
    assert_eq!(
        (mail.len(), &mail[0].to, &*mail[0].subject),
        (
            1,
            &person.email,
            "Kontakt dvorak je validován / Contact dvorak is validated"
        )
    );
    assert_eq!(
        demo.sql("SELECT method FROM identity.validation WHERE checked_birth_date IS NULL")
            .await,
        ["signed_mail"]
    );

    // A validation by letter proved more, so signed mail does not replace it.
    assert_eq!(
        demo.verdict(
            &demo
                .signer(&demo.lone.certificate())
                .sign(&demo.lone.request(), &[])
                .await
        )
        .await,
        "validated"
    );
    assert_eq!(
        demo.sql("SELECT method FROM identity.validation WHERE checked_birth_date IS NOT NULL")
            .await,
        ["letter"]
    );
}

#[tokio::test]
async fn a_request_signed_by_gpgsm_validates() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let home = tempfile::tempdir().unwrap();
    let signer = demo.signer(&Template {
        key: KeyKind::Rsa(2048),
        ..person.certificate()
    });
    let bundle = demo.file("key.p12", "");
    let export = "pkcs12 -export -passout pass:x -keypbe PBE-SHA1-3DES -certpbe NONE -macalg sha1"
        .split(' ');

    let root = openssl::sha::sha1(&demo.authority().certificate.der())
        .map(|byte| format!("{byte:02X}"))
        .concat();
    std::fs::write(
        home.path().join("trustlist.txt"),
        format!("{root} S relax\n"),
    )
    .unwrap();
    let gpgsm = async |arguments: &[&str]| {
        let options = "--batch --disable-crl-checks --disable-dirmngr --pinentry-mode loopback \
             --passphrase-fd 0"
            .split(' ');
        run(
            Command::new("gpgsm")
                .env("GNUPGHOME", home.path())
                .args(options)
                .args(arguments),
            "x\n",
        )
        .await
    };
    let content = person.request().replace('\n', "\r\n");
    let import = async || {
        run(
            Command::new("openssl").args(export.clone()).args([
                "-in",
                &signer.file,
                "-out",
                &bundle,
            ]),
            "",
        )
        .await
        .output();
        gpgsm(&["--import", demo.get("qualified_ca/cert"), &bundle]).await
    };
    // gpgsm 2.2 cannot decrypt about one sound bundle in 150. Another export has another salt.
    let file = demo.file("content", &content);
    let mut imported = import().await;
    for _ in 0..3 {
        if imported.stderr.contains("decryption failed") {
            imported = import().await;
        }
    }
    let signed = [
        gpgsm(&["--base64", "--detach-sign", &file]).await,
        gpgsm(&["--base64", "--sign", &file]).await,
    ];
    run(
        Command::new("gpgconf")
            .env("GNUPGHOME", home.path())
            .args(["--kill", "gpg-agent"]),
        "",
    )
    .await
    .output();
    imported.output();

    let [detached, opaque] =
        signed.map(|signed| format!("Content-Transfer-Encoding: base64\n\n{}", signed.output()));
    let head =
        "Content-Type: multipart/signed; protocol=\"application/pkcs7-signature\"; boundary=b";
    swaks(
        &demo,
        &format!(
            "{head}\n\n--b\n{content}\n--b\nContent-Type: application/pkcs7-signature\n\
             {detached}--b--\n"
        ),
        &[],
    )
    .await;
    assert_eq!(demo.state(person).await, "validated");
    let opaque = demo.file(
        "opaque.eml",
        format!("Content-Type: application/pkcs7-mime\n{opaque}"),
    );
    assert_eq!(
        run(binary("smimed").args(["inspect", &opaque, "--json"]), "")
            .await
            .json()["signature"],
        "valid"
    );
}

#[tokio::test]
async fn every_shape_of_czech_certificate_validates() {
    let demo = Demo::start(&["limits.enabled=false"]).await;
    let person = &demo.linked;
    let usual = demo.linked.certificate();
    let employee = [
        ("GN", "ONDŘEJ"),
        ("O", "Firma a.s."),
        ("organizationIdentifier", "NTRCZ-123"),
        ("CN", "Ing. Ondřej Dvořák"),
        ("SN", "DVOŘÁK"),
    ];
    let addresses =
        ["a@example.cz", "b@example.cz", &person.email.to_uppercase()].map(String::from);
    for (template, options) in [
        (
            Template {
                subject: employee.map(|(name, value)| (name, value.into())).into(),
                ..usual.clone()
            },
            &[][..],
        ),
        (
            Template {
                purpose: Purpose::Signing(addresses.into()),
                ..usual.clone()
            },
            &[],
        ),
        (
            Template {
                bare_usage: true,
                ..usual.clone()
            },
            &[],
        ),
        (
            Template {
                key: KeyKind::Rsa(4096),
                ..usual.clone()
            },
            &["-md", "sha512"],
        ),
        (
            Template {
                key: KeyKind::Rsa(2048),
                ..usual.clone()
            },
            &["-keyopt", "rsa_padding_mode:pss"],
        ),
        (
            Template {
                key: KeyKind::Curve(Nid::SECP384R1),
                ..usual.clone()
            },
            &["-md", "sha384"],
        ),
        (
            Template {
                key: KeyKind::Curve(Nid::SECP521R1),
                ..usual.clone()
            },
            &[],
        ),
    ] {
        assert_eq!(
            demo.verdict(
                &demo
                    .signer(&template)
                    .sign(&person.request(), options)
                    .await
            )
            .await,
            "validated",
            "{:?} {options:?}",
            template.subject
        );
    }
}

#[tokio::test]
async fn every_way_of_sending_a_signature_validates() {
    let demo = Demo::start(&["limits.enabled=false"]).await;
    let person = &demo.linked;
    let signer = demo.signer(&demo.linked.certificate());
    let stranger = demo.file(
        "stranger.pem",
        demo.signer(&demo.lone.certificate())
            .issued
            .certificate
            .pem(),
    );
    let footer = |inner: String| {
        format!(
            "Content-Type: multipart/mixed; boundary=outer\n\n--outer\n{inner}\n--outer\n\n\
             This is not a contract.\n--outer--\n"
        )
    };
    type Way<'a> = (&'a [&'a str], &'a dyn Fn(String) -> String);
    let ways: [Way; 11] = [
        (&["-crlfeol"], &|message| message),
        (&[], &|message| message.replace("\r\n", "\n")),
        (&[], &|message| {
            message
                .replace("application/pkcs7", "APPLICATION/X-PKCS7")
                .replace("multipart/signed", "Multipart/SIGNED")
        }),
        (&["-keyid", "-certfile", &stranger], &|message| message),
        (&["-nodetach"], &|message| message),
        (&["-nodetach", "-stream"], &|message| {
            message
                .replace("smime-type=signed-data; ", "")
                .replace("/pkcs7", "/x-pkcs7")
        }),
        (&["-nodetach"], &|message| {
            message.replace(
                "application/pkcs7-mime; smime-type=signed-data",
                "application/octet-stream",
            )
        }),
        (&["-nodetach"], &|message| {
            message.replace("signed-data", "enveloped-data")
        }),
        (&[], &footer),
        (&["-nodetach"], &footer),
        (&[], &|message| {
            footer(format!("Content-Type: message/rfc822\n\n{message}"))
        }),
    ];
    for (number, (options, change)) in ways.into_iter().enumerate() {
        let content = person.request().replace(
            "Content-Type: text/plain; ",
            "content-type:text/plain;\n\t ",
        );
        assert_eq!(
            demo.verdict(&change(signer.sign(&content, options).await))
                .await,
            "validated",
            "way {number}"
        );
    }
}

#[tokio::test]
async fn only_a_change_of_name_organisation_or_address_clears_validation_by_whatever_path() {
    let demo = Demo::start(&[]).await;
    let validate = "INSERT INTO identity.validation SELECT id, 'signed_mail', now() \
                    FROM identity.account ON CONFLICT DO NOTHING";
    let amend = async |change: &[&str]| {
        demo.matrika(
            &[
                &["contact", "amend", "dvorak", "--court-order", "1"],
                change,
            ]
            .concat(),
        )
        .await
        .output()
    };
    demo.sql(validate).await;
    amend(&[
        "--phone",
        "604000111",
        "--email",
        "new@example.cz",
        "--name",
        " Ondřej  Dvořák",
    ])
    .await;
    assert_eq!(demo.state(&demo.linked).await, "validated");
    for change in [
        &["--name", "Ondřej Nový"][..],
        &["--organization", "A"],
        &[
            "--street",
            "B 1",
            "--city",
            "Aš",
            "--postal-code",
            "1",
            "--country",
            "cz",
        ],
    ] {
        demo.sql(validate).await;
        amend(change).await;
        assert_eq!(demo.state(&demo.linked).await, "identified");
    }
    demo.sql(&format!(
        "{FORGET}; UPDATE registry.contact SET postal_code = '2'"
    ))
    .await;
    assert_eq!(demo.state(&demo.lone).await, "identified");
}

#[tokio::test]
async fn inspect_explains_a_saved_message_however_it_was_saved() {
    let demo = Demo::start(&[]).await;
    let message = demo
        .signer(&demo.linked.certificate())
        .sign(&demo.linked.request(), &[])
        .await;
    let now = chrono::Utc::now();
    let crl = demo.file(
        "crl",
        demo.authority()
            .crl(
                &[],
                now - chrono::TimeDelta::hours(1),
                now + chrono::TimeDelta::hours(1),
            )
            .unwrap()
            .der(),
    );
    let inspect = async |saved: &str, more: &[&str]| {
        run(
            binary("smimed")
                .args([
                    "inspect",
                    &demo.file("saved.eml", saved),
                    "--trust",
                    demo.get("qualified_ca/cert"),
                ])
                .args(more),
            "",
        )
        .await
    };
    for saved in [
        message.clone(),
        format!("\u{feff}{}", message.replace("\r\n", "\n")),
        format!("From a@b.cz Mon Jan  1 00:00:00 2024\n{message}"),
    ] {
        let report = inspect(&saved, &["--crl", &crl, "--json"]).await.json();
        assert_eq!(
            ["signature", "chain", "qualified", "reason", "handle"]
                .map(|key| report[key].to_string())
                .join(" "),
            r#""valid" "valid" true null "dvorak""#
        );
    }
    let text = inspect(&message, &[]).await.output();
    assert!(
        text.contains("ok      signer       Ondřej Dvořák")
            && text.contains("FAILED  chain")
            && text.contains("waiting (revocation-unknown)")
    );
}
