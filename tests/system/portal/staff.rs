//! Who gets into the staff's pages, and which of them each role reaches.

use matrika_tests::portal::{PASSWORD, with_changes};
use matrika_tests::{Browser, Demo, Page, app_code};

/// Opens one of the staff's pages, and sends one of its forms.
pub async fn send(
    demo: &Demo,
    browser: &mut Browser,
    path: &str,
    form: &str,
    fields: &[(&str, &str)],
) -> Page {
    let page = browser.get(&format!("{}{path}", demo.get("admin"))).await;
    browser.fill(&page, form, fields).await
}

/// Adds a member by the command and takes up the invitation. It gives the key of their app.
async fn enrolled(demo: &Demo, name: &str, role: &str) -> String {
    let added = demo
        .matrika(&["staff", "add", name, "--role", role])
        .await
        .output();
    let mut browser = demo.browser();
    let page = browser.get(added.lines().last().unwrap()).await;
    let key = page.text_of("dl div:last-child dd");
    let fields = [
        ("password", PASSWORD),
        ("password_again", PASSWORD),
        ("code", &app_code(&key, "now").await),
    ];
    assert_eq!(
        browser
            .fill(&page, "enrol", &with_changes(&fields, &[("code", "")]))
            .await
            .invalid(),
        ["code"]
    );
    browser
        .fill(&page, "enrol", &fields)
        .await
        .says("account is ready");
    assert_eq!(browser.get(page.url.as_str()).await.status, 410);
    key
}

/// A browser of a new member of staff, who has this role and is named after it.
pub async fn signed_in(demo: &Demo, role: &str) -> Browser {
    let code = app_code(&enrolled(demo, role, role).await, "30 seconds").await;
    let mut browser = demo.browser();
    send(
        demo,
        &mut browser,
        "",
        "staff_sign_in",
        &[("handle", role), ("password", PASSWORD), ("code", &code)],
    )
    .await
    .says("Overview");
    browser
}

#[tokio::test]
async fn signing_in_needs_both_factors_and_a_code_works_once() {
    let demo = Demo::for_portal(&["sign_in.failures_per_visitor=4 per 1h"]).await;
    let key = enrolled(&demo, "jana", "support").await;
    // The next step's code is good at once, and stays good for at least a minute.
    let code = app_code(&key, "30 seconds").await;
    let mut browser = demo.browser();
    let right = [("handle", "Jana"), ("password", PASSWORD), ("code", &code)];
    for wrong in [("code", ""), ("password", "guess")] {
        send(
            &demo,
            &mut browser,
            "contacts",
            "staff_sign_in",
            &with_changes(&right, &[wrong]),
        )
        .await
        .says("is wrong");
    }
    send(&demo, &mut browser, "contacts", "staff_sign_in", &right)
        .await
        .says("Overview");
    for answer in ["is wrong", "is wrong", "too many"] {
        send(&demo, &mut demo.browser(), "", "staff_sign_in", &right)
            .await
            .says(answer);
    }
    assert_eq!(browser.get(&demo.portal("contacts")).await.status, 404);
    demo.matrika(&["staff", "update", "jana"])
        .await
        .fails_with("--role");
    demo.matrika(&["staff", "suspend", "jana"]).await.output();
    assert!(browser.get(demo.get("admin")).await.asks_for_password());
}

#[tokio::test]
async fn the_server_refuses_every_page_and_form_to_a_role_without_it_and_records_every_look() {
    let demo = Demo::for_portal(&[]).await;
    let allowed = [
        (
            "support",
            "contacts contact registrations post post/batch post/batch.pdf post/posted post/retry letter suspend resume give-back",
        ),
        (
            "verifier",
            "contacts contact registrations validate validate/refuse document mail message message/reject \
             requests request request/reject reset-factors cancel-reset",
        ),
        (
            "contracts",
            "providers provider clients client registrars registrar usage",
        ),
        (
            "legal",
            "contacts contact registrations document amend authority end",
        ),
        ("admin", "parameters members member member/invite"),
    ];
    for (role, paths) in allowed {
        let mut browser = signed_in(&demo, role).await;
        let csrf = browser
            .get(demo.get("admin"))
            .await
            .attributes("[name=csrf]", "value")
            .remove(0);
        for path in allowed.iter().flat_map(|(_, paths)| paths.split(' ')) {
            let url = format!("{}{path}?of=svoboda", demo.get("admin"));
            let is_refused = paths.split(' ').all(|own| own != path);
            let statuses = [
                browser.get(&url).await.status,
                browser
                    .post(&url, format!("csrf={csrf}&do=save"))
                    .await
                    .status,
            ];
            assert!(
                statuses
                    .iter()
                    .all(|status| (*status == 403) == is_refused && *status < 500),
                "{role} {path} {statuses:?}"
            );
        }
    }
    let looks = "SELECT DISTINCT concat_ws(' ', actor, parameters ->> 'of', result) \
                 FROM audit.request WHERE action = 'contact' AND actor ~ 'admin|support' \
                 ORDER BY 1";
    assert_eq!(
        demo.sql(looks).await,
        [
            "admin svoboda forbidden",
            "support svoboda bad-request",
            "support svoboda ok"
        ]
    );
}

#[tokio::test]
async fn no_role_reaches_the_identity_registrar_and_an_administrator_sees_what_was_entered() {
    let demo = Demo::for_portal(&[]).await;
    let mut member = signed_in(&demo, "contracts").await;
    let mut admin = signed_in(&demo, "admin").await;
    let mut page = member
        .get(&format!("{}registrar?of=REG-B", demo.get("admin")))
        .await;
    member
        .fill(&page, "save", &[("organization", "Renamed s.r.o.")])
        .await;
    page.url.set_query(Some("of=openid"));
    assert_eq!(
        member
            .fill(&page, "save", &[("new_password", "on"), ("once", "again")])
            .await
            .status,
        404
    );
    admin
        .get(&format!("{}member?of=contracts", demo.get("admin")))
        .await
        .says("Organisation: Renamed s.r.o.");
    send(
        &demo,
        &mut admin,
        "member?of=admin",
        "save",
        &[("roles", "support")],
    )
    .await
    .says("cannot give up your own role");
    assert_eq!(
        admin
            .get(&format!(
                "{}member?of=admin&before=-9000-01-01T00:00:00Z",
                demo.get("admin")
            ))
            .await
            .status,
        200
    );
}
