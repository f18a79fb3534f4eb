//! How relying parties find the endpoint.

use matrika_openid::discovery::{MEDIA_TYPE, services};
use matrika_tests::openid::REALM;
use matrika_tests::{Demo, free_ports};

const SERVER: &str = "http://specs.openid.net/auth/2.0/server";
const SIGNON: &str = "http://specs.openid.net/auth/2.0/signon";

#[tokio::test]
async fn every_way_of_asking_leads_to_the_xrds() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    for (url, kind) in [
        (demo.get("op"), SERVER),
        (&demo.endpoint(), SERVER),
        (&demo.linked.identifier, SIGNON),
    ] {
        let head = browser.send(browser.client.head(url)).await;
        assert_eq!(
            (
                head.status,
                head.header("vary"),
                head.headers.get_all("x-xrds-location").iter().count()
            ),
            (200, "Accept", 1)
        );
        let located = browser.get(head.header("x-xrds-location")).await;
        assert_eq!(services(&located.body, kind).unwrap(), [demo.endpoint()]);

        let negotiated = browser
            .send(
                browser
                    .client
                    .get(url)
                    .header("accept", format!("text/html, {MEDIA_TYPE}")),
            )
            .await;
        assert_eq!(
            (negotiated.header("content-type"), &negotiated.body),
            (MEDIA_TYPE, &located.body)
        );
        let page = browser.get(url).await;
        assert_eq!(
            page.attributes("head link[rel='openid2.provider']", "href"),
            [demo.endpoint()]
        );
        assert!(!page.body.contains(&demo.linked.name));
    }
}

#[tokio::test]
async fn every_other_spelling_of_an_identifier_redirects_to_the_one() {
    let demo = Demo::start(&[]).await;
    let mut browser = demo.browser();
    let identifier = &demo.linked.identifier;
    for url in [
        identifier.replace("dvorak", "DVORAK"),
        format!("{identifier}/"),
        format!("{identifier}?a"),
        identifier.replace("localhost", "127.0.0.1"),
    ] {
        let page = browser.send(browser.client.get(&url)).await;
        assert_eq!(
            (page.status, page.header("location")),
            (301, identifier.as_str()),
            "{url}"
        );
    }
}

#[tokio::test]
async fn only_an_identified_contact_has_a_page() {
    let demo = Demo::start(&[]).await;
    for path in [
        &format!("id/{}", demo.plain.handle),
        "id/nobody",
        "id/SB:OLD_1",
        "u/none",
        "xrds/none",
        "xrds/%00",
        "other",
    ] {
        assert_eq!(
            demo.browser()
                .get(&format!("{}{path}", demo.get("op")))
                .await
                .status,
            404,
            "{path}"
        );
    }
}

#[tokio::test]
async fn a_handle_under_the_identity_domain_is_an_identifier_also_over_plain_http() {
    let port = free_ports(1);
    let demo = Demo::start(&[
        "identity.url=https://{handle}.id.localhost:PORT/",
        &format!("opd.listen_http=127.0.0.1:{port}"),
    ])
    .await;
    let mut browser = demo.browser();
    let identifier = &demo.linked.identifier;
    let response = browser
        .send(
            browser
                .client
                .get(format!("http://dvorak.id.localhost:{port}/")),
        )
        .await;
    assert_eq!(
        (response.status, response.header("location")),
        (301, identifier.as_str())
    );
    assert_eq!(
        browser
            .get(&identifier.replace("dvorak", "nobody"))
            .await
            .status,
        404
    );

    let local = browser
        .get(identifier)
        .await
        .attributes("link[rel='openid2.local_id']", "href")
        .remove(0);
    let request = demo
        .checkid(REALM, &[])
        .with("claimed_id", identifier)
        .with("identity", &local);
    let page = browser.get(&demo.url(&request)).await;
    assert!(
        page.attributes("[name=handle]", "name").is_empty() && page.text().contains(identifier)
    );
    let answer = browser
        .complete(&demo.url(&request), &demo.linked, &[])
        .await
        .answer();
    assert!(
        answer
            .get("claimed_id")
            .unwrap()
            .starts_with(&format!("{identifier}#"))
    );
}
