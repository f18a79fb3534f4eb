//! Base and Advanced access, and the command that manages contracts.

use matrika_openid::Message;
use matrika_tests::openid::{ADULT, PHONE, REALM, VALIDATED, received};
use matrika_tests::{Demo, run};
use tokio::process::Command;

async fn is_advanced(demo: &Demo, request: &Message) -> bool {
    received(
        &demo
            .browser()
            .complete(&demo.url(request), &demo.lone, &[])
            .await
            .answer(),
    )
    .contains_key(VALIDATED)
}

#[tokio::test]
async fn advanced_access_takes_the_certificate_the_realm_and_an_active_contract() {
    let demo = Demo::start(&[]).await;
    let realm = demo.get("provider/realm");
    let proven = demo.advanced_checkid(&[PHONE, ADULT]).await;
    let answer = demo
        .browser()
        .complete(&demo.url(&proven), &demo.lone, &[])
        .await
        .answer();
    assert_eq!(
        received(&answer),
        [
            (PHONE, demo.lone.phone.as_str()),
            (ADULT, "True"),
            (VALIDATED, "True")
        ]
        .into()
    );

    let strangers = ["tls/dvorak.pem", "tls/dvorak.key"]
        .map(|name| demo.path(name).to_str().unwrap().to_owned());
    for association in [
        demo.associate(None).await,
        demo.associate(Some([&strangers[0], &strangers[1]])).await,
    ] {
        assert!(
            !is_advanced(
                &demo,
                &proven
                    .clone()
                    .with("assoc_handle", association.get("assoc_handle").unwrap())
            )
            .await
        );
    }
    assert!(!is_advanced(&demo, &proven.clone().without("assoc_handle")).await);
    assert!(
        !is_advanced(
            &demo,
            &proven.clone().with("realm", REALM).with("return_to", REALM)
        )
        .await
    );

    demo.matrika(&["provider", "suspend", realm]).await.output();
    assert!(!is_advanced(&demo, &proven).await);
    demo.matrika(&["provider", "update", realm, "--resume"])
        .await
        .output();
    assert!(is_advanced(&demo, &proven).await);
    demo.matrika(&["provider", "update", realm, "--certificate", &strangers[0]])
        .await
        .output();
    assert!(!is_advanced(&demo, &proven).await);
}

#[tokio::test]
async fn a_provider_added_with_a_self_signed_certificate_is_named_on_the_page() {
    let demo = Demo::start(&[]).await;
    let cert = demo.file("site.pem", "");
    let key = demo.file("site.key", "");
    let request = [
        "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=site", "-out", &cert,
        "-keyout", &key,
    ];
    run(Command::new("openssl").args(request), "")
        .await
        .output();
    let add = async |certificate: &str, contact: &str| {
        let fields = [
            "--name",
            " Knihy & spol. ",
            "--address",
            "Brno",
            "--url",
            "site.example",
            "--contact",
            contact,
        ];
        demo.matrika(
            &[
                &[
                    "provider",
                    "add",
                    "HTTPS://Site.example",
                    "--certificate",
                    certificate,
                ],
                &fields[..],
            ]
            .concat(),
        )
        .await
    };
    add(&key, "svoboda")
        .await
        .fails_with("this is a private key");
    add(&cert, "nobody")
        .await
        .fails_with("contact \"nobody\" names nothing in the registry");
    let bundle = |names: [&str; 2]| {
        demo.file(
            "bundle.pem",
            names
                .map(|name| std::fs::read(demo.path(name)).unwrap())
                .concat(),
        )
    };
    add(&bundle(["tls/ca.pem", "site.pem"]), "svoboda")
        .await
        .fails_with("several unrelated certificates");
    add(&cert, "SVOBODA").await.output();
    add(&cert, "svoboda").await.fails_with("already exists");
    assert_eq!(
        demo.matrika(&["provider", "list", "--json"]).await.json()[1]["realm"],
        REALM
    );

    let request = demo.checkid(REALM, &[]);
    assert!(
        !demo
            .browser()
            .get(&demo.url(&request))
            .await
            .text()
            .contains("Knihy")
    );
    let request = request.with(
        "assoc_handle",
        demo.associate(Some([&cert, &key]))
            .await
            .get("assoc_handle")
            .unwrap(),
    );
    assert!(
        demo.browser()
            .get(&demo.url(&request))
            .await
            .text()
            .contains("Knihy & spol.")
    );
    assert!(is_advanced(&demo, &request).await);
}
