//! From nothing, or from a contact, to an identity.

use std::time::Duration;

use chrono::{TimeDelta, Utc};
use matrika_identity::identification;
use matrika_identity::identification::{Application, Goal, Method};
use matrika_pki::issue::{Purpose, Template};
use matrika_store::settings::RegistrySettings;
use matrika_tests::epp::contact;
use matrika_tests::portal::{EVA, PASSWORD, but, halves};
use matrika_tests::{Demo, Person, eventually};
use matrika_tests::{LETTER, assert_recipients, sent_to};

fn eva() -> Person {
    let (name, email, password) = ("Eva Malá".into(), "eva@example.cz".into(), PASSWORD.into());
    Person {
        handle: "eva-m".parse().unwrap(),
        name,
        email,
        password,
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
    let ([first, second], mut browser) = (halves(&sent), demo.browser());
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
    let page = demo.apply("register", &but(&EVA, &wrong)).await;
    assert_eq!(
        page.invalid(),
        ["handle", "email", "phone", "street1", "country"]
    );
    assert!(but(&EVA, &wrong).iter().all(|&(name, value)| {
        page.values("register")
            .contains(&(name.into(), value.into()))
    }));
    assert_eq!(
        demo.apply(
            "register",
            &but(&EVA, &[("phone", "777 00 02"), ("postal_code", "")])
        )
        .await
        .invalid(),
        ["phone", "postal_code"]
    );
    demo.apply("register", &but(&EVA, &[("handle", "DVORAK")]))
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
    let rival = but(
        &EVA,
        &[("email", "adam@example.cz"), ("phone", "604000222")],
    );
    demo.apply("register", &rival).await.says("is taken");

    let (handle, joined) = (eva().handle, new.concat().into());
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
async fn a_takeover_with_the_authinfo_moves_the_contact_at_once_and_tells_its_registrar() {
    let demo = Demo::for_portal(&[]).await;
    let (plain, mut epp) = (&demo.plain, demo.epp("REG-A").await);
    epp.drain().await;
    assert_eq!(
        demo.apply("transfer", &[("handle", "svoboda"), ("authinfo", "guess")])
            .await
            .invalid(),
        ["authinfo"]
    );
    assert!(epp.drain().await.is_empty());
    demo.apply(
        "transfer",
        &[
            ("handle", "Svoboda"),
            ("authinfo", &format!("{} ", plain.authinfo)),
        ],
    )
    .await
    .says("has been transferred");
    assert_eq!(
        epp.drain()
            .await
            .iter()
            .map(|message| message.one("clID"))
            .collect::<Vec<_>>(),
        ["OpenID"]
    );
    assert_eq!(demo.state(plain).await, "ordinary");

    demo.apply("identify", &[("handle", "svoboda"), ("method", "letter")])
        .await
        .says("When the letter");
    let mail = demo.message_to(&plain.email, "First half").await;
    let letter = demo.message_to(LETTER, "password for svoboda").await;
    assert!(
        letter
            .text
            .contains("Petr Svoboda\nNádražní 8\n301 00 Plzeň"),
        "{}",
        letter.text
    );
    demo.activate("svoboda", &halves(&[mail, letter]))
        .await
        .says("is ready");
    assert!(epp.drain().await.is_empty());
    demo.apply("identify", &[("handle", "svoboda")])
        .await
        .says("already an identity");
}

#[tokio::test]
async fn a_takeover_without_it_moves_nothing_until_the_end_and_dies_if_the_contact_changes() {
    let demo = Demo::for_portal(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    epp.drain().await;
    demo.apply("transfer", &[("handle", "svoboda")])
        .await
        .says("You need no transfer password");
    let ask = async || {
        demo.drain_outbox().await;
        demo.apply(
            "identify",
            &[
                ("handle", "svoboda"),
                ("email", "thief@example.com"),
                ("phone", "604000999"),
            ],
        )
        .await;
        demo.drain_outbox().await
    };
    let sent = ask().await;
    assert_recipients(&sent, &[&demo.plain.email, &demo.plain.phone]);
    assert!(halves(&sent)[0].starts_with(&demo.plain.authinfo));
    epp.run(
        "contact update",
        "<id>svoboda</id><chg><voice>+420.604000333</voice></chg>",
    )
    .await
    .expect(1000);
    demo.activate("svoboda", &halves(&sent))
        .await
        .says("has changed since");
    assert!(epp.drain().await.is_empty());

    demo.activate("svoboda", &halves(&ask().await))
        .await
        .says("is ready");
    assert_eq!(epp.drain().await.len(), 1);
    epp.run(
        "contact update",
        "<id>svoboda</id><chg><voice>+420.604000444</voice></chg>",
    )
    .await
    .expect(2201);
}

#[tokio::test]
async fn a_contact_that_is_locked_unreachable_or_oddly_named_is_not_taken_over() {
    let demo = Demo::for_portal(&[]).await;
    let abroad = contact("eva", "<authInfo>eva's secret</authInfo>").replace("+420.", "+421.");
    demo.epp("REG-A")
        .await
        .run("contact create", &abroad)
        .await
        .expect(1000);
    demo.apply(
        "transfer",
        &[("handle", "eva"), ("authinfo", "eva's secret")],
    )
    .await
    .says("cannot send messages to this country");
    demo.sql("UPDATE registry.object SET locks = '{update}' WHERE key = 'svoboda'")
        .await;
    for (handle, answer) in [
        ("svoboda", "is locked"),
        ("SB:OLD_1", "Create a new identity"),
        ("nobody", "no contact"),
        ("eva", "this country"),
    ] {
        demo.apply("identify", &[("handle", handle)])
            .await
            .says(answer);
    }
    demo.apply(
        "transfer",
        &[("handle", "svoboda"), ("authinfo", &demo.plain.authinfo)],
    )
    .await
    .says("is locked");
    assert_eq!(
        demo.matrika(&["contact", "show", "eva", "--json"])
            .await
            .json()["registrar"],
        "REG-A"
    );
    assert!(demo.drain_outbox().await.is_empty());
}

#[tokio::test]
async fn a_certificate_identifies_only_its_holder_and_validates_only_if_qualified() {
    let demo = Demo::for_portal(&[]).await;
    let (usual, form) = (eva().certificate(), but(&EVA, &[("method", "certificate")]));
    let with = |file: String| demo.browser_with(&std::fs::read(file).unwrap());
    let stranger = Template::authority("Someone", Utc::now())
        .self_signed()
        .unwrap();
    for (mut browser, answer) in [
        (demo.browser(), "presented no certificate"),
        (
            with(demo.signer_from(&usual, &stranger).file),
            "not from an authority",
        ),
        (
            with(
                demo.signer(&Template {
                    not_after: Utc::now() - Duration::from_mins(1),
                    ..usual.clone()
                })
                .file,
            ),
            "has expired",
        ),
        (
            with(
                demo.signer(&Template {
                    subject: demo.lone.certificate().subject,
                    ..usual.clone()
                })
                .file,
            ),
            "name in the certificate",
        ),
        (
            with(
                demo.signer(&Template {
                    purpose: Purpose::Signing(vec!["x@example.cz".into()]),
                    ..usual.clone()
                })
                .file,
            ),
            "e-mail address",
        ),
    ] {
        let page = demo
            .send(&mut browser, "register", "register", &form)
            .await
            .says(answer);
        assert!(
            page.values("register")
                .contains(&("city".into(), "Aš".into()))
        );
    }
    assert!(demo.drain_outbox().await.is_empty());

    for (person, template, path, form, state) in [
        (
            eva(),
            Template {
                qualified: None,
                ..usual
            },
            "register",
            form,
            "identified",
        ),
        (
            demo.plain.clone(),
            demo.plain.certificate(),
            "identify",
            vec![("handle", "svoboda"), ("method", "certificate")],
            "validated",
        ),
    ] {
        demo.drain_outbox().await;
        demo.send(&mut with(demo.signer(&template).file), path, path, &form)
            .await
            .says("certificate is accepted");
        let sent = demo.drain_outbox().await;
        assert_eq!(sent.len(), 1);
        demo.activate(person.handle.as_str(), &halves(&sent))
            .await
            .says("is ready");
        assert_eq!(demo.state(&person).await, state);
    }
}

#[tokio::test]
async fn a_certificate_must_hold_the_address_that_sites_get_and_identifies_one_contact_a_month() {
    let demo = Demo::for_portal(&[]).await;
    let addresses = Purpose::Signing(["eva@example.cz", "eva@example.org"].map(Into::into).into());
    let certificate = std::fs::read(
        demo.signer(&Template {
            purpose: addresses,
            ..eva().certificate()
        })
        .file,
    )
    .unwrap();
    let apply = async |changes: &[(&str, &str)]| {
        let form = but(&but(&EVA, &[("method", "certificate")]), changes);
        demo.send(
            &mut demo.browser_with(&certificate),
            "register",
            "register",
            &form,
        )
        .await
    };
    apply(&[("email", "victim@example.cz,eva@example.cz")])
        .await
        .says("The certificate does not have the contact's e-mail address");
    assert!(demo.drain_outbox().await.is_empty());
    apply(&[("email", "eva@example.cz,victim@example.cz")])
        .await
        .says("certificate is accepted");
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva-m", &halves).await.says("is ready");

    assert_eq!(demo.drain_outbox().await.len(), 0);
    demo.send(
        &mut demo.signed_in(&eva()).await,
        "account/end",
        "end",
        &[("understood", "on")],
    )
    .await;
    assert_eq!(
        Vec::from_iter(demo.drain_outbox().await.iter().map(|mail| &mail.to)),
        ["eva@example.cz"]
    );

    let again = apply(&[
        ("handle", "eva-n"),
        ("email", "eva@example.org"),
        ("phone", "604000222"),
    ])
    .await;
    assert!(
        again.says("lately identified").invalid().is_empty(),
        "neither the e-mail nor the phone is at fault"
    );
    // An address that was only listed has identified nobody.
    let victim = [
        ("handle", "victim"),
        ("email", "victim@example.cz"),
        ("phone", "604000333"),
    ];
    demo.apply("register", &but(&EVA, &victim))
        .await
        .says("on its way");
}

#[tokio::test]
async fn an_authority_for_identification_only_validates_nobody_and_its_revocations_count() {
    let demo = Demo::for_portal(&[]).await;
    let authority = Template::authority("Commercial", Utc::now())
        .self_signed()
        .unwrap();
    let [good, revoked] = [(); 2].map(|()| demo.signer_from(&eva().certificate(), &authority));
    let [from, until] = [-1, 1].map(|hours| Utc::now() + TimeDelta::hours(hours));
    let list = authority
        .crl(&[&revoked.issued.certificate], from, until)
        .unwrap()
        .der();
    demo.matrika(&[
        "trust",
        "import",
        &demo.file("ca.pem", authority.certificate.pem()),
        "--identification-only",
    ])
    .await
    .output();
    demo.matrika(&["trust", "import", &demo.file("ca.crl", list)])
        .await
        .output();

    let form = but(&EVA, &[("method", "certificate")]);
    for (signer, answer) in [(&revoked, "revoked"), (&good, "certificate is accepted")] {
        let mut browser = demo.browser_with(&std::fs::read(&signer.file).unwrap());
        demo.send(&mut browser, "register", "register", &form)
            .await
            .says(answer);
    }
    let halves = demo.halves_sent_to("eva@example.cz").await;
    demo.activate("eva-m", &halves).await.says("is ready");
    assert!(
        demo.verdict(&good.sign(&eva().request(), &[]).await)
            .await
            .starts_with("refused")
    );
    assert_eq!(demo.state(&eva()).await, "identified");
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
    let waiting = "SELECT channel || to_char(next_try_at AT TIME ZONE 'Europe/Prague', ' Dy HH24:MI') FROM outbox.message WHERE sent_at IS NULL";
    eventually("the SMS to be put off", async || {
        (demo.sql(waiting).await == [format!("sms {day} 08:00")]).then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_court_order_voids_a_password_that_went_to_the_old_channels() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("recover", &[("handle", "dvorak")]).await;
    let halves = demo.halves_sent_to(&demo.linked.email).await;
    demo.matrika(&[
        "contact",
        "amend",
        "dvorak",
        "--court-order",
        "1 C 2/2026",
        "--email",
        "heir@example.cz",
    ])
    .await
    .output();
    demo.redeem(&mut demo.browser(), "dvorak", &halves)
        .await
        .says("No password or code is waiting");
}

#[tokio::test]
async fn one_phone_identifies_one_contact_a_month_even_in_a_race() {
    let demo = Demo::for_portal(&[]).await;
    let mut rivals = Vec::new();
    for handle in ["a", "b", "c", "d"] {
        let email = format!("{handle}@example.cz");
        demo.apply(
            "register",
            &but(&EVA, &[("handle", handle), ("email", &email)]),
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
        demo.apply("register", &but(&EVA, &[("phone", "00420604000111")]))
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
            &but(&EVA, &[("phone", "604000999"), ("email", &email)])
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
            handle: "eva".parse().unwrap(),
            goal: Goal::TakeOver,
            method: Method::Sms,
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

#[tokio::test]
async fn a_forgotten_password_is_replaced_through_two_channels_and_ends_every_session() {
    let demo = Demo::for_portal(&[]).await;
    demo.apply("recover", &[("handle", "svoboda")])
        .await
        .says("not an identity");
    demo.apply("recover", &[("handle", &demo.linked.identifier)])
        .await;
    let sent = demo.drain_outbox().await;
    assert_recipients(&sent, &[&demo.linked.email, &demo.linked.phone]);
    let mut before = demo.signed_in(&demo.linked).await;
    demo.activate("dvorak", &halves(&sent))
        .await
        .says("is ready");
    assert!(
        before
            .complete(&demo.portal("account"), &demo.linked, &[])
            .await
            .says("password is wrong")
            .asks_for_password()
    );
    demo.signed_in(&Person {
        password: PASSWORD.into(),
        ..demo.linked.clone()
    })
    .await;
}
