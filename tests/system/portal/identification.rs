//! Registering a new identity, with a password that comes in two halves.

use chrono::{TimeDelta, Utc};
use matrika_identity::identification;
use matrika_identity::identification::{Application, Goal, IdentificationMethod};
use matrika_store::settings::RegistrySettings;
use matrika_tests::epp::contact;
use matrika_tests::portal::{EVA, PASSWORD, halves, with_changes};
use matrika_tests::{Demo, Person, assert_recipients, eventually, sent_to};

/// The person who registers with [`EVA`].
pub(super) fn eva() -> Person {
    Person {
        handle: "eva-m".parse().unwrap(),
        name: "Eva Malá".into(),
        email: "eva@example.cz".into(),
        password: PASSWORD.into(),
        ..Person::default()
    }
}

#[tokio::test]
async fn nothing_exists_until_both_halves_come_back_and_a_password_is_chosen() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("register", &EVA).await.says("the second by SMS");
    let sent = demo.drain_outbox().await;
    assert_recipients(&sent, &["eva@example.cz", "+420.604000111"]);
    let mail = sent_to(&sent, "eva@example.cz");
    let sms = sent_to(&sent, "+420.604000111");
    let [first, second] = halves(&sent);
    let mut browser = demo.browser();
    assert!(!mail.text.contains(&second) && !sms.text.contains(&first));

    // A mail scanner opens the link, and someone tries one half alone.
    let link = browser.get(mail.after("nobody:")).await;
    assert_eq!(
        browser.fill(&link, "activate", &[]).await.invalid(),
        ["code"]
    );
    let choice = browser
        .fill(
            &link,
            "activate",
            &[("second_half", &format!(" {} ", second.to_uppercase()))],
        )
        .await;
    for (password, again, field) in [
        ("short", "short", "password"),
        ("1234567890", "1234567890", "password"),
        (PASSWORD, "other", "password_again"),
    ] {
        assert_eq!(
            browser
                .fill(
                    &choice,
                    "choose",
                    &[("password", password), ("password_again", again)]
                )
                .await
                .invalid(),
            [field]
        );
    }
    assert!(demo.whois("eva-m").await.contains("no entries found"));
    for _ in 0..2 {
        browser
            .fill(
                &choice,
                "choose",
                &[("password", PASSWORD), ("password_again", PASSWORD)],
            )
            .await
            .says("is ready");
    }

    let stored = demo
        .matrika(&["contact", "show", "eva-m", "--json"])
        .await
        .json();
    let stored = ["state", "registrar", "name", "phone", "postal_code"]
        .map(|key| stored[key].as_str().unwrap());
    assert_eq!(
        stored,
        [
            "identified",
            "OpenID",
            "Eva Malá",
            "+420.604000111",
            "35201"
        ]
    );
    demo.signed_in(&eva()).await;
    demo.redeem(&mut browser, "eva-m", &[first.clone(), second.clone()])
        .await
        .says("No password or code is waiting");
    let kept = demo.everything_readable_by("owner").await + &demo.logs();
    assert!(
        [&first, &second, PASSWORD]
            .iter()
            .all(|secret| !kept.contains(secret))
    );
}

#[tokio::test]
async fn the_joined_password_also_works_on_the_way_to_the_account_pages_and_nowhere_else() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("register", &EVA).await;
    let person = Person {
        password: demo.halves_sent_to("eva@example.cz").await.concat(),
        ..eva()
    };
    demo.browser()
        .complete(
            &demo.url(&demo.checkid("https://site.example/", &[])),
            &person,
            &[],
        )
        .await
        .says("password is wrong");
    demo.browser()
        .complete(&demo.portal("account"), &person, &[])
        .await
        .says("Choose your own password");
}

#[tokio::test]
async fn every_fault_of_a_form_is_shown_at_once_and_what_was_typed_is_kept() {
    let demo = Demo::for_portal(&[]).await;
    let wrong = [
        ("handle", "Žofie"),
        ("email", "eva"),
        ("phone", "+49 170 1234567"),
        ("street1", " "),
        ("country", "DE"),
        ("method", "letter"),
    ];
    let page = demo.apply("register", &with_changes(&EVA, &wrong)).await;
    assert_eq!(
        page.invalid(),
        ["handle", "email", "phone", "street1", "country"]
    );
    assert!(with_changes(&EVA, &wrong).iter().all(|&(name, value)| {
        page.values("register")
            .contains(&(name.into(), value.into()))
    }));
    assert_eq!(
        demo.apply(
            "register",
            &with_changes(&EVA, &[("phone", "777 00 02"), ("postal_code", "")])
        )
        .await
        .invalid(),
        ["phone", "postal_code"]
    );
    demo.apply("register", &with_changes(&EVA, &[("handle", "DVORAK")]))
        .await
        .says("is taken");
    assert!(demo.drain_outbox().await.is_empty());
}

