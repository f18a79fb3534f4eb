//! How the owner of an identity asks for validation, and loses it.

use matrika_tests::portal::{EVA, with_changes};
use matrika_tests::{Demo, assert_has, pdf_text};

#[tokio::test]
async fn validation_is_asked_for_by_certificate_by_mail_or_on_paper() {
    let demo = Demo::for_portal(&[]).await;
    let person = &demo.linked;
    let path = "account/validation";
    let holding = async |template| {
        demo.signed_in_with(
            demo.browser_with(&std::fs::read(demo.signer(&template).file).unwrap()),
            person,
        )
        .await
    };
    let mut browser = holding(matrika_pki::issue::Template {
        qualified: None,
        ..person.certificate()
    })
    .await;
    demo.send(&mut browser, path, "validate", &[])
        .await
        .says("not a qualified one");
    demo.send(
        &mut holding(demo.lone.certificate()).await,
        path,
        "validate",
        &[],
    )
    .await
    .says("not the contact's");
    demo.send(
        &mut holding(person.certificate()).await,
        path,
        "validate",
        &[],
    )
    .await
    .says("validated by certificate");

    demo.send(
        &mut browser,
        "account/contact/address",
        "contact",
        &[("city", "<b>Aš</b> (\\)"), ("clear_validation", "on")],
    )
    .await;
    let pdf = browser
        .download(&demo.portal("account/validation.pdf"))
        .await;
    let text = pdf_text(&pdf).await;
    assert!(
        [&*person.name, "<b>Aš</b> (\\)", "Ukázková 1", "I declare"]
            .iter()
            .all(|words| text.contains(words)),
        "{text}"
    );

    demo.verdict(
        &demo
            .signer(&demo.lone.certificate())
            .sign(&person.request(), &[])
            .await,
    )
    .await;
    let page = demo
        .send(&mut browser, path, "request_code", &[])
        .await
        .says("name in the certificate")
        .text();
    let request = page[page.find("Contact: dvorak").unwrap()..]
        .split_inclusive("true.")
        .next()
        .unwrap();
    assert_eq!(
        demo.verdict(
            &demo
                .signer(&person.certificate())
                .sign(request, &["-noattr"])
                .await
        )
        .await,
        "validated"
    );
}

#[tokio::test]
async fn a_change_that_clears_validation_needs_the_owners_word() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.signed_in(&demo.lone).await;
    demo.send(
        &mut browser,
        "account/contact/details",
        "contact",
        &[("vat", "CZ123")],
    )
    .await
    .says("Saved.");
    let warned = demo
        .send(
            &mut browser,
            "account/contact/address",
            "contact",
            &[("city", "Tábor")],
        )
        .await
        .says("would end your validation");
    assert_eq!(demo.state(&demo.lone).await, "validated");
    browser
        .fill(&warned, "contact", &[("clear_validation", "on")])
        .await
        .says("Saved.");
    assert_eq!(demo.state(&demo.lone).await, "identified");
}

#[tokio::test]
async fn a_newcomer_is_asked_for_their_date_of_birth_before_the_request_is_printed() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("register", &with_changes(&EVA, &[("name", "王小明")]))
        .await;
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva-m", &halves).await;
    let mut owner = demo.signed_in(&super::identification::eva()).await;

    let pdf_url = demo.portal("account/validation.pdf");
    let question = owner
        .get(&pdf_url)
        .await
        .says("What is your date of birth?");
    assert_eq!(
        owner.fill(&question, "birth_date", &[]).await.invalid(),
        ["birth_date"]
    );
    owner
        .fill(&question, "birth_date", &[("birth_date", "17. 4. 1990")])
        .await
        .says("ready to download");

    let text = pdf_text(&owner.download(&pdf_url).await).await;
    assert_has(&text, "Date of birth: 17 Apr 1990");
    assert_has(&text, "王小明");
}
