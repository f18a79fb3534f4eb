//! What the owner of an identity can change, see and end.

use chrono::{TimeDelta, Utc};
use matrika_identity::channel;
use matrika_identity::channel::ChannelKind;
use matrika_tests::openid::{REALM, received};
use matrika_tests::portal::PASSWORD;
use matrika_tests::{Demo, Person};
use serde_json::Value;

#[tokio::test]
async fn saving_each_form_untouched_changes_nothing_and_a_change_holds_at_once() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.signed_in(&demo.linked).await;
    let stored = "SELECT concat(c, p) FROM registry.contact c \
                  JOIN identity.account a ON contact_id = c.id \
                  JOIN identity.profile p ON account_id = a.id ORDER BY a.id";
    let before = demo.sql(stored).await;
    for (path, form) in [
        ("contact/name", "contact"),
        ("contact/address", "contact"),
        ("contact/details", "contact"),
        ("contact/whois", "disclosure"),
        ("contact/mailing", "mailing"),
        ("profile/about", "profile"),
        ("profile/phones", "profile"),
        ("profile/emails", "profile"),
        ("addresses/billing", "addresses"),
        ("addresses/shipping", "addresses"),
        ("addresses/mailing", "addresses"),
        ("links/urls", "links"),
        ("links/chats", "links"),
    ] {
        demo.send(&mut browser, &format!("account/{path}"), form, &[])
            .await
            .says("Saved.");
    }
    assert_eq!(demo.sql(stored).await, before);

    demo.send(
        &mut browser,
        "account/contact/whois",
        "disclosure",
        &[("disclosed", "fax")],
    )
    .await;
    demo.send(
        &mut browser,
        "account/contact/details",
        "contact",
        &[("fax", "222 000 999"), ("email", "thief@example.com")],
    )
    .await;
    assert!(demo.whois("dvorak").await.contains("+420.222000999"));
    assert_eq!(
        demo.matrika(&["contact", "show", "dvorak", "--json"])
            .await
            .json()["email"],
        demo.linked.email
    );

    for (part, fields, wrong) in [
        ("about", &[("birth_date", "31. 2. 1990")][..], "31. 2. 1990"),
        (
            "phones",
            &[("phones.home", "222000111"), ("phones.home", "none")],
            "none",
        ),
        ("emails", &[("emails", "x")], "x"),
    ] {
        let page = demo
            .send(
                &mut browser,
                &format!("account/profile/{part}"),
                "profile",
                fields,
            )
            .await;
        assert_eq!(page.attributes("[aria-invalid]", "value"), [wrong]);
    }
    assert_eq!(
        demo.send(
            &mut browser,
            "account/addresses/billing",
            "addresses",
            &[("billing.city", "")]
        )
        .await
        .invalid(),
        ["billing.city"]
    );
    demo.send(
        &mut browser,
        "account/links/urls",
        "links",
        &[("urls.blog", "blog.example/já")],
    )
    .await;
    let blog = "http://axschema.org/contact/web/blog";
    let answer = browser
        .complete(
            &demo.url(&demo.checkid(REALM, &[blog])),
            &demo.linked,
            &[("release", "urls")],
        )
        .await
        .answer();
    assert_eq!(received(&answer)[blog], "https://blog.example/j%C3%A1");
}

