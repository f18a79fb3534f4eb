//! What a person is asked, and what the relying party then gets.

use matrika_identity::{Item, profile, rules};
use matrika_openid::extension::ax;
use matrika_tests::Demo;
use matrika_tests::openid::{EMAIL, NAME, NICKNAME, PHONE, REALM, VALIDATED, received};

const BIRTH_DATE: &str = "http://axschema.org/birthDate";

#[tokio::test]
async fn the_page_shows_what_will_go_and_only_ticked_and_requested_items_do() {
    let demo = Demo::start(&["identity.edit_url=https://account.example/edit"]).await;
    let mut browser = demo.browser();
    let person = &demo.linked;
    let form = browser
        .get(&demo.url(&demo.checkid(
            REALM,
            &[NAME, NICKNAME, EMAIL, PHONE, BIRTH_DATE, VALIDATED],
        )))
        .await;
    let page = browser.sign_in(&form, person).await;
    assert_eq!(
        page.attributes("[name=release]", "value"),
        ["name", "nickname", "email", "phone"]
    );
    assert_eq!(
        page.attributes("[name=release][checked]", "value"),
        ["name", "nickname"]
    );
    assert!(
        [&person.name, &person.email, &person.phone]
            .iter()
            .all(|value| page.text().contains(*value))
    );

    let ticked =
        ["name", "email", "birth_date", "validated", "address"].map(|item| ("release", item));
    let answer = browser
        .submit(&page, &[&ticked[..], &[("decision", "allow")]].concat())
        .await
        .answer();
    assert_eq!(
        received(&answer),
        [(NAME, person.name.as_str()), (EMAIL, &person.email)].into()
    );
    assert!(
        ax::received(&answer).any(|pair| pair == (ax::EDIT_URL, "https://account.example/edit"))
    );
}

#[tokio::test]
async fn one_setting_makes_e_mail_opt_out() {
    let demo = Demo::start(&["release.email_opt_out=true"]).await;
    let answer = demo
        .browser()
        .complete(&demo.url(&demo.checkid(REALM, &[EMAIL])), &demo.linked, &[])
        .await
        .answer();
    assert_eq!(received(&answer)[EMAIL], demo.linked.email);
}

#[tokio::test]
async fn a_refusal_sends_and_saves_nothing() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let form = browser.get(&demo.url(&demo.checkid(REALM, &[NAME]))).await;
    let page = browser.sign_in(&form, &demo.linked).await;
    let answer = browser
        .submit(
            &page,
            &[("release", "name"), ("trust", "on"), ("decision", "deny")],
        )
        .await
        .answer();
    assert_eq!(
        answer.to_key_value(),
        "mode:cancel\nns:http://specs.openid.net/auth/2.0\n"
    );
    assert!(
        demo.sql(
            "SELECT realm FROM identity.known_provider WHERE trusted UNION SELECT realm \
             FROM audit.sign_in"
        )
        .await
        .is_empty()
    );
}

#[tokio::test]
async fn a_known_provider_needs_no_confirmation_after_the_password_until_it_asks_for_more() {
    let demo = Demo::start(&[]).await;
    let after_password = async |attributes| {
        let mut browser = demo.browser();
        let form = browser
            .get(&demo.url(&demo.checkid(REALM, attributes)))
            .await;
        (browser.sign_in(&form, &demo.linked).await, browser)
    };
    let (page, mut browser) = after_password(&[NAME, EMAIL]).await;
    browser.allow(&page, &[]).await.answer();
    let (page, mut browser) = after_password(&[NAME, EMAIL]).await;
    browser
        .submit(
            &page,
            &[
                ("release", "email"),
                ("remember", "on"),
                ("decision", "allow"),
            ],
        )
        .await
        .answer();

    assert_eq!(
        received(&after_password(&[NAME, EMAIL]).await.0.answer()),
        [(EMAIL, demo.linked.email.as_str())].into()
    );
    let (page, mut browser) = after_password(&[NAME, EMAIL, PHONE]).await;
    assert_eq!(
        page.attributes("[name=release][checked]", "value"),
        ["email"]
    );

    // Without "remember", a refusal is still kept, but a permission is not.
    browser
        .submit(&page, &[("release", "name"), ("decision", "allow")])
        .await
        .answer();
    assert!(received(&after_password(&[NAME, EMAIL]).await.0.answer()).is_empty());
}

#[tokio::test]
async fn with_a_session_only_a_trusted_provider_gets_an_automatic_yes() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let url =
        |realm, attributes, mode| demo.url(&demo.checkid(realm, attributes).with("mode", mode));
    let setup = url(REALM, &[NAME], "checkid_setup");
    let immediate = url(REALM, &[NAME], "checkid_immediate");

    browser
        .complete(&setup, &demo.linked, &[("remember", "on")])
        .await
        .answer();
    assert_eq!(
        browser.get(&immediate).await.answer().get("mode"),
        Some("setup_needed")
    );
    let page = browser.get(&setup).await;
    browser.allow(&page, &[("trust", "on")]).await.answer();
    for url in [&setup, &immediate] {
        assert_eq!(
            received(&browser.get(url).await.answer())[NAME],
            demo.linked.name
        );
    }
    for url in [
        url(REALM, &[NAME, EMAIL], "checkid_immediate"),
        url("https://other.example/", &[NAME], "checkid_immediate"),
    ] {
        assert_eq!(
            browser.get(&url).await.answer().get("mode"),
            Some("setup_needed")
        );
    }
    assert_eq!(
        demo.browser().get(&immediate).await.answer().get("mode"),
        Some("setup_needed")
    );
}

