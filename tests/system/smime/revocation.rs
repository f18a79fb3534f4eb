//! Revocation lists and OCSP, from servers that the tests run.

use std::sync::{Arc, Mutex};

use chrono::{TimeDelta, Utc};
use matrika_pki::Certificate;
use matrika_pki::issue::{CertifiedKey, Template};
use matrika_tests::{Demo, eventually, run_blocking, web_server};

const UNDECIDED: [&str; 2] = ["queued", "waiting"];

/// An issuing authority that is trusted, under a root that is not.
async fn trusted_authority(demo: &Demo) -> CertifiedKey {
    let root = Template::authority("Root", Utc::now())
        .self_signed()
        .unwrap();
    let authority = Template::authority("Issuing", Utc::now())
        .signed_by(&root)
        .unwrap();
    demo.matrika(&[
        "trust",
        "import",
        &demo.file("issuing.pem", authority.certificate.pem()),
    ])
    .await
    .output();
    authority
}

/// A revocation list that is valid between these two numbers of hours from now.
fn crl(authority: &CertifiedKey, revoked: &[&Certificate], hours: [i64; 2]) -> Vec<u8> {
    let [from, until] = hours.map(|hours| Utc::now() + TimeDelta::hours(hours));
    authority.crl(revoked, from, until).unwrap().der()
}

#[tokio::test]
async fn a_stale_list_means_waiting_until_a_current_one_decides() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let authority = trusted_authority(&demo).await;
    let good = demo.signer_from(&person.certificate(), &authority);
    let revoked = demo.signer_from(&person.certificate(), &authority);
    let import = async |content| {
        demo.matrika(&["trust", "import", &demo.file("list.crl", content)])
            .await
    };
    assert!(
        import(crl(&authority, &[], [-48, -24]))
            .await
            .output()
            .contains("cannot be used")
    );
    let ids = [
        demo.post(&revoked.sign(&person.request(), &[]).await).await,
        demo.post(&good.sign(&person.request(), &[]).await).await,
    ];
    for id in &ids {
        assert_eq!(
            demo.verdict_after(id, &["queued"]).await,
            "waiting revocation-unknown"
        );
    }
    assert_eq!(demo.state(person).await, "identified");

    let impostor = Template::authority("Issuing", Utc::now())
        .self_signed()
        .unwrap();
    import(crl(&impostor, &[], [-1, 1]))
        .await
        .fails_with("no trusted authority has signed");
    import(crl(&authority, &[&revoked.issued.certificate], [-1, 1]))
        .await
        .output();
    import(crl(&authority, &[], [-2, 1]))
        .await
        .fails_with("a newer list");
    assert_eq!(
        [
            demo.verdict_after(&ids[0], &UNDECIDED).await,
            demo.verdict_after(&ids[1], &UNDECIDED).await
        ],
        ["refused revoked", "validated"]
    );

    demo.matrika(&[
        "trust",
        "remove",
        &authority.certificate.fingerprint()[..23],
    ])
    .await
    .output();
    assert_eq!(
        demo.verdict(&good.sign(&person.request(), &[]).await).await,
        "refused untrusted"
    );
}

#[tokio::test]
async fn a_list_is_fetched_from_the_first_good_mirror_then_cached_and_refreshed() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let authority = trusted_authority(&demo).await;
    let stale = crl(&authority, &[], [-48, -24]);
    let forged = crl(
        &Template::authority("Issuing", Utc::now())
            .self_signed()
            .unwrap(),
        &[],
        [-1, 24],
    );
    let current = Arc::new(Mutex::new((crl(&authority, &[], [-2, 24]), 0)));
    let served = current.clone();
    let root = web_server(move |_, path, _| match path {
        "/stale" => ("200 OK", stale.clone()),
        "/forged" => ("200 OK", forged.clone()),
        "/moved" => ("302 Found\r\nLocation: /good", Vec::new()),
        "/circle" => ("301 Moved\r\nLocation: /circle", Vec::new()),
        "/good" => {
            let (list, fetches) = &mut *served.lock().unwrap();
            *fetches += 1;
            ("200 OK", list.clone())
        }
        _ => ("503 Down", Vec::new()),
    });
    let root = root.await;
    let crl_mirrors = ["down", "stale", "forged", "circle", "moved"]
        .map(|path| format!("{root}{path}"))
        .into();
    let signer = demo.signer_from(
        &Template {
            crl_mirrors,
            ..person.certificate()
        },
        &authority,
    );
    for _ in 0..2 {
        assert_eq!(
            demo.verdict_after(
                &demo.post(&signer.sign(&person.request(), &[]).await).await,
                &UNDECIDED
            )
            .await,
            "validated"
        );
    }
    assert_eq!(current.lock().unwrap().1, 1);

    current.lock().unwrap().0 = crl(&authority, &[&signer.issued.certificate], [-1, 24]);
    demo.sql("UPDATE trust.crl SET fetch_at = fetch_at - interval '1 hour'")
        .await;
    let refreshed = "SELECT 1 FROM trust.crl WHERE mirrors <> '{}' AND this_update > now() - \
                     interval '90 minutes'";
    eventually("the refresh", async || demo.sql(refreshed).await.pop()).await;
    assert_eq!(
        demo.verdict(&signer.sign(&person.request(), &[]).await)
            .await,
        "refused revoked"
    );
}

