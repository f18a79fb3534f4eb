//! How the owner of an identity asks for validation, and loses it.

use matrika_tests::{Demo, pdf_text};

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

    let page = demo
        .send(
            &mut browser,
            "account/contact",
            "contact",
            &[("city", "<b>Aš</b> (\\)"), ("clear_validation", "on")],
        )
        .await;
    let cookies = browser
        .cookies
        .iter()
        .map(|(name, value)| format!("{name}={value};"))
        .collect::<String>();
    let pdf = browser
        .client
        .get(page.url.join("validation.pdf").unwrap())
        .header("cookie", cookies)
        .send()
        .await
        .unwrap()
        .bytes()
        .await
        .unwrap();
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
        .says("name-differs")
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
        "account/contact",
        "contact",
        &[("vat", "CZ123")],
    )
    .await
    .says("Saved.");
    let warned = demo
        .send(
            &mut browser,
            "account/contact",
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
