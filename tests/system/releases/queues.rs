//! Whatever was queued leaves as it would have: messages to people, poll messages and signed mail.

use matrika_tests::releases::survey::wire;
use matrika_tests::releases::{Release, sign};
use matrika_tests::{Demo, LETTER, eventually};
use serde_json::{Value, json};

#[tokio::test]
async fn every_queued_message_is_sent_with_its_words() {
    for release in Release::all() {
        let mut installation = release.upgrade().await;
        installation.start_worker().await;
        for queued in installation.manifest["queued"].as_array().unwrap() {
            let sent = installation
                .sent_message(queued["id"].as_u64().unwrap())
                .await;
            assert_eq!(queued["to"], sent.to, "{queued}");
            let mut words = Vec::from_iter(queued["words"].as_str().unwrap().split(' '));
            if sent.to == LETTER {
                // The first release's link blocked letters to a whole house, which was a fault. A
                // letter now has a link for its addressee alone.
                let token_length = sent.after("block?t=").len();
                words.retain(|word| word.len() != token_length);
            }
            for word in words {
                assert!(sent.text.contains(word), "no {word} in {sent:?}");
            }
        }
    }
}

#[tokio::test]
async fn every_poll_message_is_read_as_it_was() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        // The first release left `infData` out of `oldData` and `newData`, which was a fault. All
        // that it did send must still be there, one level down.
        let mut today = wire::poll(&installation).await;
        let unwrapped: Vec<String> = today
            .iter()
            .map(|line| line.replace("Data/infData/", "Data/"))
            .collect();
        today.extend(unwrapped);
        release.assert_kept("poll", &today);
    }
}

#[tokio::test]
async fn new_signed_mail_is_judged_by_the_stored_authority_its_list_and_the_request_code() {
    for release in Release::all() {
        let installation = release.upgrade().await;
        for (signer, verdict) in [("revoked", "refused revoked"), ("signer", "validated")] {
            // With no signing time, only the code in the text shows that the request is fresh.
            let message = sign(
                &installation,
                signer,
                installation.get("declaration"),
                &["-noattr"],
            )
            .await;
            assert_eq!(installation.verdict(&message).await, verdict);
        }
    }
}

/// Waits until a domain is locked, and gives its locks.
async fn locks(demo: &Demo, domain: &str) -> Value {
    eventually(&format!("a lock on {domain}"), async || {
        let export = demo.matrika(&["export"]).await.output();
        let mut objects = export
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap());
        let locks = objects.find(|object| object["name"] == domain).unwrap()["locks"].take();
        locks.get(0).is_some().then_some(locks)
    })
    .await
}

#[tokio::test]
async fn signed_mail_that_needs_staff_is_approved_and_signed_requests_are_carried_out() {
    for release in Release::all() {
        let mut installation = release.upgrade().await;
        assert_eq!(installation.state(&installation.linked).await, "identified");
        for message in ["signed_mail/validation", "signed_mail/public_request"] {
            installation
                .matrika(&["validation", "approve", installation.get(message)])
                .await
                .output();
        }
        assert_eq!(installation.state(&installation.linked).await, "validated");

        installation.start_worker().await;
        assert_eq!(locks(&installation, "druhy.cz").await, json!(["transfer"]));
        assert_eq!(
            locks(&installation, "priklad.cz").await,
            json!(["delete", "transfer", "update"])
        );
    }
}