#[tokio::test]
async fn an_authority_below_the_anchor_must_be_unrevoked_too() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let anchor = demo.authority();
    let middle = Template::authority("Middle", Utc::now())
        .signed_by(&anchor)
        .unwrap();
    let list = crl(&middle, &[], [-1, 24]);
    let crl_mirrors = vec![web_server(move |_, _, _| ("200 OK", list.clone())).await];
    let signer = demo.signer_from(
        &Template {
            crl_mirrors,
            ..person.certificate()
        },
        &middle,
    );
    let chain = demo.file("middle.pem", middle.certificate.pem());
    let verdict = async || {
        demo.verdict_after(
            &demo
                .post(&signer.sign(&person.request(), &["-certfile", &chain]).await)
                .await,
            &UNDECIDED,
        )
        .await
    };
    assert_eq!(verdict().await, "validated");
    demo.matrika(&[
        "trust",
        "import",
        &demo.file("list.crl", crl(&anchor, &[&middle.certificate], [0, 24])),
    ])
    .await
    .output();
    assert_eq!(verdict().await, "refused revoked");
}

#[tokio::test]
async fn openssls_ocsp_responder_is_believed_only_under_the_issuers_signature() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let authority = trusted_authority(&demo).await;
    let folder = demo.folder.path().to_owned();
    let stranger = Template::authority("Issuing", Utc::now())
        .self_signed()
        .unwrap();
    for (name, responder) in [("issuer", &authority), ("stranger", &stranger)] {
        demo.file(
            name,
            responder.certificate.pem() + &responder.key_pem().unwrap(),
        );
    }
    let root = web_server(move |_, path, request| {
        if path == "/dead" {
            return ("503 Down", Vec::new());
        }
        std::fs::write(folder.join("request"), request).unwrap();
        let options =
            "ocsp -index index -CA issuing.pem -reqin request -respout response -nmin 10 -rsigner"
                .split(' ');
        let mut openssl = std::process::Command::new("openssl");
        openssl.current_dir(&folder).args(options).arg(&path[1..]);
        run_blocking(&mut openssl).output();
        ("200 OK", std::fs::read(folder.join("response")).unwrap())
    });
    let root = root.await;
    for (responder, entry, expected) in [
        (
            "stranger",
            "V\t491231000000Z\t",
            "waiting revocation-unknown",
        ),
        ("issuer", "#", "waiting revocation-unknown"),
        (
            "issuer",
            "R\t491231000000Z\t240101000000Z",
            "refused revoked",
        ),
        ("issuer", "V\t491231000000Z\t", "validated"),
    ] {
        let signer = demo.signer_from(
            &Template {
                ocsp_responders: vec![format!("{root}dead"), format!("{root}{responder}")],
                ..person.certificate()
            },
            &authority,
        );
        let serial = openssl::x509::X509::from_der(&signer.issued.certificate.der())
            .unwrap()
            .serial_number()
            .to_bn()
            .unwrap()
            .to_hex_str()
            .unwrap();
        demo.file("index", format!("{entry}\t{serial}\tunknown\t/CN=a\n"));
        assert_eq!(
            demo.verdict(&signer.sign(&person.request(), &[]).await)
                .await,
            expected,
            "{responder} {entry}"
        );
    }
}

#[tokio::test]
async fn after_a_day_with_no_answer_from_the_authority_staff_decide() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let authority = trusted_authority(&demo).await;
    demo.sql("UPDATE registry.contact SET described_at = now() - interval '2 days'")
        .await;
    let signer = demo.signer_from(&person.certificate(), &authority);

    // With no signing time, the code shows the age of the request, and can be made older with it.
    let mut owner = demo.signed_in(person).await;
    let page = demo
        .send(&mut owner, "account/validation", "request_code", &[])
        .await;
    let id = demo
        .post(&signer.sign(&page.text_of("pre"), &["-noattr"]).await)
        .await;
    assert_eq!(
        demo.verdict_after(&id, &["queued"]).await,
        "waiting revocation-unknown"
    );
    demo.matrika(&["validation", "approve", &id])
        .await
        .fails_with("does not wait for staff");

    demo.sql(
        "UPDATE identity.validation_code SET issued_at = issued_at - interval '24 hours';
         UPDATE intake.message SET received_at = received_at - interval '24 hours', next_try_at = now()",
    )
    .await;
    assert_eq!(
        demo.verdict_after(&id, &UNDECIDED).await,
        "needs-staff revocation-unanswered"
    );
    demo.message_to(&person.email, "Our staff will ask it")
        .await;
    assert_eq!(demo.state(person).await, "identified");
    demo.matrika(&["validation", "approve", &id]).await.output();
    assert_eq!(demo.state(person).await, "validated");
}
