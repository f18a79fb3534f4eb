//! Nobody is validated by a message that does not prove it.

use chrono::{TimeDelta, Utc};
use matrika_pki::issue::{KeyKind, Purpose, Qualified, Template};
use matrika_tests::{Demo, run};
use matrika_validation::issue_code;
use openssl::hash::MessageDigest;
use secrecy::ExposeSecret;
use tokio::process::Command;

async fn assert_refused(demo: &Demo, message: &str, reason: &str) {
    assert_eq!(demo.verdict(message).await, format!("refused {reason}"));
    assert!(
        demo.sql("SELECT 1 FROM identity.validation WHERE method = 'signed_mail'")
            .await
            .is_empty()
    );
}

#[tokio::test]
async fn a_certificate_that_is_not_good_enough_or_not_the_contacts_is_refused() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let usual = demo.linked.certificate();
    let pseudonym = [&usual.subject[..], &[("pseudonym", "Rorýs".into())]].concat();
    for (template, reason) in [
        (
            Template {
                not_after: Utc::now() - TimeDelta::minutes(1),
                ..usual.clone()
            },
            "expired",
        ),
        (
            Template {
                not_before: Utc::now() + TimeDelta::hours(1),
                ..usual.clone()
            },
            "expired",
        ),
        (
            Template {
                qualified: None,
                ..usual.clone()
            },
            "not-qualified",
        ),
        (
            Template {
                qualified: Some(Qualified::Seals),
                ..usual.clone()
            },
            "seal",
        ),
        (
            Template {
                subject: pseudonym,
                ..usual.clone()
            },
            "pseudonym",
        ),
        (
            Template {
                purpose: Purpose::Client,
                ..usual.clone()
            },
            "key-usage",
        ),
        (
            Template {
                key: KeyKind::Rsa(1024),
                ..usual.clone()
            },
            "weak-algorithm",
        ),
        (
            Template {
                digest: MessageDigest::sha1(),
                ..usual.clone()
            },
            "weak-algorithm",
        ),
        (
            Template {
                purpose: Purpose::Signing(vec!["namesake@example.com".into()]),
                ..usual.clone()
            },
            "email-differs",
        ),
        (
            Template {
                subject: demo.lone.certificate().subject,
                ..usual.clone()
            },
            "name-differs",
        ),
    ] {
        assert_refused(
            &demo,
            &demo.signer(&template).sign(&person.request(), &[]).await,
            reason,
        )
        .await;
    }
    let impostor = Template::authority(&demo.authority().certificate.name(), Utc::now())
        .self_signed()
        .unwrap();
    let chain = demo.file("impostor.pem", impostor.certificate.pem());
    assert_refused(
        &demo,
        &demo
            .signer_from(&usual, &impostor)
            .sign(&person.request(), &["-certfile", &chain])
            .await,
        "untrusted",
    )
    .await;

    // The certificates are a set in order of size, so the owner's smaller one comes first.
    let owners = demo.file("owner.pem", demo.signer(&usual).issued.certificate.pem());
    let thief = demo.signer(&Template {
        key: KeyKind::Rsa(2048),
        ..demo.lone.certificate()
    });
    let message = thief.sign(&person.request(), &["-certfile", &owners]).await;
    let carried = matrika_pki::mime::Mail::parse(message.as_bytes())
        .unwrap()
        .signatures(16)
        .unwrap()
        .remove(0)
        .others;
    assert_eq!(carried[0].name(), person.name);
    assert_refused(&demo, &message, "name-differs").await;
}

#[tokio::test]
async fn a_message_that_does_not_carry_the_signed_declaration_is_refused() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let signer = demo.signer(&demo.linked.certificate());
    let request = person.request();
    let second = demo.signer(&demo.lone.certificate());
    let beside = |signed: String| {
        format!(
            "Content-Type: multipart/mixed; boundary=o\n\n--o\n{request}\n--o\n{signed}\n--o--\n"
        )
    };
    let encrypted = run(
        Command::new("openssl").args(["cms", "-encrypt", "-aes256", &signer.file]),
        &request,
    )
    .await
    .output();
    for (message, reason) in [
        (request.clone(), "unsigned"),
        (encrypted, "encrypted"),
        (
            signer
                .sign(&demo.lone.request(), &[])
                .await
                .replace("nemcova", "dvorak"),
            "altered",
        ),
        (
            signer.sign(&request, &["-md", "sha1"]).await,
            "weak-algorithm",
        ),
        (signer.sign(&request, &["-nocerts"]).await, "no-certificate"),
        (
            signer.sign(&request, &["-signer", &second.file]).await,
            "several-signers",
        ),
        (
            beside(
                signer
                    .sign("Content-Type: text/plain\n\nSee you at lunch.\n", &[])
                    .await,
            ),
            "request-not-signed",
        ),
        (
            beside(
                signer
                    .sign(&request.replace("Kontakt: dvorak", ""), &["-nodetach"])
                    .await,
            ),
            "request-not-signed",
        ),
        (
            signer
                .sign(&request.replace(" jsou ", " nejsou "), &[])
                .await,
            "negated",
        ),
        (
            signer
                .sign(
                    &request
                        .replace("\nKon", "\n> Kon")
                        .replace("\nPro", "\n> Pro"),
                    &[],
                )
                .await,
            "quoted",
        ),
        (
            signer.sign(&request.replace("dvorak", "nobody"), &[]).await,
            "unknown-contact",
        ),
        (signer.sign(&request, &["-noattr"]).await, "not-fresh"),
        (
            demo.signer(&demo.plain.certificate())
                .sign(&demo.plain.request(), &[])
                .await,
            "not-identified",
        ),
    ] {
        assert_refused(&demo, &message, reason).await;
    }
}

