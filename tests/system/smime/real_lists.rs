//! The EU's real lists of lists and national lists. They name real hosts, so they are read from
//! files, with the clock set back.

use anyhow::Context;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_pki::Certificate;
use matrika_pki::trusted_list::TrustedList;
use matrika_store::RequestRecord;
use matrika_tests::{Demo, corpus};
use matrika_validation::trust::{ListSource, Update};
use matrika_value::Time;

fn read(name: &str) -> String {
    std::fs::read_to_string(corpus("trusted-lists").join(name)).unwrap()
}

/// The certificates that a list of lists names for a territory.
fn signers(list_of_lists: &str, territory: &str) -> Vec<Certificate> {
    let list = TrustedList::parse(&read(list_of_lists), Time::UNIX_EPOCH).unwrap();
    list.pointer_to(territory).unwrap().signers.clone()
}

fn enclosed_signer(name: &str) -> Certificate {
    let xml = read(name);
    let document = roxmltree::Document::parse(&xml).unwrap();
    let mut nodes = document.descendants();
    let encoded = nodes
        .rfind(|node| node.has_tag_name("X509Certificate"))
        .unwrap();
    let base64: String = encoded.text().unwrap().split_whitespace().collect();
    Certificate::from_der(&STANDARD.decode(base64).unwrap()).unwrap()
}

/// Answers each real URL with the corpus's file.
struct Files;

impl ListSource for Files {
    async fn fetch(&self, url: &str) -> anyhow::Result<String> {
        if let Some((_, rest)) = url.split_once("pivot-") {
            return Ok(read(&format!("eu-{}.xml", &rest[..3])));
        }
        if url.starts_with("eu-") {
            return Ok(read(url));
        }
        if url.ends_with("TSL_CZ.xtsl") {
            return Ok(read("../smime/trusted-list-cz-2023-10.xml"));
        }
        let list = TrustedList::parse(&read("eu-248.xml"), Time::UNIX_EPOCH)?;
        let pointer = list.pointers.iter().find(|pointer| pointer.location == url);
        Ok(read(&format!(
            "{}.xml",
            pointer.context("no such file")?.territory
        )))
    }
}

/// Runs an update, and returns the number of each country's authorities.
async fn update(
    demo: &Demo,
    url: &str,
    anchors: &[Certificate],
    countries: &[&str],
    day: &str,
) -> anyhow::Result<Vec<usize>> {
    let now = format!("{day}T00:00:00Z").parse().unwrap();
    let countries: Vec<String> = countries.iter().map(ToString::to_string).collect();
    let update = Update {
        store: &demo.store().await,
        request: RequestRecord::new("command", "trust-update", now),
        source: &Files,
        url,
        anchors,
        countries: &countries,
    };
    let results = update.run().await?.into_iter();
    results
        .map(|country| Ok(country.result?.anchors.len()))
        .collect()
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn trust_leads_from_the_journals_anchors_through_the_pivots_to_each_country() {
    let demo = Demo::start(&[]).await;
    let of_2017 = signers("eu-172.xml", "EU");
    update(&demo, "eu-247.xml", &of_2017, &[], "2019-08-20")
        .await
        .unwrap();
    let counts = update(
        &demo,
        "eu-248.xml",
        &of_2017,
        &["BE", "FI", "LU", "SE"],
        "2019-09-10",
    )
    .await;
    // Sweden had no qualified authority then.
    assert_eq!(counts.unwrap(), [12, 5, 3, 0]);

    // The Official Journal named new anchors in 2019, and the chain of pivots starts again there.
    let of_2019 = signers("eu-248.xml", "EU");
    let strangers = signers("eu-248.xml", "BE");
    let error = update(&demo, "eu-341.xml", &strangers, &[], "2024-06-01")
        .await
        .unwrap_err();
    assert!(format!("{error:#}").contains("none of the expected signers"));
    for _ in 0..2 {
        let counts = update(&demo, "eu-341.xml", &of_2019, &["CZ"], "2024-01-01").await;
        assert_eq!(counts.unwrap(), [14]);
    }
    assert!(
        update(&demo, "eu-335.xml", &of_2019, &[], "2024-06-01")
            .await
            .is_err()
    );
}

#[test]
#[ignore = "needs MATRIKA_CORPUS"]
fn each_real_list_verifies_under_its_own_signers_alone_and_not_once_it_is_altered() {
    let now = "2019-09-10T00:00:00Z".parse().unwrap();
    let mut cases = Vec::new();
    for pair in [172, 191, 226, 247, 248, 282, 300, 335, 341].windows(2) {
        cases.push((
            format!("eu-{}.xml", pair[1]),
            signers(&format!("eu-{}.xml", pair[0]), "EU"),
        ));
    }
    for country in ["BE", "FI", "LU", "SE"] {
        cases.push((format!("{country}.xml"), signers("eu-248.xml", country)));
    }
    // No list of lists in the corpus is new enough to name this one's signer.
    cases.push((
        "FI-version-6.xml".into(),
        vec![enclosed_signer("FI-version-6.xml")],
    ));

    let strangers = signers("eu-248.xml", "PT");
    for (name, signers) in cases {
        let xml = read(&name);
        let error = |xml: &str, signers| {
            TrustedList::verify(xml, signers, now)
                .err()
                .map(|error| error.to_string())
        };
        assert_eq!(error(&xml, &signers), None, "{name}");
        assert!(
            error(&xml, &strangers)
                .unwrap()
                .contains("none of the expected"),
            "{name}"
        );
        let altered = xml.replacen("TSLSequenceNumber>", "TSLSequenceNumber>9", 1);
        assert!(
            error(&altered, &signers)
                .unwrap()
                .contains("not what was signed"),
            "{name}"
        );
    }
    assert!(
        TrustedList::verify(&read("FI-version-6.xml"), &signers("eu-248.xml", "FI"), now).is_err()
    );
}
