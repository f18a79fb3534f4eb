//! Identification with a personal certificate.

use std::time::Duration;

use chrono::{TimeDelta, Utc};
use matrika_pki::issue::{Purpose, Template};
use matrika_tests::Demo;
use matrika_tests::portal::{EVA, halves, with_changes};

use super::identification::eva;

#[tokio::test]
async fn a_certificate_identifies_only_its_holder_and_validates_only_if_qualified() {
    let demo = Demo::for_portal(&[]).await;
    let usual = eva().certificate();
    let form = with_changes(&EVA, &[("method", "certificate")]);
    let with = |file: String| demo.browser_with(&std::fs::read(file).unwrap());
    let stranger = Template::authority("Someone", Utc::now())
        .self_signed()
        .unwrap();
    for (mut browser, answer) in [
        (demo.browser(), "presented no certificate"),
        (
            with(demo.signer_from(&usual, &stranger).file),
            "not from an authority",
        ),
        (
            with(
                demo.signer(&Template {
                    not_after: Utc::now() - Duration::from_mins(1),
                    ..usual.clone()
                })
                .file,
            ),
            "has expired",
        ),
        (
            with(
                demo.signer(&Template {
                    subject: demo.lone.certificate().subject,
                    ..usual.clone()
                })
                .file,
            ),
            "name in the certificate",
        ),
        (
            with(
                demo.signer(&Template {
                    purpose: Purpose::Signing(vec!["x@example.cz".into()]),
                    ..usual.clone()
                })
                .file,
            ),
            "e-mail address",
        ),
    ] {
        let page = demo
            .send(&mut browser, "register", "register", &form)
            .await
            .says(answer);
        assert!(
            page.values("register")
                .contains(&("city".into(), "Aš".into()))
        );
    }
    assert!(demo.drain_outbox().await.is_empty());

    for (person, template, path, form, state) in [
        (
            eva(),
            Template {
                qualified: None,
                ..usual
            },
            "register",
            form,
            "identified",
        ),
        (
            demo.plain.clone(),
            demo.plain.certificate(),
            "identify",
            vec![("handle", "svoboda"), ("method", "certificate")],
            "validated",
        ),
    ] {
        demo.drain_outbox().await;
        demo.send(&mut with(demo.signer(&template).file), path, path, &form)
            .await
            .says("certificate is accepted");
        let sent = demo.drain_outbox().await;
        assert_eq!(sent.len(), 1);
        demo.activate(person.handle.as_str(), &halves(&sent))
            .await
            .says("is ready");
        assert_eq!(demo.state(&person).await, state);
    }
}

#[tokio::test]
async fn a_certificate_must_hold_the_address_that_sites_get_and_identifies_one_contact_a_month() {
    let demo = Demo::for_portal(&[]).await;
    let addresses = Purpose::Signing(["eva@example.cz", "eva@example.org"].map(Into::into).into());
    let certificate = std::fs::read(
        demo.signer(&Template {
            purpose: addresses,
            ..eva().certificate()
        })
        .file,
    )
    .unwrap();
    let apply = async |changes: &[(&str, &str)]| {
        let form = with_changes(&with_changes(&EVA, &[("method", "certificate")]), changes);
        demo.send(
            &mut demo.browser_with(&certificate),
            "register",
            "register",
            &form,
        )
        .await
    };
    apply(&[("email", "victim@example.cz,eva@example.cz")])
        .await
        .says("The certificate does not have the contact's e-mail address");
    assert!(demo.drain_outbox().await.is_empty());
    apply(&[("email", "eva@example.cz,victim@example.cz")])
        .await
        .says("certificate is accepted");
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva-m", &halves).await.says("is ready");

    assert_eq!(demo.drain_outbox().await.len(), 0);
    let mut owner = demo.signed_in(&eva()).await;
    demo.drain_outbox().await;
    demo.send(&mut owner, "account/end", "end", &[("understood", "on")])
        .await;
    assert_eq!(
        Vec::from_iter(demo.drain_outbox().await.iter().map(|mail| &mail.to)),
        ["eva@example.cz"]
    );

    let again = apply(&[
        ("handle", "eva-n"),
        ("email", "eva@example.org"),
        ("phone", "604000222"),
    ])
    .await;
    assert!(
        again.says("lately identified").invalid().is_empty(),
        "neither the e-mail nor the phone is at fault"
    );
    // An address that was only listed has identified nobody.
    let victim = [
        ("handle", "victim"),
        ("email", "victim@example.cz"),
        ("phone", "604000333"),
    ];
    demo.apply("register", &with_changes(&EVA, &victim))
        .await
        .says("on its way");
}

#[tokio::test]
async fn an_authority_for_identification_only_validates_nobody_and_its_revocations_count() {
    let demo = Demo::for_portal(&[]).await;
    let authority = Template::authority("Commercial", Utc::now())
        .self_signed()
        .unwrap();
    let good = demo.signer_from(&eva().certificate(), &authority);
    let revoked = demo.signer_from(&eva().certificate(), &authority);
    let from = Utc::now() - TimeDelta::hours(1);
    let until = Utc::now() + TimeDelta::hours(1);
    let list = authority
        .crl(&[&revoked.issued.certificate], from, until)
        .unwrap()
        .der();
    demo.matrika(&[
        "trust",
        "import",
        &demo.file("ca.pem", authority.certificate.pem()),
        "--identification-only",
    ])
    .await
    .output();
    demo.matrika(&["trust", "import", &demo.file("ca.crl", list)])
        .await
        .output();

    let form = with_changes(&EVA, &[("method", "certificate")]);
    for (signer, answer) in [(&revoked, "revoked"), (&good, "certificate is accepted")] {
        let mut browser = demo.browser_with(&std::fs::read(&signer.file).unwrap());
        demo.send(&mut browser, "register", "register", &form)
            .await
            .says(answer);
    }
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva-m", &halves).await.says("is ready");
    assert!(
        demo.verdict(&good.sign(&eva().request(), &[]).await)
            .await
            .starts_with("refused")
    );
    assert_eq!(demo.state(&eva()).await, "identified");
}
