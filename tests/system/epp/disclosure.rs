//! What a registrar sees of a contact that it does not sponsor.

use matrika_registry::{ContactChange, contact_update, registrar};
use matrika_tests::Demo;

const DVORAK: &str = "<id>dvorak</id>";

/// Changes the identity `dvorak` as its owner would.
async fn change_fax(demo: &Demo, fax: &str) {
    demo.perform(async |tx| {
        let change = ContactChange {
            fax: Some(fax.into()),
            ..ContactChange::default()
        };
        let sponsor = registrar::built_in(tx).await?;
        contact_update::update(tx, &sponsor, &demo.linked.handle, change, None).await
    })
    .await;
}

#[tokio::test]
async fn an_identitys_mailed_authinfo_opens_its_registry_data_but_does_not_move_it() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-B").await;
    epp.send_authinfo("contact", DVORAK).await.expect(1000);
    let mail = demo.message_to(&demo.linked.email, "authinfo").await;
    let password = if mail.contains("Heslo: ") {
        "Heslo: "
    } else {
        "Password: "
    };
    let right = format!("{DVORAK}<authInfo>{}</authInfo>", mail.after(password));

    let opened = epp.run("contact info", &right).await.expect(1000);
    assert_eq!(opened.one("email"), demo.linked.email);
    assert_eq!(opened.all("mailing").len(), 1);
    assert!(opened.all("authInfo").is_empty());
    epp.run("contact transfer", &right).await.expect(2304);

    assert!(
        !epp.run("contact info", DVORAK)
            .await
            .0
            .contains(&demo.linked.email)
    );
    let anothers = format!("{DVORAK}<authInfo>{}</authInfo>", demo.plain.authinfo);
    epp.run("contact info", &anothers).await.expect(2202);
}

#[tokio::test]
async fn a_domains_registrar_hears_of_its_holders_change_and_sees_what_the_setting_allows() {
    for is_shown in [false, true] {
        let demo = Demo::start(&[&format!("registry.show_holder_to_registrar={is_shown}")]).await;
        let mut own = demo.epp("REG-A").await;
        let mut other = demo.epp("REG-B").await;
        own.drain().await;
        let second = "<name>druhy.cz</name><registrant>dvorak</registrant><admin>dvorak</admin>";
        own.run("domain create", second).await.expect(1000);

        // The second change changes nothing.
        change_fax(&demo, "+420.222000111").await;
        change_fax(&demo, "+420.222000111").await;
        let messages = own.drain().await;
        assert_eq!(messages.len(), 1);
        assert_eq!(messages[0].all("id"), ["dvorak", "dvorak"]);
        assert_eq!(messages[0].0.contains("222000111"), is_shown);
        for reply in [&messages[0], &own.run("contact info", DVORAK).await] {
            assert_eq!(reply.0.contains(&demo.linked.email), is_shown);
            assert_eq!(reply.all("street").is_empty(), !is_shown);
            assert!(reply.all("authInfo").is_empty());
        }
        assert!(other.drain().await.is_empty());

        // An administrative contact's change is reported too, but the setting does not open it.
        let third = "<name>treti.cz</name><registrant>nemcova</registrant><admin>dvorak</admin>";
        other.run("domain create", third).await.expect(1000);
        demo.matrika(&[
            "contact",
            "amend",
            "dvorak",
            "--name",
            "Jan Nový",
            "--court-order",
            "1",
        ])
        .await
        .output();
        let messages = other.drain().await;
        assert_eq!(messages[0].all("name"), [&demo.linked.name, "Jan Nový"]);
        for reply in [&messages[0], &other.run("contact info", DVORAK).await] {
            assert!(!reply.0.contains(&demo.linked.email));
        }
    }
}
