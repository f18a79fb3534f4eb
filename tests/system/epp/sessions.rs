//! Logging in, limits, and input that is not what it should be.

use matrika_tests::epp::{contact, envelope, framed};
use matrika_tests::{Demo, binary, eventually, run};

const POLL: &str = "<poll op='req'/>";

#[tokio::test]
async fn a_login_needs_both_the_password_and_the_pinned_certificate() {
    let demo = Demo::start(&[]).await;
    let password = demo.get("registrars/REG-A/password");
    for certificate in [None, Some("REG-B")] {
        demo.epp_as("epp", certificate)
            .await
            .login("REG-A", password, "", "en")
            .await
            .expect(2200);
    }
    let mut epp = demo.epp_as("epp", Some("REG-A")).await;
    epp.command(POLL).await.expect(2002);
    epp.login("REG-A", password, "", "de").await.expect(2102);
    for code in [2200, 2200, 2501] {
        epp.login("REG-A", "not-right", "", "en").await.expect(code);
    }
    assert!(epp.receive().await.is_none());

    let mut epp = demo.epp_as("epp", Some("REG-A")).await;
    assert_eq!(
        epp.login("reg-a", password, "<newPW>new secret</newPW>", "cs")
            .await
            .expect(1000)
            .one("msg"),
        "Příkaz byl proveden"
    );
    assert_eq!(
        epp.login("REG-A", password, "", "en")
            .await
            .expect(2002)
            .one("reason@lang"),
        "cs"
    );
    assert_eq!(epp.send(envelope("<hello/>")).await.all("objURI").len(), 4);
    assert_eq!(
        epp.command("<logout/>").await.expect(1500).one("clTRID"),
        "test-1"
    );
    assert!(epp.receive().await.is_none());

    let mut epp = demo.epp_as("epp", Some("REG-A")).await;
    epp.login("REG-A", password, "", "en").await.expect(2200);
    epp.login("REG-A", "new secret", "", "en")
        .await
        .expect(1000);
    epp.run(
        "contact create",
        &contact("eva", "<authInfo>chosen secret</authInfo>"),
    )
    .await
    .expect(1000);
    let kept = demo.everything_readable_by("owner").await + &demo.logs();
    assert!(
        [password, "not-right", "new secret", "chosen secret"]
            .iter()
            .all(|secret| !kept.contains(secret))
    );
    let logged = "SELECT concat_ws(' ', actor, parameters->>'id', result) FROM audit.request \
                  WHERE action = 'contact-create'";
    assert_eq!(demo.sql(logged).await, ["REG-A eva ok"]);
}

#[tokio::test]
async fn the_operator_adds_a_registrar_rolls_its_certificate_over_and_suspends_it() {
    let demo = Demo::start(&[]).await;
    let old = demo.path("tls/provider.pem").display().to_string();
    let new = demo.path("tls/dvorak.pem").display().to_string();
    let added = demo
        .matrika(&[
            "registrar",
            "add",
            "REG-C",
            "--organization",
            "Céčko",
            "--certificate",
            &old,
        ])
        .await
        .output();
    let password = added.split_whitespace().last().unwrap();
    let log_in = async |certificate, code| {
        let mut epp = demo.epp_as("epp", Some(certificate)).await;
        epp.login("REG-C", password, "", "en").await.expect(code);
        epp
    };
    log_in("dvorak", 2200).await;
    demo.matrika(&[
        "registrar",
        "update",
        "REG-C",
        "--certificate",
        &old,
        "--certificate",
        &new,
        "--phone",
        "222 000 111",
    ])
    .await
    .output();
    let mut with_old = log_in("provider", 1000).await;
    let mut with_new = log_in("dvorak", 1000).await;
    assert!(
        demo.whois("REG-C")
            .await
            .contains("org:          Céčko\nphone:        +420.222000111")
    );

    demo.matrika(&["registrar", "update", "REG-C", "--certificate", &new])
        .await
        .output();
    with_old.command(POLL).await.expect(2501);
    with_new.command(POLL).await.expect(1300);
    demo.matrika(&["registrar", "suspend", "reg-c"])
        .await
        .output();
    with_new.command(POLL).await.expect(2501);
    log_in("dvorak", 2200).await;
    assert_eq!(
        demo.matrika(&["registrar", "list", "--json"]).await.json()[3]["suspended"],
        true
    );
    demo.matrika(&["registrar", "update", "REG-C", "--resume"])
        .await
        .output();
    log_in("dvorak", 1000).await;

    let mut command = binary("matrika");
    command.args([
        "--config",
        demo.get("config"),
        "registrar",
        "update",
        "REG-C",
        "--password-stdin",
    ]);
    run(&mut command, "short\n")
        .await
        .fails_with("shorter than 6 characters");
}

