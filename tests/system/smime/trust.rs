//! The trusted authorities follow lists that `xmlsec1` has signed.

use chrono::{TimeDelta, Utc};
use matrika_pki::issue::{CertifiedKey, KeyKind, Template};
use matrika_pki::trusted_list::TrustedList;
use matrika_tests::trusted_list::{
    ListServer, list_of_lists, list_signer, national_list, pointer, provider,
};
use matrika_tests::{Demo, ProgramResult, assert_has, eventually, free_ports, run};
use nix::sys::signal::SIGTERM;
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::rsa::Padding;
use openssl::sign::RsaPssSaltlen;
use tokio::process::Command;

const CURVE: KeyKind = KeyKind::Curve(Nid::X9_62_PRIME256V1);

fn authority(name: &str) -> CertifiedKey {
    Template::authority(name, Utc::now()).self_signed().unwrap()
}

async fn import(demo: &Demo, xml: &str, options: &[&str]) -> ProgramResult {
    let file = demo.file("list.xml", xml);
    demo.matrika(&[&["trust", "import", &file], options].concat())
        .await
}

/// The providers that are trusted from lists, each with a star if only for identification.
async fn trusted(demo: &Demo) -> Vec<String> {
    demo.sql(
        "SELECT provider || CASE WHEN qualified THEN '' ELSE '*' END FROM trust.anchor \
         WHERE provider IS NOT NULL ORDER BY 1",
    )
    .await
}

#[tokio::test]
async fn the_store_equals_the_newest_list_whatever_that_withdraws() {
    let demo = Demo::start(&[]).await;
    let [a, b] = ["A", "B"].map(authority);
    let alpha = |status| provider("Alpha", &a, status);
    let beta = |status| provider("Beta", &b, status);
    let first = national_list(
        "SK",
        1,
        &[alpha("granted"), alpha("granted"), beta("granted")],
    );

    // The list takes over an authority that came from a file.
    import(&demo, &a.certificate.pem(), &[]).await.output();
    import(&demo, &first, &[]).await.output();
    assert_eq!(trusted(&demo).await, ["Alpha", "Beta"]);
    import(&demo, &first, &["--identification-only"])
        .await
        .output();
    assert_eq!(trusted(&demo).await, ["Alpha*", "Beta*"]);
    import(&demo, &first, &["--issuer", "alhpa"])
        .await
        .fails_with("the list has: Alpha");
    assert_eq!(trusted(&demo).await, ["Alpha*", "Beta*"]);

    let both = ["--issuer", "alpha", "--issuer", "beta"];
    let second = national_list("SK", 2, &[alpha("withdrawn"), beta("granted")]);
    assert_has(
        &import(&demo, &second, &both).await.output(),
        "No longer trusted: A",
    );
    assert_eq!(trusted(&demo).await, ["Beta"]);
    for _ in 0..2 {
        import(&demo, &national_list("SK", 3, &[]), &both)
            .await
            .output();
        assert!(trusted(&demo).await.is_empty());
    }

    import(&demo, &first, &[])
        .await
        .fails_with("older than the one in use (number 3)");
    assert!(trusted(&demo).await.is_empty());
    import(&demo, &first, &["--allow-older"]).await.output();
    assert_eq!(trusted(&demo).await, ["Alpha", "Beta"]);

    demo.matrika(&["trust", "remove-list", "sk"]).await.output();
    assert!(trusted(&demo).await.is_empty());
    demo.matrika(&["trust", "remove-list", "sk"])
        .await
        .fails_with("no list of SK");
}

#[tokio::test]
async fn a_qualifier_refuses_only_the_certificates_that_it_selects() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let issuer = authority("A");
    let list =
        |sequence, status| national_list("BE", sequence, &[provider("Alpha", &issuer, status)]);
    import(&demo, &list(1, "granted"), &[]).await.output();
    let hour = TimeDelta::hours(1);
    let crl = issuer
        .crl(&[], Utc::now() - hour, Utc::now() + hour)
        .unwrap();
    demo.matrika(&["trust", "import", &demo.file("a.crl", crl.der())])
        .await
        .output();

    let verdict = async |policy: &str| {
        let template = Template {
            policies: vec![policy.into()],
            ..person.certificate()
        };
        let signer = demo.signer_from(&template, &issuer);
        demo.verdict(&signer.sign(&person.request(), &[]).await)
            .await
    };
    assert_eq!(verdict("1.2.3.4").await, "refused not-qualified");
    assert_eq!(verdict("1.2.3.5").await, "validated");
    import(&demo, &list(2, "withdrawn"), &[]).await.output();
    assert_eq!(verdict("1.2.3.5").await, "refused untrusted");
    assert_eq!(demo.sql("SELECT count(*) FROM trust.crl").await, ["1"]);
}

