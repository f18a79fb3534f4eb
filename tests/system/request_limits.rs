//! HTTP requests that are too large, too slow or too many.

use matrika_openid::Message;
use matrika_tests::openid::{REALM, post};
use matrika_tests::{Demo, wait_for};
use tokio::io::AsyncReadExt;

#[tokio::test]
async fn urls_and_forms_are_taken_up_to_their_limits() {
    let demo = Demo::start(&[]).await;
    for (length, status) in [(16 * 1024, 200), (16 * 1024 + 1, 414)] {
        assert_eq!(
            demo.browser()
                .get(&format!("{}?{}", demo.get("op"), "a".repeat(length - 2)))
                .await
                .status,
            status
        );
    }
    assert_eq!(
        demo.browser()
            .post(
                &demo.endpoint(),
                demo.checkid(REALM, &[])
                    .with("junk", "a".repeat(20_000))
                    .to_form()
            )
            .await
            .status,
        400
    );
    let request = Message::default().with("mode", "associate").to_form() + "&";
    for (length, status) in [(256 * 1024, 200), (256 * 1024 + 1, 413)] {
        let form = request.clone() + &"a".repeat(length - request.len());
        assert_eq!(
            post(&demo.browser().client, &demo.endpoint(), form).await.0,
            status
        );
    }
}

#[tokio::test]
async fn requests_are_limited_per_address_and_a_silent_client_is_dropped() {
    let demo = Demo::start(&["opd.requests=2 per 1h"]).await;
    for (host, status) in [(2, 200), (2, 200), (2, 429), (3, 200)] {
        let page = demo.browser_at(host).get(demo.get("op")).await;
        assert_eq!(
            (page.status, page.header("retry-after").is_empty()),
            (status, status == 200)
        );
    }
    drop(demo);

    // The short timeout could cut off the requests above on a busy machine.
    let demo = Demo::start(&["limits.handshake_timeout=2s"]).await;
    let port = url::Url::parse(demo.get("op")).unwrap().port().unwrap();
    let mut silent = tokio::net::TcpStream::connect(("127.0.0.1", port))
        .await
        .unwrap();
    let length = wait_for("opd to close", silent.read(&mut [0]))
        .await
        .unwrap();
    assert_eq!(length, 0);
}