#[tokio::test]
async fn e_mail_and_phone_change_only_with_a_code_and_once_in_two_months() {
    let demo = Demo::for_portal(&[]).await;
    let person = &demo.lone;
    let mut browser = demo.signed_in(&demo.lone).await;
    for (kind, old, new, label) in [
        (ChannelKind::Email, &person.email, "new@example.cz", "Code:"),
        (
            ChannelKind::Phone,
            &person.phone,
            "+420.604000111",
            "nemcova:",
        ),
    ] {
        let stored = async || {
            demo.matrika(&["contact", "show", "nemcova", "--json"])
                .await
                .json()[kind.to_string()]
            .clone()
        };
        let page = demo
            .send(
                &mut browser,
                &format!("account/channels/{kind}"),
                &format!("propose:{kind}"),
                &[(kind.into(), new)],
            )
            .await;
        let sent = demo.message_to(new, label).await;
        assert_eq!(sent.to, new);
        assert_eq!(
            browser
                .fill(&page, &format!("confirm:{kind}"), &[("code", "guess")])
                .await
                .invalid(),
            ["code"]
        );
        assert_eq!(stored().await, *old);
        browser
            .fill(
                &page,
                &format!("confirm:{kind}"),
                &[("code", sent.after(label))],
            )
            .await
            .says("Saved.");
        browser
            .get(page.url.as_str())
            .await
            .says("can change again from");
        assert_eq!(stored().await, new);
        let notice = demo.message_to(old, "Change to nemcova").await;
        assert!(notice.text.contains("nemcova"));

        // The proposal that succeeds sends a code to the old address or number, which nobody reads.
        for (days, is_free) in [(58, false), (63, true)] {
            let again = demo
                .perform_at(Utc::now() + TimeDelta::days(days), async |tx| {
                    channel::propose(tx, &person.handle, kind, old).await
                })
                .await;
            assert_eq!(again.is_ok(), is_free);
        }
        demo.sql("DELETE FROM registry.throttle").await;
    }
}

#[tokio::test]
async fn what_could_lock_the_owner_out_needs_a_fresh_sign_in() {
    let demo = Demo::for_portal(&[]).await;
    let mut browser = demo.signed_in(&demo.linked).await;
    let mut other = demo.signed_in(&demo.linked).await;
    let fields = [
        ("password", PASSWORD),
        ("password_again", PASSWORD),
        ("email", "new@example.cz"),
        ("understood", "on"),
    ];
    let mut opened = Vec::new();
    for (path, form) in [
        ("security/password", "password"),
        ("security/remove/certificate", "remove_certificate"),
        ("security/remove/otp_phone", "remove_otp_phone"),
        ("channels/email", "propose:email"),
        ("end", "end"),
    ] {
        opened.push((
            browser.get(&demo.portal(&format!("account/{path}"))).await,
            form,
        ));
    }
    demo.sql("UPDATE identity.session SET authenticated_at = now() - interval '11 minutes'")
        .await;
    demo.drain_outbox().await;
    let mut notices = Vec::new();
    for (page, form) in &opened {
        notices.push(
            browser
                .fill(page, form, &fields)
                .await
                .says("Nothing was saved"),
        );
    }
    assert!(demo.drain_outbox().await.is_empty());

    let page = browser.click(&notices[0], "Sign in again").await;
    assert_eq!(page.attributes("[name=handle]", "value"), ["dvorak"]);
    let page = browser.sign_in(&page, &demo.linked).await;
    browser
        .fill(&page, "password", &fields)
        .await
        .says("password is changed");
    let notice = demo
        .message_to(&demo.linked.email, "Change to dvorak")
        .await;
    assert!(notice.subject.contains("password"));
    assert!(other.get(&demo.portal("account")).await.asks_for_password());
    let mut other = demo
        .signed_in_with(
            other,
            &Person {
                password: PASSWORD.into(),
                ..demo.linked.clone()
            },
        )
        .await;
    demo.send(&mut other, "account/security", "end_sessions", &[])
        .await
        .says("Saved.");
    assert!(
        browser
            .get(&demo.portal("account"))
            .await
            .asks_for_password()
    );
}

#[tokio::test]
async fn the_history_is_ones_own_searchable_and_as_long_as_chosen() {
    let demo = Demo::for_portal(&[]).await;
    for (person, realm) in [
        (&demo.linked, "https://old.example/"),
        (&demo.linked, "https://new.example/"),
        (&demo.lone, "https://other.example/"),
    ] {
        demo.browser()
            .complete(&demo.url(&demo.checkid(realm, &[])), person, &[])
            .await
            .answer();
    }
    demo.sql("UPDATE audit.sign_in SET at = now() - interval '7 months' WHERE realm ~ 'old'")
        .await;
    let browser = demo.signed_in(&demo.linked).await;
    let found = async |query: &str| {
        let text = browser
            .clone()
            .get(&demo.portal(&format!("account/history?do=search&{query}")))
            .await
            .text();
        ["old", "new", "other"]
            .into_iter()
            .filter(|site| text.contains(&format!("{site}.example")))
            .collect::<String>()
    };
    assert_eq!(found("").await, "new");
    demo.send(
        &mut browser.clone(),
        "account/history/retention",
        "retention",
        &[("months", "30")],
    )
    .await
    .says("outside the allowed range");
    demo.send(
        &mut browser.clone(),
        "account/history/retention",
        "retention",
        &[("months", "12")],
    )
    .await;
    let last_month = (Utc::now() - TimeDelta::days(30)).format("%-d.%-m.%Y");
    assert_eq!(
        [
            found("").await,
            found("search=OLD").await,
            found(&format!("from={last_month}")).await,
            found("search=%25").await
        ],
        ["oldnew", "old", "new", ""]
    );
}

