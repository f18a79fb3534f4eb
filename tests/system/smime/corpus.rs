//! NIST's PKITS, Thunderbird's samples, and a real trusted list and revocation list.

use matrika_pki::Crl;
use matrika_pki::trusted_list::TrustedList;
use matrika_tests::{Demo, binary, corpus, run};
use serde_json::Value;

/// The samples' certificates run out in 2028 and 2030.
const THEN: &str = "2024-01-01T00:00:00Z";

async fn inspect(folder: &str, file: &str, anchor: &str) -> Value {
    let folder = corpus("smime").join(folder);
    run(
        binary("smimed")
            .arg("inspect")
            .arg(folder.join(file))
            .arg("--trust")
            .arg(folder.join(anchor))
            .args(["--at", THEN, "--json"]),
        "",
    )
    .await
    .json()
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn no_invalid_pkits_message_passes_and_all_valid_ones_do_but_those_named() {
    let mut counts = [0, 0];
    let mut wrong = Vec::new();
    for name in std::fs::read_dir(corpus("smime/pkits"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
    {
        let Some(kind) = ["SignedInvalid", "SignedValid"].iter().position(|start| {
            name.replace("SignedMissing", "SignedInvalid")
                .starts_with(start)
        }) else {
            continue;
        };
        let report = inspect("pkits", &name, "trust-anchor.pem").await;
        counts[kind] += 1;
        if (report["signature"] == "valid" && report["chain"] == "valid") != (kind == 1) {
            wrong.push(name);
        }
    }
    wrong.sort();
    assert_eq!(counts, [115, 88]);
    assert_eq!(
        wrong,
        [
            "DSAParameterInheritanceTest5",
            "DSASignaturesTest4",
            "cRLIssuerTest30"
        ]
        .map(|name| format!("SignedValid{name}.eml"))
    );
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn thunderbirds_samples_give_the_verdicts_of_their_names() {
    for (name, signature, reason) in [
        ("dsig.SHA1.multipart", "invalid", "weak-algorithm"),
        ("dsig.SHA256.multipart.bad", "invalid", "altered"),
        ("env", "invalid", "encrypted"),
        ("dsig.SHA256.multipart", "valid", "not-qualified"),
        ("dsig.SHA384.multipart", "valid", "not-qualified"),
        ("dsig.SHA512.multipart", "valid", "not-qualified"),
        ("sig.SHA256.opaque", "valid", "not-qualified"),
        ("sig.SHA512.opaque", "valid", "not-qualified"),
        ("future.dsig.SHA256.multipart", "valid", "not-qualified"),
    ] {
        let report = inspect("thunderbird", &format!("alice.{name}.eml"), "TestCA.pem").await;
        assert_eq!(
            (&report["signature"], &report["reason"]),
            (&signature.into(), &reason.into()),
            "{name}"
        );
        assert_eq!(
            report["steps"][1]["passed"] == false,
            name.starts_with("future"),
            "{report}"
        );
    }
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn the_czech_trusted_list_and_a_real_revocation_list_load() {
    let list = corpus("smime/trusted-list-cz-2023-10.xml");
    let crl = corpus("smime/postsignum-qca3-2021.crl");
    let parsed = TrustedList::parse(
        &std::fs::read_to_string(&list).unwrap(),
        THEN.parse().unwrap(),
    )
    .unwrap();
    assert_eq!(
        parsed
            .providers
            .iter()
            .map(|provider| provider.authorities.len())
            .filter(|&count| count > 0)
            .collect::<Vec<_>>(),
        [5, 3, 2, 3, 1]
    );
    let parsed_crl = Crl::parse(&std::fs::read(&crl).unwrap()).unwrap();
    let issuers = parsed
        .providers
        .iter()
        .flat_map(|provider| &provider.authorities)
        .map(|authority| &authority.certificate)
        .filter(|authority| parsed_crl.checked(authority).is_ok());
    assert_eq!(
        (
            parsed_crl.entries(),
            issuers.map(|issuer| issuer.name()).collect::<Vec<_>>()
        ),
        (9855, vec!["PostSignum Qualified CA 3".into()])
    );

    let demo = Demo::start(&[]).await;
    let list = list.to_str().unwrap();
    let providers = async || {
        let anchors = demo.matrika(&["trust", "list", "--json"]).await.json();
        anchors
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|anchor| anchor["issuer"].as_str().map(String::from))
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    };
    demo.matrika(&["trust", "import", list, "--sha256", "00"])
        .await
        .fails_with("not the one given");
    demo.matrika(&["trust", "import", list, "--issuer", "nobody"])
        .await
        .fails_with("First certification authority");
    assert!(
        demo.matrika(&["trust", "import", list])
            .await
            .stderr
            .contains("was due to be replaced on 2024-04-10")
    );
    assert!(providers().await > 2);
    assert!(
        demo.matrika(&[
            "trust",
            "import",
            list,
            "--issuer",
            "postsignum",
            "--issuer",
            "I.CA"
        ])
        .await
        .output()
        .contains("No longer trusted")
    );
    assert_eq!(providers().await, 2);
}
