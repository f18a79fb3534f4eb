//! What staff decide, and what is kept.

use std::time::Duration;

use matrika_tests::Demo;

#[tokio::test]
async fn other_words_and_a_name_without_accents_go_to_staff() {
    let demo = Demo::start(&[]).await;
    let person = &demo.linked;
    let signer = demo.signer(&demo.linked.certificate());
    let unaccented = matrika_tests::Person {
        name: "Ondrej Dvorak".into(),
        ..person.clone()
    };
    let own_words = signer
        .sign(
            "Content-Type: text/plain\n\nPlease validate dvorak, all is correct.\n",
            &[],
        )
        .await;
    assert_eq!(demo.verdict(&own_words).await, "needs-staff other-words");
    assert_eq!(
        demo.verdict(
            &demo
                .signer(&unaccented.certificate())
                .sign(&person.request(), &[])
                .await
        )
        .await,
        "needs-staff nearly-matches"
    );
    assert_eq!(demo.verdict(&own_words).await, "refused already-used");
    assert_eq!(
        demo.matrika(&["validation", "list", "--json"])
            .await
            .json()
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert!(
        demo.matrika(&["validation", "show", "1"])
            .await
            .output()
            .contains("Please validate dvorak")
    );
    demo.drain_outbox().await;

    demo.matrika(&["validation", "reject", "2", "--note", "Opravte si jméno."])
        .await
        .output();
    let refusal = demo.message_to(&person.email, "has rejected it").await;
    assert!(refusal.text.contains("Opravte si jméno."));
    for (arguments, cause) in [
        (&["2"][..], "it is refused"),
        (&["9"], "no message 9"),
        (&["1"], "name the contact"),
        (&["1", "--contact", "nemcova"], "in another name"),
    ] {
        demo.matrika(&[&["validation", "approve"], arguments].concat())
            .await
            .fails_with(cause);
    }
    assert_eq!(demo.state(person).await, "identified");
    demo.matrika(&["validation", "approve", "1", "--contact", "dvorak"])
        .await
        .output();
    assert_eq!(
        (demo.state(person).await, demo.drain_outbox().await.len()),
        ("validated".into(), 1)
    );

    // Refused mail expires, and the archive keeps what validated someone.
    let month = Duration::from_hours(30 * 24);
    for (later, kept) in [(Duration::ZERO, "1 2 3"), (month * 100, "1")] {
        demo.matrika(&[
            "jobs",
            "run",
            "--force",
            "--at",
            &(chrono::Utc::now() + later).to_rfc3339(),
        ])
        .await
        .output();
        assert_eq!(
            demo.sql("SELECT id FROM intake.message ORDER BY id")
                .await
                .join(" "),
            kept
        );
    }
    assert_eq!(
        demo.matrika(&["validation", "show", "1", "--raw"])
            .await
            .output()
            .trim_end(),
        own_words.trim_end()
    );
}

#[tokio::test]
async fn staff_cannot_approve_a_request_that_the_contact_has_outgrown() {
    let demo = Demo::start(&[]).await;
    let message = demo
        .signer(&demo.linked.certificate())
        .sign(
            "Content-Type: text/plain\n\nKontakt: dvorak\nSouhlasí.\n",
            &[],
        )
        .await;
    assert_eq!(demo.verdict(&message).await, "needs-staff other-words");
    demo.sql("UPDATE registry.contact SET city = 'Aš'").await;
    demo.matrika(&["validation", "approve", "1"])
        .await
        .fails_with("changed after the request was signed");
}
