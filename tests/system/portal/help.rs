//! How staff help a person, or stop a misuse: on their pages, and with `matrika identity`.

use chrono::{TimeDelta, Utc};
use matrika_tests::portal::{EVA, with_changes};
use matrika_tests::{Browser, Demo, Page, assert_has, pdf_text};

use super::staff::{send, signed_in};

async fn open(demo: &Demo, member: &mut Browser, path: &str) -> Page {
    member.get(&format!("{}{path}", demo.get("admin"))).await
}

/// Runs the jobs as they would run this many days from now.
async fn run_jobs_after(demo: &Demo, days: i64) -> String {
    let at = (Utc::now() + TimeDelta::days(days)).to_rfc3339();
    demo.matrika(&["jobs", "run", "--force", "--at", &at])
        .await
        .output()
}

#[tokio::test]
async fn a_suspension_has_a_reason_a_record_and_a_notice_and_ends_all_access_until_it_is_lifted() {
    let demo = Demo::for_portal(&[]).await;
    let site = demo.site();
    let mut owner = demo.signed_in(&demo.linked).await;
    let tokens = site.tokens(&mut owner, &[], &[]).await;
    let mut support = signed_in(&demo, "support").await;

    assert_eq!(
        send(&demo, &mut support, "suspend?of=dvorak", "suspend", &[])
            .await
            .invalid(),
        ["reason"]
    );
    let reason = [("reason", "Stolen laptop")];
    let page = send(&demo, &mut support, "suspend?of=dvorak", "suspend", &reason)
        .await
        .says("suspended since");
    let latest_change = page.text_of("tbody tr");
    for words in ["Suspended", "Stolen laptop", "support"] {
        assert_has(&latest_change, words);
    }
    assert!(
        demo.message_to(&demo.linked.email, "is suspended")
            .await
            .contains("Stolen laptop")
    );
    send(&demo, &mut support, "suspend?of=dvorak", "suspend", &reason)
        .await
        .says("suspended already");

    assert_eq!(site.userinfo(&tokens).await["error"], "invalid_token");
    owner
        .complete(&demo.portal("account"), &demo.linked, &[])
        .await
        .says("This identity is suspended");
    demo.apply("recover", &[("handle", "dvorak")]).await;
    let halves = demo.halves_sent_to(&demo.linked.email).await;
    demo.activate("dvorak", &halves).await.lacks("Your domains");

    send(
        &demo,
        &mut support,
        "resume?of=dvorak",
        "resume",
        &[("reason", "Found")],
    )
    .await
    .lacks("suspended since");
    demo.message_to(&demo.linked.email, "works again").await;
    let recovered = matrika_tests::Person {
        password: matrika_tests::portal::PASSWORD.into(),
        ..demo.linked.clone()
    };
    demo.signed_in(&recovered).await;
}

#[tokio::test]
async fn a_reset_of_factors_waits_a_week_and_then_the_password_alone_signs_in() {
    let demo = Demo::for_portal(&[]).await;
    demo.set_up_app(&mut demo.signed_in(&demo.lone).await).await;
    let mut verifier = signed_in(&demo, "verifier").await;
    let page = send(
        &demo,
        &mut verifier,
        "reset-factors?of=nemcova",
        "reset-factors",
        &[("reason", "Lost phone")],
    )
    .await
    .says("will be reset after");
    assert_has(&page.text_of("h2 + dl"), "Authenticator app");
    assert_eq!(page.attributes("h2 + dl .badge.good", "class").len(), 2);

    run_jobs_after(&demo, 6).await;
    demo.browser()
        .complete(&demo.portal("account"), &demo.lone, &[])
        .await
        .says("Your password is right");
    assert_has(
        &run_jobs_after(&demo, 8).await,
        "reset the second factors of nemcova",
    );
    demo.message_to(&demo.lone.email, "Removed or turned off: every way")
        .await;
    demo.signed_in(&demo.lone).await;
}

#[tokio::test]
async fn the_owner_stops_a_reset_from_its_mail_or_from_their_account() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.lone).await;
    demo.set_up_app(&mut owner).await;
    let order = async || {
        demo.matrika(&[
            "identity",
            "reset-factors",
            "nemcova",
            "--reason",
            "A caller",
        ])
        .await
        .output();
        let mail = demo.message_to(&demo.lone.email, "are to be removed").await;
        format!("stop-reset?t={}", mail.after("stop-reset?t="))
    };

    let link = order().await;
    demo.send(&mut demo.browser(), &link, "stop_reset", &[])
        .await
        .says("reset is stopped");
    assert_eq!(demo.browser().get(&demo.portal(&link)).await.status, 410);
    order().await;
    demo.send(&mut owner, "account", "stop_reset", &[])
        .await
        .says("reset is stopped");

    assert!(!run_jobs_after(&demo, 8).await.contains("nemcova"));
    demo.browser()
        .complete(&demo.portal("account"), &demo.lone, &[])
        .await
        .says("Your password is right");
}

