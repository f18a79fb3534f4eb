//! What an owner is shown and mailed about the use of their identity.

use matrika_tests::openid::{NAME, REALM};
use matrika_tests::{Browser, Demo};

fn firefox(demo: &Demo) -> Browser {
    let user_agent = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
    Browser {
        client: demo.http().user_agent(user_agent).build().unwrap(),
        ..demo.browser()
    }
}

#[tokio::test]
async fn a_new_browser_is_named_in_the_sessions_and_mailed_and_a_familiar_one_is_not() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.signed_in_with(firefox(&demo), &demo.lone).await;
    browser
        .get(&demo.portal("account/security"))
        .await
        .says("Firefox, Linux");
    let mail = demo
        .message_to(&demo.lone.email, "New sign-in as nemcova")
        .await;
    for words in ["Browser: Firefox, Linux", "From: 127.0.0.1", "When:"] {
        assert!(mail.contains(words), "{mail:?}");
    }

    demo.send(&mut browser, "account", "sign_out", &[]).await;
    demo.sql("DELETE FROM registry.throttle").await;
    demo.signed_in_with(browser, &demo.lone).await;
    assert!(demo.drain_outbox().await.is_empty());
}

#[tokio::test]
async fn a_notice_says_what_has_changed_and_when() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    demo.send(
        &mut owner,
        "account/security/remove/certificate",
        "remove_certificate",
        &[],
    )
    .await;
    let mail = demo
        .message_to(&demo.linked.email, "Removed or turned off: certificate")
        .await;
    assert!(mail.contains("(Europe/Prague)"), "{mail:?}");
}

#[tokio::test]
async fn the_sites_are_all_that_got_data_whether_remembered_or_not() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.lone).await;
    let sites = demo.portal("account/providers");
    owner.get(&sites).await.says("not signed in to any site");

    owner
        .complete(&demo.url(&demo.checkid(REALM, &[NAME])), &demo.lone, &[])
        .await
        .answer();
    owner
        .get(&sites)
        .await
        .says(REALM)
        .says("It got: Name")
        .says("We ask you each time");
    demo.signed_in(&demo.linked)
        .await
        .get(&sites)
        .await
        .lacks(REALM);
}

#[tokio::test]
async fn the_account_shows_what_whois_really_shows_and_links_its_domains_to_it() {
    let demo = Demo::start(&[]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    demo.sql("UPDATE registry.contact SET disclosed = '{name,address}', organization = NULL")
        .await;
    let shown = owner
        .get(&demo.portal("account/contact"))
        .await
        .text_of("#whois");
    assert!(
        shown.contains(&demo.linked.name) && !shown.contains(&demo.linked.street),
        "{shown}"
    );
    owner
        .get(&demo.portal("account/contact/whois"))
        .await
        .says("never shows the address");

    demo.sql("UPDATE registry.contact SET organization = 'Firma a.s.'")
        .await;
    let shown = owner
        .get(&demo.portal("account/contact"))
        .await
        .text_of("#whois");
    assert!(shown.contains(&demo.linked.street), "{shown}");

    let overview = owner
        .get(&demo.portal("account"))
        .await
        .says("Registrar: REG-A")
        .says("Expires");
    owner
        .click(&overview, "priklad.cz")
        .await
        .says("Domain priklad.cz");
    owner
        .get(&demo.portal("whois?q=Priklad"))
        .await
        .says("Domain priklad.cz");
}