#[tokio::test]
async fn among_groups_withhold_beats_release() {
    let demo = Demo::start(&[]).await;
    for (group, name) in [("shops", true), ("wary", false)] {
        let group = rules::Group {
            name: group.into(),
            rules: [(Item::Name, name), (Item::Phone, true)].into(),
        };
        demo.perform(async |tx| rules::save_group(tx, &demo.linked.handle, None, &group).await)
            .await;
    }
    let realm = REALM.parse().unwrap();
    let groups = ["shops".into(), "wary".into()];
    demo.perform(async |tx| {
        rules::save_relying_party(tx, &demo.linked.handle, &realm, &[].into(), false, &groups).await
    })
    .await;
    let mut browser = demo.browser();
    let form = browser
        .get(&demo.url(&demo.checkid(REALM, &[NAME, PHONE])))
        .await;
    assert_eq!(
        received(&browser.sign_in(&form, &demo.linked).await.answer()),
        [(PHONE, demo.linked.phone.as_str())].into()
    );
}

#[tokio::test]
async fn a_double_click_gives_one_assertion_and_only_to_that_browser() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let form = browser.get(&demo.url(&demo.checkid(REALM, &[NAME]))).await;
    let page = browser.sign_in(&form, &demo.linked).await;
    let mut twin = browser.clone();
    let (first, second) = tokio::join!(browser.allow(&page, &[]), twin.allow(&page, &[]));
    assert_eq!(first.answer(), second.answer());
    assert_eq!(demo.sql("SELECT count(*) FROM audit.sign_in").await, ["1"]);
    assert_eq!(demo.browser().get(page.url.as_str()).await.status, 410);
}

#[tokio::test]
async fn markup_stays_text_and_data_that_changed_is_shown_again() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let form = browser
        .get(&demo.url(&demo.checkid(REALM, &[NICKNAME])))
        .await;
    let page = browser.sign_in(&form, &demo.linked).await;
    let changed = profile::Profile {
        nickname: Some("<b id=\"x\">&amp;".into()),
        ..Default::default()
    };
    demo.perform(async |tx| profile::save(tx, &demo.linked.handle, &changed).await)
        .await;

    let again = browser.allow(&page, &[]).await;
    assert!(again.text().contains("<b id=\"x\">&amp;") && again.attributes("b", "id").is_empty());
    assert_eq!(
        received(&browser.allow(&again, &[]).await.answer())[NICKNAME],
        "<b id=\"x\">&amp;"
    );
}

#[tokio::test]
async fn mojeids_names_find_their_values() {
    let demo = Demo::start(&[]).await;
    let expected = "\
        AX/namePerson/first=Ondřej|AX/namePerson/last=Dvořák|\
        AX/contact/postalAddress/home=Žitná 1204/12|AX/contact/city/home=Praha 2|\
        AX/contact/postalCode/home=12000|AX/contact/country/home=CZ|\
        AX/contact/phone/cell=+420.777000111|AX/contact/phone/home=+420.222000333|\
        AX/contact/phone/business=+420.222000444|AX/contact/phone/fax=+420.222745112|\
        AX/contact/web/default=https://rorys.example/|AX/contact/IM/Jabber=rorys@chat.example|\
        AX/contact/web/blog=https://blog.rorys.example/|NIC/email/next=rorys@example.com|\
        NIC/addr/bill/city=Kolín|NIC/addr/ship/street=Skladová 48|NIC/addr/mail/pc=39701|\
        NIC/contact/vat=CZ699001234|NIC/contact/ident/card=204851736|NIC/contact/adult=True|\
        NIC/contact/valid=False|NIC/contact/status=IDENTIFIED|\
        http://openid.net/schema/contact/internet/email=ondrej.dvorak@example.org|AX/birthDate=|\
        NIC/email/notify=|NIC/contact/ident/pass=|NIC/contact/ident/vat_id=|AX/company/name=";
    let expected = expected
        .replace("AX/", "http://axschema.org/")
        .replace("NIC/", "http://specs.nic.cz/attr/");
    let expected: Vec<(&str, &str)> = expected
        .split('|')
        .map(|pair| pair.split_once('=').unwrap())
        .collect();
    let request = demo
        .advanced_checkid(&expected.iter().map(|(uri, _)| *uri).collect::<Vec<_>>())
        .await;
    let answer = demo
        .browser()
        .complete(
            &demo.url(&request),
            &demo.linked,
            &[("release", "email"), ("release", "ident")],
        )
        .await
        .answer();
    assert_eq!(
        received(&answer),
        expected
            .into_iter()
            .filter(|(_, value)| !value.is_empty())
            .collect()
    );
}