#[tokio::test]
async fn an_altered_or_rewrapped_list_is_refused_and_only_the_signed_element_is_read() {
    let demo = Demo::start(&[]).await;
    let honest = national_list("SK", 1, &[provider("Alpha", &authority("A"), "granted")]);
    let forged_provider = provider("Mallory", &authority("M"), "granted");
    let forged = national_list("SK", 1, std::slice::from_ref(&forged_provider));
    let signer = list_signer("Supervisor", KeyKind::Rsa(2048));
    let signer_file = demo.file("signer.pem", signer.certificate.pem());
    let checked = ["--signer", &signer_file];

    let sha256 = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256";
    let sha1 = "http://www.w3.org/2000/09/xmldsig#rsa-sha1";
    let signed = demo.sign_list_as(&honest, &signer, sha256, "#list").await;
    let signed = &signed[signed.find("<Trust").unwrap()..];
    let signature = &signed[signed.find("<Signature").unwrap()..signed.rfind("</Trust").unwrap()];
    let wrap = |outer: &str, inner: &str| {
        outer.replace(
            "</TrustServiceStatusList>",
            &format!("{inner}</TrustServiceStatusList>"),
        )
    };
    let other_id = forged.replace("Id='list'", "Id='other'");
    let moved = format!("{signature}{honest}");

    for (xml, error) in [
        (honest.clone(), "is not signed"),
        (signed.replace("Alpha", "Alphb"), "not what was signed"),
        (
            demo.sign_list(&forged, &list_signer("Supervisor", CURVE))
                .await,
            "none of the expected signers",
        ),
        (
            demo.sign_list_as(&honest, &signer, sha1, "").await,
            "no longer safe",
        ),
        (wrap(&other_id, signed), "is not signed"),
        (wrap(&other_id, &moved), "not what was signed"),
        (wrap(&forged, &moved), "not what was signed"),
        (format!("<!DOCTYPE a [<!ENTITY e 'e'>]>{signed}"), "DTD"),
    ] {
        import(&demo, &xml, &checked).await.fails_with(error);
    }
    assert!(trusted(&demo).await.is_empty());

    // A signature covers neither its own objects nor comments.
    let hidden = format!(
        "<Object><TrustServiceProviderList>{forged_provider}</TrustServiceProviderList></Object></Signature>"
    );
    let padded = signed
        .replace("</Signature>", &hidden)
        .replace("Alpha", "Al<!-- -->pha");
    let as_saved = format!("\u{feff}\r\n{}", padded.replace('\n', "\r\n"));
    let result = import(&demo, &as_saved, &checked).await;
    assert_eq!(result.stderr, "");
    assert_eq!(trusted(&demo).await, ["Alpha"]);
}

#[tokio::test]
async fn updates_follow_the_pivots_and_a_failure_keeps_the_last_good_list_and_shows() {
    let server = ListServer::start().await;
    let monitor = free_ports(1);
    let mut demo = Demo::start(&[&format!("monitor.worker=127.0.0.1:{monitor}")]).await;
    demo.matrika(&["trust", "update"])
        .await
        .fails_with("trust.countries");

    let [retired, current, national] =
        ["2019", "2021", "Supervisor"].map(|name| list_signer(name, CURVE));
    let [a, b] = ["A", "B"].map(authority);
    let pointers = |signer| {
        [
            pointer("EU", &server.url("eu.xml"), signer),
            pointer("SK", &server.url("sk.xml"), &national),
            pointer("PL", &server.url("pl.xml"), &national),
        ]
    };
    let pivots = [server.url("pivot-2.xml")];
    let pivot = list_of_lists(2, &pivots, &pointers(&current));
    let newest = list_of_lists(5, &pivots, &pointers(&current));
    let slovak = |sequence, status| {
        national_list(
            "SK",
            sequence,
            &[
                provider("Alpha", &a, status),
                provider("Beta", &b, "granted"),
            ],
        )
    };
    server.publish("pivot-2.xml", demo.sign_list(&pivot, &retired).await);
    server.publish("eu.xml", demo.sign_list(&newest, &current).await);
    server.publish(
        "sk.xml",
        demo.sign_list(&slovak(10, "granted"), &national).await,
    );

    // The worker updates by itself, and leaves out the country that is not chosen.
    demo.stop(SIGTERM);
    let anchors = demo.file("journal.pem", retired.certificate.pem());
    demo.set(&format!("trust.signers={anchors}"));
    demo.set(&format!("trust.url={}", server.url("eu.xml")));
    demo.set("trust.countries=sk");
    demo.resume().await;
    eventually("the update", async || {
        (trusted(&demo).await == ["Alpha", "Beta"]).then_some(())
    })
    .await;
    assert_eq!(
        demo.doctor("trusted lists").await,
        "ok: in use: EU 5, SK 10"
    );

    let failing = async |territory| {
        demo.metric(
            monitor,
            &format!("matrika_trusted_list_failing{{territory=\"{territory}\"}}"),
        )
        .await
    };
    let update = async || demo.matrika(&["trust", "update"]).await;
    let withdrawal = slovak(11, "withdrawn");
    for (xml, error) in [
        ("<html>Maintenance</html>".into(), "is not signed"),
        (
            demo.sign_list(&withdrawal, &current).await,
            "none of the expected signers",
        ),
        (
            demo.sign_list(&slovak(9, "withdrawn"), &national).await,
            "older than",
        ),
        (
            demo.sign_list(&national_list("PL", 12, &[]), &national)
                .await,
            "the list of PL",
        ),
    ] {
        server.publish("sk.xml", xml);
        update().await.fails_with(error);
        assert_has(
            &demo.doctor("trusted lists").await,
            "warning: SK was not updated",
        );
        assert_eq!(trusted(&demo).await, ["Alpha", "Beta"]);
    }
    assert_eq!((failing("EU").await, failing("SK").await), (0.0, 1.0));

    // The retired key cannot come back by leaving its pivot out.
    let comeback = list_of_lists(6, &[], &pointers(&retired));
    server.publish("eu.xml", demo.sign_list(&comeback, &retired).await);
    update().await.fails_with("none of the expected signers");
    assert_eq!(failing("EU").await, 1.0);

    // An update keeps the choices of the last import.
    import(&demo, &slovak(10, "granted"), &["--identification-only"])
        .await
        .output();
    server.publish("eu.xml", demo.sign_list(&newest, &current).await);
    server.publish("sk.xml", demo.sign_list(&withdrawal, &national).await);
    assert_has(&update().await.output(), "No longer trusted: A");
    assert_eq!(trusted(&demo).await, ["Beta*"]);
    assert_eq!((failing("EU").await, failing("SK").await), (0.0, 0.0));

    demo.sql("UPDATE trust.list SET next_update = now() WHERE territory = 'SK'")
        .await;
    assert_has(&demo.doctor("trusted lists").await, "SK is past its date");
    assert_eq!(
        demo.metric(monitor, "matrika_trusted_list_stale{territory=\"SK\"}")
            .await,
        1.0
    );
}

