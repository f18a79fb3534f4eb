//! Forms that are open in two tabs at once.

use matrika_tests::Demo;

#[tokio::test]
async fn a_save_keeps_what_another_tab_has_saved_meanwhile() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    for (path, form, first, second) in [
        (
            "contact/details",
            "contact",
            ("fax", "+420.222000999"),
            ("vat", "CZ123"),
        ),
        (
            "profile/about",
            "profile",
            ("nickname", "Rorýs"),
            ("birth_date", "1980-02-03"),
        ),
        (
            "links/urls",
            "links",
            ("urls.blog", "https://a.example/"),
            ("urls.work", "https://b.example/"),
        ),
        (
            "group?name=Diskuse",
            "group",
            ("rule.phone", "release"),
            ("rule.email", "withhold"),
        ),
    ] {
        let url = demo.portal(&format!("account/{path}"));
        let tabs = [owner.get(&url).await, owner.get(&url).await];
        for (tab, field) in tabs.iter().zip([first, second]) {
            owner.fill(tab, form, &[field]).await.says("Saved.");
        }
        let stored = owner.get(&url).await.values(form);
        for (name, value) in [first, second] {
            assert!(
                stored.contains(&(name.into(), value.into())),
                "{name} in {stored:?}"
            );
        }
    }
}

#[tokio::test]
async fn a_field_that_two_tabs_change_is_replaced_only_after_a_warning() {
    let demo = Demo::for_portal(&[]).await;
    let mut owner = demo.signed_in(&demo.linked).await;
    let url = demo.portal("account/profile/about");
    let tabs = [owner.get(&url).await, owner.get(&url).await];
    owner
        .fill(&tabs[0], "profile", &[("nickname", "First")])
        .await;

    let warning = owner
        .fill(&tabs[1], "profile", &[("nickname", "Second")])
        .await;
    assert_eq!(warning.invalid(), ["nickname"]);
    owner
        .get(&demo.portal("account/profile"))
        .await
        .says("First");
    owner.fill(&warning, "profile", &[]).await.says("Second");
}