#[tokio::test]
async fn a_block_on_changes_holds_for_the_owner_too() {
    let demo = Demo::for_portal(&[]).await;
    demo.sql("UPDATE registry.object SET locks = '{transfer,update,delete}' WHERE key = 'dvorak'")
        .await;
    let mut browser = demo.signed_in(&demo.linked).await;
    demo.send(
        &mut browser,
        "account/contact/details",
        "contact",
        &[("fax", "222 000 999")],
    )
    .await
    .says("is locked");
    assert!(
        demo.sql("SELECT 1 FROM registry.contact WHERE fax = '+420.222000999'")
            .await
            .is_empty()
    );
}

#[tokio::test]
async fn all_data_can_be_downloaded_and_ending_erases_all_but_the_contact() {
    let demo = Demo::for_portal(&[]).await;
    let person = &demo.linked;
    let mut browser = demo.signed_in(&demo.linked).await;
    browser
        .complete(
            &demo.url(&demo.checkid(REALM, &[])),
            person,
            &[("remember", "on")],
        )
        .await
        .answer();
    demo.send(
        &mut browser,
        "account/channels/otp_phone",
        "propose:otp_phone",
        &[("otp_phone", "604000777")],
    )
    .await;
    demo.send(&mut browser, "account/validation", "request_code", &[])
        .await;
    let download = browser.get(&demo.portal("account/data.json")).await.body;
    assert_eq!(
        serde_json::from_str::<Value>(&download).unwrap()["domains"][0]["name"],
        "priklad.cz"
    );
    let private = [
        &*person.nickname,
        "Diskuse",
        "diskuse.example",
        "777000222",
        "604000777",
    ];
    assert!(
        private.iter().all(|item| download.contains(item))
            && !download.contains("argon2")
            && !download.contains("hash")
    );

    demo.send(&mut browser, "account/end", "end", &[])
        .await
        .says("must be confirmed");
    let page = demo
        .send(&mut browser, "account/end", "end", &[("understood", "on")])
        .await;
    let farewell = demo.message_to(&person.email, "has ended").await;
    let authinfo = farewell.after("Password:");
    page.says(authinfo);
    let published = demo.whois("dvorak").await;
    assert!(
        published.contains(&person.name) && !published.contains(&person.street),
        "{published}"
    );
    assert!(
        browser
            .complete(&demo.portal("account"), person, &[])
            .await
            .asks_for_password()
    );
    demo.send(
        &mut demo.signed_in(&demo.lone).await,
        "account/end",
        "end",
        &[("understood", "on")],
    )
    .await;
    let tables = "SELECT table_name FROM information_schema.tables \
                  WHERE table_schema = 'identity' AND table_type = 'BASE TABLE'";
    for table in demo.sql(tables).await.iter().filter(|table| {
        ![
            "provider",
            "used_handle",
            "pending_sign_in",
            "client",
            "signing_key",
        ]
        .contains(&table.as_str())
    }) {
        assert!(
            demo.sql(&format!("SELECT 1 FROM identity.{table}"))
                .await
                .is_empty(),
            "{table}"
        );
    }
    let left = demo.everything_readable_by("owner").await;
    assert_eq!(
        private
            .iter()
            .filter(|item| left.contains(**item))
            .collect::<Vec<_>>(),
        [&""; 0]
    );
    demo.epp("REG-B")
        .await
        .run(
            "contact transfer",
            &format!("<id>dvorak</id><authInfo>{authinfo}</authInfo>"),
        )
        .await
        .expect(1000);
}