#[tokio::test]
async fn staff_end_an_identity_and_only_its_owner_gets_the_authinfo() {
    let demo = Demo::for_portal(&[]).await;
    let mut legal = signed_in(&demo, "legal").await;
    let page = send(
        &demo,
        &mut legal,
        "end?of=dvorak",
        "end",
        &[("reason", "Fraud")],
    )
    .await
    .says("Ended by staff");
    demo.message_to(&demo.linked.email, "Reason: Fraud").await;
    let farewell = demo.message_to(&demo.linked.email, "Password:").await;
    page.lacks(farewell.after("Password:"));
    assert_eq!(demo.state(&demo.linked).await, "ordinary");

    let end = ["identity", "end", "nemcova", "--reason", "Deceased"];
    demo.matrika(&end[..3]).await.fails_with("--reason");
    demo.matrika(&end).await.output();
    demo.matrika(&end).await.fails_with("is not identified");
}

#[tokio::test]
async fn staff_find_a_pending_registration_by_whatever_the_caller_says() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("register", &EVA).await;
    let mut support = signed_in(&demo, "support").await;
    for words in ["EVA-M", "malá", "eva@example", "604 000 111"] {
        open(&demo, &mut support, &format!("registrations?words={words}"))
            .await
            .says("Eva Malá")
            .says("New identity");
    }
    for words in ["adam", "%25"] {
        open(&demo, &mut support, &format!("registrations?words={words}"))
            .await
            .says("nothing here");
    }
}

#[tokio::test]
async fn letters_are_printed_and_marked_in_a_batch_that_leaves_a_later_one_alone() {
    let demo = Demo::for_portal(&[]).await;
    let ask_for_letter = async |name: &str| {
        let email = format!("{name}@example.cz");
        let changes = [
            ("handle", name),
            ("name", name),
            ("email", &email),
            ("method", "letter"),
        ];
        demo.apply("register", &with_changes(&EVA, &changes))
            .await
            .says("When the letter");
        demo.drain_outbox().await;
    };
    ask_for_letter("Adam").await;
    ask_for_letter("Bela").await;

    let mut support = signed_in(&demo, "support").await;
    let ticked = open(&demo, &mut support, "post").await.values("letters");
    let query = url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(ticked)
        .finish();
    let batch = open(&demo, &mut support, &format!("post/batch?{query}")).await;
    ask_for_letter("Cyril").await;

    let text = pdf_text(&support.download(batch.link("one PDF").as_str()).await).await;
    assert_eq!(
        ["Adam", "Bela", "Cyril"].map(|name| text.contains(name)),
        [true, true, false]
    );
    support
        .fill(&batch, "posted", &[])
        .await
        .says("Cyril")
        .lacks("Adam")
        .lacks("Bela");
}

#[tokio::test]
async fn every_failed_message_is_on_one_of_the_pages() {
    let demo = Demo::for_portal(&[]).await;
    demo.sql(
        "INSERT INTO outbox.message (channel, recipient, kind, content, queued_at, next_try_at, last_error) \
         SELECT 'mail', n || '@failed.example', 'notice', '', now(), NULL, '550' FROM generate_series(1, 130) n",
    )
    .await;
    let mut support = signed_in(&demo, "support").await;
    let mut page = open(&demo, &mut support, "post").await;
    let mut ids = std::collections::BTreeSet::new();
    for _ in 0..2 {
        ids.extend(page.attributes("form[id^=retry]", "id"));
        page = support.click(&page, "Next page").await;
    }
    ids.extend(page.lacks("Next page").attributes("form[id^=retry]", "id"));
    assert_eq!(ids.len(), 130);
}

#[tokio::test]
async fn one_reset_waits_at_a_time_and_staff_can_cancel_it() {
    let demo = Demo::for_portal(&[]).await;
    let run = async |command, handle| {
        demo.matrika(&["identity", command, handle, "--reason", "A caller"])
            .await
    };
    run("reset-factors", "nemcova")
        .await
        .fails_with("only a password");
    run("reset-factors", "dvorak").await.output();
    run("reset-factors", "dvorak")
        .await
        .fails_with("waiting already");

    let mut verifier = signed_in(&demo, "verifier").await;
    send(
        &demo,
        &mut verifier,
        "cancel-reset?of=dvorak",
        "cancel-reset",
        &[("reason", "Not the owner")],
    )
    .await
    .says("Reset cancelled by staff");
    demo.message_to(&demo.linked.email, "Reason: Not the owner")
        .await;
    run("cancel-reset", "dvorak").await.fails_with("no reset");
    assert!(!run_jobs_after(&demo, 8).await.contains("dvorak"));
}
