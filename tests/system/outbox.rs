//! The worker: mail to people.

use std::process::Stdio;

use matrika_tests::epp::contact;
use matrika_tests::{Demo, Mail, OutputLines, client, eventually, free_ports};

#[tokio::test]
async fn an_authinfo_is_mailed_to_the_objects_contacts_within_a_quota_and_then_erased() {
    let demo = Demo::start(&["registry.authinfo_mails=1 per 1d"]).await;
    demo.drain_outbox().await;
    let mut epp = demo.epp("REG-B").await;
    assert!(
        !epp.send_authinfo("domain", "<name>priklad.cz</name>")
            .await
            .expect(1000)
            .0
            .contains("authInfo")
    );
    epp.send_authinfo("domain", "<name>priklad.cz</name>")
        .await
        .expect(2306);

    let authinfo = demo
        .epp("REG-A")
        .await
        .run("domain info", "<name>priklad.cz</name>")
        .await
        .one("authInfo");
    let mail = demo.drain_outbox().await;
    assert_eq!(
        mail.iter().map(|mail| &mail.to).collect::<Vec<_>>(),
        [&demo.linked.email, &demo.plain.email]
    );
    assert!(
        ["Heslo", "Password"]
            .iter()
            .all(|word| mail[0].text.contains(&format!("{word}: {authinfo}")))
    );
    assert!(
        demo.sql("SELECT 1 FROM outbox.message WHERE content IS NOT NULL")
            .await
            .is_empty()
    );
}

#[tokio::test]
async fn a_change_is_told_to_the_old_and_the_new_notification_address() {
    let demo = Demo::start(&[]).await;
    demo.drain_outbox().await;
    let mut epp = demo.epp("REG-A").await;
    let notices = async || {
        demo.drain_outbox()
            .await
            .into_iter()
            .map(|mail| (mail.to, mail.text))
            .unzip::<_, _, Vec<_>, String>()
    };
    epp.run(
        "contact create",
        &contact("eva", "<notifyEmail>old@example.cz</notifyEmail>"),
    )
    .await
    .expect(1000);
    epp.run(
        "contact update",
        "<id>eva</id><chg><voice>+420.604000111</voice></chg>",
    )
    .await
    .expect(1000);
    assert_eq!(notices().await.0, ["old@example.cz"]);

    epp.run(
        "contact update",
        "<id>eva</id><chg><authInfo>new secret</authInfo>\
         <notifyEmail>new@example.cz</notifyEmail></chg>",
    )
    .await
    .expect(1000);
    let (to, text) = notices().await;
    assert_eq!(to, ["new@example.cz", "old@example.cz"]);
    assert!(
        text.contains("What changed: notification e-mail, transfer password")
            && !text.contains("new secret")
    );

    epp.run(
        "domain update",
        "<name>priklad.cz</name><chg><registrant>eva</registrant></chg>",
    )
    .await
    .expect(1000);
    assert_eq!(
        notices().await.0,
        ["new@example.cz", "oznameni@example.net"]
    );
}

#[tokio::test]
async fn mail_is_submitted_over_tls_with_a_login_and_retried_if_it_may_yet_pass() {
    for mode in ["starttls", "implicit"] {
        let port = free_ports(1);
        let settings = [
            "host=localhost",
            &format!("port={port}"),
            &format!("tls={mode}"),
            "user=matrika",
            "password=mail secret",
        ];
        let demo = Demo::start(
            &settings
                .map(|setting| format!("mail.{setting}"))
                .each_ref()
                .map(String::as_str),
        )
        .await;
        let row = async |to: &str| {
            demo.sql(&format!(
                "SELECT concat_ws(' ', tries, next_try_at IS NULL, last_error) \
                 FROM outbox.message \
                 WHERE recipient ^@ '{to}' AND last_error <> ''"
            ))
            .await
            .pop()
        };
        demo.postpone_retries().await;
        demo.epp("REG-A")
            .await
            .send_authinfo("contact", "<id>svoboda</id>")
            .await
            .expect(1000);
        assert!(
            eventually("a failure", async || row("petr").await)
                .await
                .contains(" f ")
        );
        demo.sql("DELETE FROM outbox.message").await;

        let mut server = client("mail_server.py");
        server
            .args([&port.to_string(), mode])
            .args(["pem", "key"].map(|end| demo.path(&format!("tls/server.{end}"))));
        let mut server = server
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut lines = OutputLines::of(&mut server);
        assert_eq!(lines.read("that the mail server is ready").await, "ready");
        let recipients = "<notifyEmail>later@example.cz,never@example.cz</notifyEmail>";
        demo.epp("REG-A")
            .await
            .run("contact create", &contact("eva", recipients))
            .await
            .expect(1000);
        assert!(
            eventually("a refusal", async || row("never").await)
                .await
                .starts_with("1 t permanent error (550)")
        );
        assert!(
            eventually("a deferral", async || row("later").await)
                .await
                .starts_with("1 f transient error (451)")
        );

        demo.sql("UPDATE outbox.message SET next_try_at = queued_at WHERE next_try_at IS NOT NULL")
            .await;
        // A message that the worker had claimed before the deletion above may arrive first.
        let (raw, mail) = loop {
            let line = lines.read("the mail to later@example.cz").await;
            let raw: String = serde_json::from_str(&line).unwrap();
            let mail = Mail::parse(raw.as_bytes());
            if mail.to != demo.plain.email {
                break (raw, mail);
            }
        };
        assert_eq!(
            (mail.to.as_str(), mail.subject.as_str()),
            ("later@example.cz", "Oznámení: eva / Notice: eva")
        );
        assert!(raw.contains("Auto-Submitted: auto-generated"));
    }
}
