//! Identities made on the public pages, and attempts that are left half finished.

use matrika_tests::connect::encode;
use matrika_tests::portal::PASSWORD;
use matrika_tests::releases::person;
use matrika_tests::{Browser, Demo, eventually};
use serde_json::json;

/// Sends the registration form. The last digit of the phone number keeps people apart.
async fn register(
    demo: &Demo,
    browser: &mut Browser,
    handle: &str,
    name: &str,
    digit: u8,
    method: &str,
) {
    let fields = [
        ("handle", handle),
        ("name", name),
        ("email", &format!("{handle}@example.cz")),
        ("phone", &format!("60500000{digit}")),
        ("street1", "Krátká 1"),
        ("city", "Aš"),
        ("postal_code", "352 01"),
        ("method", method),
    ];
    let page = demo.send(browser, "register", "register", &fields).await;
    assert_eq!(page.url.path(), "/activate", "{}", page.text());
}

/// Registers by SMS, on a form that the relying party has filled in.
async fn register_through_site(demo: &Demo, handle: &str, given_name: &str, digit: u8) {
    let form = encode(&[
        ("realm", demo.get("relying_party")),
        ("registration_nonce", &format!("nonce-{handle}")),
        ("username", handle),
        ("first_name", given_name),
        ("last_name", "Malá"),
        ("birth_date", "1991-05-18"),
        ("id_card_num", "204851737"),
        ("email__default__email", &format!("{handle}@example.cz")),
        ("email__next__email", &format!("{handle}@example.com")),
        ("phone__default__number", &format!("+420.60500000{digit}")),
        ("phone__office__number", "+420.222000555"),
        ("urladdress__office__url", "https://work.example/"),
        ("imaccount__jabber__username", "mala@chat.example"),
        ("address__default__street1", "Dlouhá 2"),
        ("address__default__city", "Cheb"),
        ("address__default__postal_code", "35002"),
        ("address__default__country", "CZ"),
        ("address__billing__street1", "Účetní 3"),
        ("address__billing__city", "Nitra"),
        ("address__billing__country", "SK"),
    ]);
    let mut browser = demo.browser();
    let page = browser
        .post(&demo.portal("registration/endpoint/"), form)
        .await;
    browser
        .fill(&page, "register", &[])
        .await
        .says("on its way");
}

/// Enters the password that has just been sent, and drops the messages that follow.
async fn activate(demo: &Demo, handle: &str) {
    let halves = demo.halves_sent_to(&format!("{handle}@example.cz")).await;
    demo.activate(handle, &halves).await.says("is ready");
    demo.drain_outbox().await;
}

pub async fn create_identities(demo: &mut Demo) {
    demo.drain_outbox().await;
    register_through_site(demo, "eva", "Eva", 1).await;
    activate(demo, "eva").await;
    let settled = "SELECT 1 FROM identity.callback WHERE told IS NOT NULL AND due_at IS NULL";
    eventually("the callback", async || demo.sql(settled).await.pop()).await;

    register(demo, &mut demo.browser(), "ivan", "Ivan Starý", 2, "sms").await;
    activate(demo, "ivan").await;

    // A handle's second identity has an identifier of another form.
    register(demo, &mut demo.browser(), "adam", "Adam Druhý", 3, "sms").await;
    activate(demo, "adam").await;
    let mut browser = demo.signed_in(&person("adam", PASSWORD)).await;
    demo.send(&mut browser, "account/end", "end", &[("understood", "on")])
        .await;
    demo.drain_outbox().await;
    demo.apply("identify", &[("handle", "adam")]).await;
    activate(demo, "adam").await;

    demo.manifest["people"] = json!({
        "dvorak": { "password": demo.linked.password },
        "eva": { "password": PASSWORD },
        "adam": { "password": PASSWORD },
    });
}

pub async fn block_an_address(demo: &mut Demo) {
    register(
        demo,
        &mut demo.browser(),
        "blocked",
        "Božena Tichá",
        4,
        "sms",
    )
    .await;
    let mail = demo.message_to("blocked@example.cz", "block?t=").await;
    let path = format!("block?t={}", mail.after("block?t="));
    demo.send(&mut demo.browser(), &path, "block", &[])
        .await
        .says("no more");
    demo.manifest["block"] = json!({ "email": "blocked@example.cz", "path": path });
}

/// Starts a takeover whose letter nobody prints.
pub async fn request_a_letter(demo: &mut Demo) {
    demo.apply("identify", &[("handle", "svoboda"), ("method", "letter")])
        .await
        .says("When the letter");
    let halves = demo.halves_sent_to(&demo.plain.email).await;
    demo.manifest["attempts"]["svoboda"] = json!(halves);
}

/// The handles of the attempts that [`leave_unfinished`] starts.
pub const UNFINISHED: [&str; 3] = ["sona", "cyril", "nemcova"];

pub async fn leave_unfinished(demo: &Demo) {
    register_through_site(demo, "sona", "Soňa", 5).await;
    register(
        demo,
        &mut demo.browser_presenting("cyril"),
        "cyril",
        "Cyril Nový",
        6,
        "certificate",
    )
    .await;
    demo.apply("recover", &[("handle", "nemcova"), ("method", "letter")])
        .await
        .says("on their way");
}

/// Moves a contact here by its authinfo, and does not identify it.
pub async fn leave_a_takeover(demo: &Demo) {
    let authinfo = "moved and not identified";
    let contact = matrika_tests::epp::contact("moved", &format!("<authInfo>{authinfo}</authInfo>"));
    demo.epp("REG-B")
        .await
        .run("contact create", &contact)
        .await
        .expect(1000);
    demo.apply("transfer", &[("handle", "moved"), ("authinfo", authinfo)])
        .await
        .says("has been transferred");
}