/// Debian's `xmlsec1` has no RSA-PSS, so `xmllint` and OpenSSL sign its work again.
#[tokio::test]
async fn a_list_that_is_signed_with_rsa_pss_verifies() {
    let demo = Demo::start(&[]).await;
    let signer = list_signer("Supervisor", KeyKind::Rsa(2048));
    let signed = demo.sign_list(&national_list("DE", 1, &[]), &signer).await;
    let xml = signed.replace(
        "2001/04/xmldsig-more#rsa-sha256",
        "2007/05/xmldsig-more#sha256-rsa-MGF1",
    );
    let content_of = |name: &str| {
        let (_, rest) = xml.split_once(&format!("<{name}>")).unwrap();
        rest.split_once(&format!("</{name}>")).unwrap().0
    };

    let info = format!(
        "<SignedInfo xmlns='http://www.w3.org/2000/09/xmldsig#'>{}</SignedInfo>",
        content_of("SignedInfo")
    );
    let canonical = run(Command::new("xmllint").args(["--exc-c14n", "-"]), &info)
        .await
        .output();
    let mut pss = openssl::sign::Signer::new(MessageDigest::sha256(), &signer.key).unwrap();
    pss.set_rsa_padding(Padding::PKCS1_PSS).unwrap();
    pss.set_rsa_pss_saltlen(RsaPssSaltlen::DIGEST_LENGTH)
        .unwrap();
    let value =
        openssl::base64::encode_block(&pss.sign_oneshot_to_vec(canonical.as_bytes()).unwrap());

    let signers = [signer.certificate];
    assert!(TrustedList::verify(&xml, &signers, Utc::now()).is_err());
    let xml = xml.replace(content_of("SignatureValue"), &value);
    assert!(TrustedList::verify(&xml, &signers, Utc::now()).is_ok());
}

#[tokio::test]
async fn no_single_change_to_a_signed_list_changes_what_is_read() {
    let demo = Demo::start(&[]).await;
    let signer = list_signer("Supervisor", CURVE);
    let list = national_list("SK", 7, &[provider("Alpha", &authority("A"), "granted")]);
    let signed = demo.sign_list(&list, &signer).await;
    let signers = [signer.certificate];
    let read = |xml: &str| {
        let (list, _) = TrustedList::verify(xml, &signers, Utc::now()).ok()?;
        let provider = list
            .providers
            .first()
            .map(|provider| (provider.names.clone(), provider.authorities.len()));
        Some((list.territory, list.edition, list.next_update, provider))
    };
    let original = read(&signed).unwrap();

    let replacements = ["", "<", "1", "&amp;", "é", "<!--", "'"];
    for (position, replacement) in (0..signed.len())
        .step_by(2)
        .zip(replacements.iter().cycle())
    {
        let mut changed = signed.clone();
        changed.replace_range(position..=position, replacement);
        assert!(
            read(&changed).is_none_or(|list| list == original),
            "{changed}"
        );
    }
}