#[tokio::test]
async fn sessions_and_failed_logins_are_limited() {
    let demo = Demo::start(&[
        "eppbridge.sessions_per_registrar=1",
        "registry.login_failures=1 per 1h",
    ])
    .await;
    let mut first = demo.epp("REG-A").await;
    let password = demo.get("registrars/REG-A/password");
    demo.epp_as("epp_ietf", Some("REG-A"))
        .await
        .login("REG-A", password, "", "en")
        .await
        .expect(2502);
    first.command("<logout/>").await.expect(1500);

    // Without the certificate, a stranger's failures do not count against the registrar.
    demo.epp_as("epp", Some("REG-B"))
        .await
        .login("REG-A", "not-right", "", "en")
        .await
        .expect(2200);
    demo.epp("REG-A")
        .await
        .command("<logout/>")
        .await
        .expect(1500);
    demo.epp_as("epp", Some("REG-A"))
        .await
        .login("REG-A", "not-right", "", "en")
        .await
        .expect(2200);
    demo.epp_as("epp", Some("REG-A"))
        .await
        .login("REG-A", password, "", "en")
        .await
        .expect(2501);
}

#[tokio::test]
async fn the_server_says_why_before_it_closes() {
    let demo = Demo::start(&[
        "eppbridge.idle_timeout=1s",
        "eppbridge.connections_per_address=2",
    ])
    .await;
    let mut idle = demo.epp_as("epp", Some("REG-A")).await;
    let mut stopped = demo.epp_as("epp", None).await;
    demo.epp_as("epp", None).await.greeting.clone().expect(2502);
    idle.login("REG-A", demo.get("registrars/REG-A/password"), "", "en")
        .await
        .expect(1000);
    assert!(
        idle.receive()
            .await
            .unwrap()
            .expect(2500)
            .one("reason")
            .contains("idle")
    );
    nix::sys::signal::kill(demo.pid("eppbridge"), nix::sys::signal::SIGTERM).unwrap();
    assert!(
        stopped
            .receive()
            .await
            .unwrap()
            .expect(2500)
            .one("reason")
            .contains("stopping")
    );
}

#[tokio::test]
async fn a_wrong_length_ends_the_session_and_bad_xml_does_not() {
    let demo = Demo::start(&["limits.request_timeout=2s"]).await;
    let hello = envelope("<hello/>");
    for bytes in [
        &[0, 0, 0, 3][..],
        &[0, 16, 0, 1],
        hello.as_bytes(),
        &framed(hello.as_bytes())[..20],
    ] {
        let mut epp = demo.epp_as("epp", None).await;
        epp.try_send(bytes).await.unwrap().expect(2500);
        assert!(epp.receive().await.is_none());
    }
    drop(demo);

    // The short timeout could cut off the largest frame on a busy machine.
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    assert_eq!(
        epp.send(hello.clone() + &" ".repeat((1 << 20) - 4 - hello.len()))
            .await
            .all("greeting")
            .len(),
        1
    );
    let deep = envelope(&format!(
        "<hello>{}{}</hello>",
        "<a>".repeat(31),
        "</a>".repeat(31)
    ));
    for xml in [
        "",
        "<epp",
        &format!("<!DOCTYPE epp [<!ENTITY a 'b'>]>{hello}"),
        &deep,
        "<hello/>",
    ] {
        epp.send(xml).await.expect(2001);
    }
    epp.command("<dance/>").await.expect(2000);
    epp.command(
        "<info><info xmlns='urn:ietf:params:xml:ns:contact-1.0'><id>svoboda</id></info></info>",
    )
    .await
    .expect(2307);
    epp.command(POLL).await.expect(1301);
}

#[tokio::test]
async fn pipelined_commands_are_answered_in_order() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    let commands = [
        ("contact create", contact("eva", "")),
        ("contact info", "<id>eva</id>".into()),
        ("contact create", contact("EVA", "")),
    ];
    let frames = commands.map(|(command, content)| {
        framed(
            envelope(&format!(
                "<command>{}</command>",
                epp.body(command, &content)
            ))
            .as_bytes(),
        )
    });
    epp.try_send(&frames.concat()).await.unwrap().expect(1000);
    assert_eq!(epp.receive().await.unwrap().one("name"), "Eva <Říhová>");
    epp.receive().await.unwrap().expect(2302);
}

#[tokio::test]
async fn a_database_that_is_down_fails_a_command_and_the_session_goes_on() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    demo.set_database_up(false).await;
    epp.run("contact info", "<id>svoboda</id>")
        .await
        .expect(2400);
    demo.epp_as("epp", Some("REG-A"))
        .await
        .login("REG-A", "not-right", "", "en")
        .await
        .expect(2400);
    demo.set_database_up(true).await;
    eventually("recovery", async || {
        (epp.run("contact info", "<id>svoboda</id>").await.code() == 1000).then_some(())
    })
    .await;
}