#[tokio::test]
async fn an_attempt_is_replaced_by_the_next_and_holds_its_handle_only_until_it_expires() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("register", &EVA).await;
    let old = demo.halves_sent_to("eva@example.cz").await;
    demo.apply("register", &EVA).await;
    let new = demo.halves_sent_to("eva@example.cz").await;
    demo.redeem(&mut demo.browser(), "eva-m", &old)
        .await
        .says("not what we sent");
    let rival = with_changes(
        &EVA,
        &[("email", "adam@example.cz"), ("phone", "604000222")],
    );
    demo.apply("register", &rival).await.says("is taken");

    let handle = eva().handle;
    let joined = new.concat().into();
    for (days, is_good) in [(29, true), (31, false)] {
        let redeemed = demo
            .perform_at(Utc::now() + TimeDelta::days(days), async |tx| {
                identification::redeem(tx, &handle, &joined).await
            })
            .await;
        assert_eq!(redeemed.is_ok(), is_good);
    }
    demo.sql("UPDATE identity.attempt SET expires_at = now()")
        .await;
    demo.apply("register", &rival).await.says("on its way");
}

#[tokio::test]
async fn the_second_half_waits_for_working_hours_and_the_first_does_not() {
    let day = (Utc::now() + TimeDelta::days(3))
        .with_timezone(&RegistrySettings::default().time_zone)
        .format("%a")
        .to_string();
    let demo =
        Demo::for_portal(&[&format!("identification.sms_hours={day}-{day} 08:00-09:00")]).await;
    demo.apply("register", &EVA).await;
    let waiting = "SELECT channel || to_char(next_try_at AT TIME ZONE 'Europe/Prague', ' Dy \
                   HH24:MI') FROM outbox.message WHERE sent_at IS NULL";
    eventually("the SMS to be put off", async || {
        (demo.sql(waiting).await == [format!("sms {day} 08:00")]).then_some(())
    })
    .await;
}

#[tokio::test]
async fn one_phone_identifies_one_contact_a_month_even_in_a_race() {
    let demo = Demo::for_portal(&[]).await;
    let mut rivals = Vec::new();
    for handle in ["a", "b", "c", "d"] {
        let email = format!("{handle}@example.cz");
        demo.apply(
            "register",
            &with_changes(&EVA, &[("handle", handle), ("email", &email)]),
        )
        .await;
        let halves = demo.halves_sent_to(&email).await;
        let mut browser = demo.browser();
        let page = demo.redeem(&mut browser, handle, &halves).await;
        rivals.push((page, browser));
    }
    let mut race = tokio::task::JoinSet::new();
    for (page, mut browser) in rivals {
        race.spawn(async move {
            browser
                .fill(
                    &page,
                    "choose",
                    &[("password", PASSWORD), ("password_again", PASSWORD)],
                )
                .await
                .text()
        });
    }
    let answers = race.join_all().await;
    assert_eq!(
        ["is ready", "lately identified"]
            .map(|words| answers.iter().filter(|text| text.contains(words)).count()),
        [1, 3]
    );
    assert_eq!(
        demo.apply(
            "register",
            &with_changes(&EVA, &[("phone", "00420604000111")])
        )
        .await
        .invalid(),
        ["phone"]
    );
    let email = demo
        .sql("SELECT upper(email) FROM registry.contact ORDER BY id DESC")
        .await
        .remove(0);
    assert_eq!(
        demo.apply(
            "register",
            &with_changes(&EVA, &[("phone", "604000999"), ("email", &email)])
        )
        .await
        .invalid(),
        ["email"]
    );

    demo.epp("REG-A")
        .await
        .run("contact create", &contact("eva", ""))
        .await
        .expect(1000);
    for (days, is_free) in [(27, false), (32, true)] {
        let application = Application {
            id: days.to_string(),
            handle: "eva".parse().unwrap(),
            goal: Goal::TakeOver,
            method: IdentificationMethod::Sms,
            profile: Default::default(),
            referrer: None,
        };
        let begun = demo
            .perform_at(Utc::now() + TimeDelta::days(days), async |tx| {
                identification::begin(tx, application).await
            })
            .await;
        assert_eq!(begun.is_ok(), is_free);
    }
}