#[tokio::test]
async fn an_organisations_contact_needs_a_certificate_of_that_organisation() {
    let demo = Demo::start(&[]).await;
    demo.sql(
        "UPDATE registry.contact SET organization = 'Firma a.s.', described_at = now() - \
         interval '1 day'",
    )
    .await;
    let person = &demo.linked;
    let mut template = demo.linked.certificate();
    assert_refused(
        &demo,
        &demo.signer(&template).sign(&person.request(), &[]).await,
        "organization-differs",
    )
    .await;
    template.subject.push(("O", "Firma, a. s.".into()));
    assert_eq!(
        demo.verdict(&demo.signer(&template).sign(&person.request(), &[]).await)
            .await,
        "validated"
    );
}

#[tokio::test]
async fn an_old_request_is_no_good_after_a_change_of_address_and_a_new_code_is() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let signer = demo.signer(&demo.linked.certificate());
    let with_code = async || {
        let code = demo
            .perform(async |tx| issue_code(tx, &person.handle).await)
            .await;
        signer
            .sign(
                &format!(
                    "{}\nKód: {}\n",
                    person.request(),
                    code.expose_secret().to_uppercase()
                ),
                &["-noattr"],
            )
            .await
    };
    let used = signer.sign(&person.request(), &[]).await;
    let unused = signer.sign(&person.request(), &[]).await;
    let coded = with_code().await;
    assert_eq!(demo.verdict(&used).await, "validated");

    let address = [
        "--street",
        "Nová 1",
        "--city",
        "Aš",
        "--postal-code",
        "35201",
        "--country",
        "CZ",
    ];
    demo.matrika(
        &[
            &["contact", "amend", "dvorak", "--court-order", "1"],
            &address[..],
        ]
        .concat(),
    )
    .await
    .output();
    assert_refused(&demo, &format!("X-Again: yes\n{used}"), "already-used").await;
    assert_refused(&demo, &unused, "outdated").await;
    assert_refused(&demo, &coded, "outdated").await;
    assert_eq!(demo.verdict(&with_code().await).await, "validated");
}

#[tokio::test]
async fn results_go_to_the_contacts_own_address_once_within_quotas_and_never_to_automatic_mail() {
    let demo = Demo::start(&["validation.result_mails=2 per 1d"]).await;
    let person = &demo.linked;
    let signer = demo.signer(&demo.linked.certificate());
    let results_of = async |message: &str| {
        demo.verdict(message).await;
        demo.drain_outbox()
            .await
            .into_iter()
            .map(|mail| {
                format!(
                    "{} {}",
                    mail.to,
                    mail.text
                        .lines()
                        .rfind(|line| line.starts_with("Reference"))
                        .unwrap()
                        .rsplit(' ')
                        .next()
                        .unwrap()
                )
            })
            .collect::<String>()
    };
    demo.drain_outbox().await;
    assert_eq!(results_of("From: stranger@example.com\n\nHello").await, "");
    for header in [
        "Auto-Submitted: auto-replied",
        "Precedence: bulk",
        "List-Id: <a.example>",
    ] {
        assert_eq!(
            results_of(&format!("{header}\n{}", person.request())).await,
            ""
        );
    }
    let bounce = demo
        .smtp()
        .await
        .deliver("", demo.get("validation_address"), &person.request())
        .await;
    assert_eq!(
        demo.verdict_after(bounce.split_whitespace().last().unwrap(), &["queued"])
            .await,
        "refused unsigned"
    );

    let unsigned = format!("From: stranger@example.com\n{}", person.request());
    assert_eq!(
        [results_of(&unsigned).await, results_of(&unsigned).await],
        [format!("{} unsigned", person.email), String::new()]
    );
    let winmail = format!(
        "From: {}\nContent-Type: application/ms-tnef\n\nx",
        person.email.to_uppercase()
    );
    assert_eq!(
        [
            results_of(&winmail).await,
            results_of(&person.request()).await
        ],
        [format!("{} winmail", person.email), String::new()]
    );
    let signed = signer.sign(&person.request(), &[]).await;
    assert_eq!(
        [results_of(&signed).await, results_of(&signed).await],
        [format!("{} validated", person.email), String::new()]
    );
}

#[tokio::test]
async fn qc_statements_may_be_critical_and_an_unknown_extension_may_not() {
    let demo = Demo::start(&[]).await;
    let usual = Template {
        ocsp_responders: vec!["http://ocsp.invalid/".into()],
        ..demo.linked.certificate()
    };
    let signed = async |critical| {
        demo.signer(&Template {
            critical,
            ..usual.clone()
        })
        .sign(&demo.linked.request(), &[])
        .await
    };
    assert_refused(
        &demo,
        &signed(&["1.3.6.1.5.5.7.1.3", "authorityInfoAccess"]).await,
        "untrusted",
    )
    .await;
    assert_eq!(
        demo.verdict(&signed(&["1.3.6.1.5.5.7.1.3"]).await).await,
        "validated"
    );
}
