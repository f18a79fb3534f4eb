//! What sites get after a change of rules, and what they hear of a registration that they started.

use std::sync::{Arc, Mutex};

use matrika_identity::validated;
use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_tests::openid::{NAME, PHONE, REALM, received};
use matrika_tests::portal::PASSWORD;
use matrika_tests::{Demo, Person, eventually, web_server};

#[tokio::test]
async fn rules_groups_trust_and_forgetting_change_what_a_site_gets() {
    let demo = Demo::for_portal(&[]).await;
    let url = demo.url(&demo.checkid(REALM, &[NAME, PHONE]));
    let path = format!("account/provider/rules?realm={REALM}");
    let mut browser = demo.signed_in(&demo.linked).await;
    demo.send(
        &mut browser,
        "account/providers/new-group",
        "add_group",
        &[("group_name", "Obchody & spol.")],
    )
    .await;
    assert_eq!(
        demo.send(
            &mut browser,
            "account/providers/new-group",
            "add_group",
            &[("group_name", "Diskuse")]
        )
        .await
        .invalid(),
        ["group_name"]
    );
    let rules = [
        ("group_name", "Obchody"),
        ("rule.name", "release"),
        ("rule.phone", "release"),
        ("rule.validated", "release"),
    ];
    demo.send(
        &mut browser,
        "account/group?name=Obchody+%26+spol.",
        "group",
        &rules,
    )
    .await;

    demo.send(
        &mut browser,
        &path,
        "provider",
        &[
            ("groups", "Obchody"),
            ("groups", "Diskuse"),
            ("trust", "on"),
        ],
    )
    .await
    .says("Your group: Diskuse");
    assert_eq!(
        received(&browser.get(&url).await.answer())
            .into_keys()
            .collect::<Vec<_>>(),
        [PHONE]
    );
    demo.send(
        &mut browser,
        &path,
        "provider",
        &[("rule.name", "release"), ("rule.phone", "withhold")],
    )
    .await
    .says("Your rule for this site");
    demo.send(
        &mut browser,
        "account/group/delete?name=Obchody",
        "delete_group",
        &[],
    )
    .await;
    assert_eq!(
        received(&browser.get(&url).await.answer())
            .into_keys()
            .collect::<Vec<_>>(),
        [NAME]
    );
    demo.send(
        &mut browser,
        &format!("account/provider?realm={REALM}"),
        "forget",
        &[],
    )
    .await;
    assert!(browser.get(&url).await.asks_for_consent());
}

/// Has a site send someone to register, and gives the site's realm and the callbacks that it gets.
async fn registered_through_site(
    demo: &Demo,
    handle: &str,
    is_inside: bool,
    answer: &'static str,
) -> (String, Arc<Mutex<Vec<String>>>) {
    let calls = Arc::new(Mutex::new(Vec::new()));
    let seen = calls.clone();
    let root = web_server(move |root, path, body| {
        let address = format!("{root}{}/told", if is_inside { "shop" } else { "other" });
        if path.ends_with("told") {
            seen.lock()
                .unwrap()
                .push(String::from_utf8_lossy(body).into());
            return ("200 OK", answer.into());
        }
        let xrds = matrika_openid::discovery::relying_party_xrds(&address);
        (
            "200 OK",
            xrds.replace(
                "http://specs.openid.net/auth/2.0/return_to",
                "http://specs.nic.cz/registration/assert_url",
            )
            .into(),
        )
    })
    .await;
    let form = format!(
        "realm={root}shop/&registration_nonce=n1&username={handle}&first_name=Eva\
         &last_name=Mal%C3%A1&birth_date=1990-04-17&vat_id_num=123\
         &email__default__email={handle}@example.cz\
         &phone__default__number=%2B420.60400011{}&urladdress__office__url=https://work.example/\
         &address__default__street1=A+1&address__default__city=B\
         &address__default__postal_code=11000&address__default__country=CZ\
         &address__billing__street1=C+2&address__billing__city=D&address__billing__country=SK",
        handle.len()
    );
    let mut browser = demo.browser();
    let page = browser
        .post(&demo.portal("registration/endpoint/"), form)
        .await
        .says(&format!("we will tell {root}shop/"));
    assert!(demo.drain_outbox().await.is_empty());
    browser
        .fill(&page, "register", &[])
        .await
        .says("on its way");
    let halves = demo.halves_sent_to(&format!("{handle}@example.cz")).await;
    demo.activate(handle, &halves).await.says("is ready");
    (format!("{root}shop/"), calls)
}

async fn settled(demo: &Demo) {
    eventually("the callbacks", async || {
        demo.sql("SELECT 1 FROM identity.callback WHERE due_at IS NOT NULL")
            .await
            .is_empty()
            .then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_site_fills_in_the_form_and_is_told_the_identifier_that_will_sign_in() {
    let demo = Demo::for_portal(&[]).await;
    let (realm, calls) = registered_through_site(&demo, "eva", true, "mode:accept\n").await;
    let eva = Person {
        handle: "eva".parse().unwrap(),
        password: PASSWORD.into(),
        ..Person::default()
    };
    let mut browser = demo.signed_in(&eva).await;
    let stored = browser.get(&demo.portal("account/data.json")).await.body;
    assert!(
        [
            "1990-04-17",
            "company_number",
            "work.example",
            "C 2",
            "Eva Malá"
        ]
        .iter()
        .all(|value| stored.contains(value))
    );
    let answer = browser
        .complete(&demo.url(&demo.checkid(&realm, &[])), &eva, &[])
        .await
        .answer();
    let claimed: String =
        url::form_urlencoded::byte_serialize(answer.get("claimed_id").unwrap().as_bytes())
            .collect();
    let callback = |status| format!("registration_nonce=n1&claimed_id={claimed}&status={status}");

    // Only an Advanced relying party hears of later changes.
    let validation = Validation {
        method: ValidationMethod::Visit,
        checked_birth_date: None,
    };
    demo.perform(async |tx| validated::validate(tx, &eva.handle, &validation).await)
        .await;
    settled(&demo).await;
    assert_eq!(*calls.lock().unwrap(), [callback("REGISTERED")]);
    demo.sql(&format!("UPDATE identity.provider SET realm = '{realm}'"))
        .await;
    demo.send(
        &mut browser,
        "account/contact/address",
        "contact",
        &[("city", "E"), ("clear_validation", "on")],
    )
    .await;
    settled(&demo).await;
    demo.perform(async |tx| validated::validate(tx, &eva.handle, &validation).await)
        .await;
    settled(&demo).await;
    assert_eq!(
        *calls.lock().unwrap(),
        ["REGISTERED", "IDENTIFIED", "VALIDATED"].map(callback)
    );
}

#[tokio::test]
async fn no_callback_leaves_the_realm_or_follows_a_rejection() {
    let demo = Demo::for_portal(&[]).await;
    for (handle, is_inside, count) in [("a", false, 0), ("bb", true, 1)] {
        let (_, calls) =
            registered_through_site(&demo, handle, is_inside, "mode:reject\nreason:unknown\n")
                .await;
        settled(&demo).await;
        assert!(demo.sql("SELECT 1 FROM identity.callback").await.is_empty());
        assert_eq!(calls.lock().unwrap().len(), count);
    }
    let page = demo
        .browser()
        .post(
            &demo.portal("transfer/endpoint/"),
            "username=svoboda&realm=https://site.example/&registration_nonce=n".into(),
        )
        .await;
    assert!(
        page.says("we will tell")
            .values("transfer")
            .contains(&("handle".into(), "svoboda".into()))
    );
}
