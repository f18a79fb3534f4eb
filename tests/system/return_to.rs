//! Discovery on the realm, against a site that the test runs.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use matrika_openid::discovery::relying_party_xrds;
use matrika_tests::{Demo, web_server};

/// Each folder is a realm that publishes, or fails to publish, `<realm>back` in its own way.
async fn site() -> (String, Arc<AtomicUsize>) {
    let requests = Arc::<AtomicUsize>::default();
    let counted = requests.clone();
    let root = web_server(move |root, path, _| {
        counted.fetch_add(1, Ordering::SeqCst);
        let (status, body) = match path {
            "/header/" => ("200 OK\r\nX-XRDS-Location: /header/xrds", String::new()),
            "/meta/" => (
                "200 OK",
                format!("<META content='{root}meta/xrds' http-equiv=X-XRDS-Location>"),
            ),
            "/moved/" => ("302 Found\r\nLocation: /moved/xrds", String::new()),
            "/none/" => ("200 OK", "<p>Hello".into()),
            _ => (
                "200 OK",
                relying_party_xrds(&format!("{root}{}/back", path.split('/').nth(1).unwrap())),
            ),
        };
        (status, body.into())
    });
    (root.await, requests)
}

#[tokio::test]
async fn a_published_list_is_obeyed_after_sign_in_and_no_list_is_a_warning() {
    let demo = Demo::start(&["opd.verify_return_to=true"]).await;
    let (root, requests) = site().await;
    let url = |folder: &str, path: &str| {
        demo.url(
            &demo
                .checkid(&format!("{root}{folder}/"), &[])
                .with("return_to", format!("{root}{folder}/{path}")),
        )
    };
    let mut browser = demo.browser();
    let form = browser.get(&url("direct", "back")).await;
    assert_eq!(requests.load(Ordering::SeqCst), 0);
    browser.sign_in(&form, &demo.linked).await;

    for (folder, warned) in [
        ("direct", false),
        ("header", false),
        ("meta", false),
        ("moved", true),
        ("none", true),
    ] {
        let page = browser.get(&url(folder, "back?a=b")).await;
        assert_eq!(
            page.text().contains("could not confirm"),
            warned,
            "{folder}"
        );
        browser.allow(&page, &[("trust", "on")]).await.answer();
        assert_eq!(
            browser.get(&url(folder, "redirector")).await.status,
            if warned { 303 } else { 400 },
            "{folder}"
        );
    }
}
