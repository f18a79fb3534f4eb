//! Who is answered, with what, and how messages behave towards mail programs and gateways.

use matrika_tests::{Demo, Page, Person, assert_has, assert_recipients, eventually, web_server};

use crate::portal::staff;

#[tokio::test]
async fn a_reply_is_threaded_shows_the_certified_name_and_reaches_whoever_mistyped() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let signer = demo.signer(&person.certificate());
    demo.drain_outbox().await;
    let mistyped = signer
        .sign(&person.request().replace("dvorak", "dvorka"), &[])
        .await;
    let message = format!(
        "From: {}\nMessage-ID: <a.1@example.org>\n{mistyped}",
        demo.lone.email
    );
    assert_eq!(demo.verdict(&message).await, "refused unknown-contact");
    // A copy causes no second mail.
    demo.verdict(&message).await;
    let sent = demo.drain_outbox().await;
    assert_recipients(&sent, &[&person.email]);
    assert_has(&sent[0].text, "dvorka");
    assert_eq!(sent[0].header("In-Reply-To"), Some("<a.1@example.org>"));
    assert_eq!(sent[0].header("Auto-Submitted"), Some("auto-replied"));
    assert_eq!(sent[0].header("List-Unsubscribe"), None);

    let strangers = signer.sign(&demo.lone.request(), &[]).await;
    assert_eq!(demo.verdict(&strangers).await, "refused name-differs");
    assert_recipients(
        &demo.drain_outbox().await,
        &[&demo.lone.email, &person.email],
    );

    let renamed = Person {
        name: "Ondřej Veselý".into(),
        ..person.clone()
    };
    let message = demo
        .signer(&renamed.certificate())
        .sign(&person.request(), &[])
        .await;
    assert_eq!(demo.verdict(&message).await, "refused name-differs");
    let sent = demo.drain_outbox().await;
    assert_recipients(&sent, &[&person.email]);
    assert_has(
        &sent[0].text,
        "The name in the certificate is Ondřej Veselý.",
    );
    assert_has(&sent[0].text, "To ask again, write this text and sign it:");
}

#[tokio::test]
async fn a_mail_with_a_block_link_can_be_stopped_with_one_click() {
    let demo = Demo::start(&[]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    let address = [("email", "stranger@example.net")];
    demo.send(
        &mut owner,
        "account/channels/email",
        "propose:email",
        &address,
    )
    .await;
    let mail = demo.message_to("stranger@example.net", "block?t=").await;
    assert_eq!(
        mail.header("List-Unsubscribe-Post"),
        Some("List-Unsubscribe=One-Click")
    );
    let url = mail
        .header("List-Unsubscribe")
        .unwrap()
        .trim_matches(['<', '>']);
    let blocks = async || demo.sql("SELECT count(*) FROM outbox.block").await;

    assert_has(demo.browser().get(url).await.url.as_str(), "/block?t=");
    let click = async |url: &str| {
        demo.browser()
            .post(url, "List-Unsubscribe=One-Click".into())
            .await
    };
    assert_eq!(click(&format!("{url}0")).await.status, 404);
    assert_eq!(blocks().await, ["0"]);
    let page = click(url).await;
    assert_eq!((page.status, page.url.to_string()), (200, url.into()));
    assert_eq!(blocks().await, ["1"]);
}

#[tokio::test]
async fn mail_to_abuse_waits_on_the_staffs_first_page_until_someone_deals_with_it() {
    let demo = Demo::start(&[]).await;
    let reply = demo
        .smtp()
        .await
        .deliver(
            "a@example.net",
            "abuse",
            "Subject: Spam\r\n\r\nPlease stop.",
        )
        .await;
    assert!(reply.starts_with("250"), "{reply}");

    let mut staff = staff::signed_in(&demo, "verifier").await;
    let unread = |page: Page| page.text_of("div:has(> dt > a[href$=postmaster]) dd");
    assert_eq!(unread(staff.get(&demo.admin("")).await), "1");
    let page = staff
        .get(&demo.admin("message?of=1"))
        .await
        .says("Please stop.");
    assert_eq!(unread(staff.fill(&page, "read", &[]).await), "0");
}

#[tokio::test]
async fn an_sms_that_the_gateway_refuses_is_given_up_at_once() {
    let gateway = web_server(|_, _, _| ("400 Bad Request", Vec::new())).await;
    let demo = Demo::start(&[&format!("sms.url={gateway}cgi-bin/sendsms")]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    demo.send(
        &mut owner,
        "account/channels/phone",
        "propose:phone",
        &[("phone", "+420 777 000 111")],
    )
    .await;
    let failure = "SELECT concat_ws(' ', tries, next_try_at IS NULL) FROM outbox.message WHERE last_error LIKE '%400%'";
    assert_eq!(
        eventually("the refusal", async || demo.sql(failure).await.pop()).await,
        "1 t"
    );
}
