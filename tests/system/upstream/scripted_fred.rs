//! FRED's own example answers, and its habits, played by a script.

use std::collections::VecDeque;

use matrika_tests::corpus;
use matrika_tests::wire::{Cut, LOGIN, Move, response};

use super::*;

const SERVICES: [&str; 2] = [
    "http://www.nic.cz/xml/epp/contact-1.6",
    "http://www.nic.cz/xml/epp/extra-addr-1.0",
];

fn example(name: &str) -> String {
    std::fs::read_to_string(corpus(&format!("epp/examples/{name}-response.xml"))).unwrap()
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn a_contact_is_transferred_first_and_read_after() {
    let wire = Wire::scripted("fred", &SERVICES);
    let mut is_moved = false;
    wire.script(move |command| match command.verb().as_str() {
        "info" if is_moved => {
            Move::Answer(example("InfoContact-3").replacen("REG-FRED_A", LOGIN, 1))
        }
        "info" => Move::Answer(example("InfoContact-3")),
        "transfer" => {
            is_moved = true;
            response(1000, "Command completed successfully", "")
        }
        "update" => response(1000, "Command completed successfully", ""),
        "sendAuthInfo" => response(2400, "Command failed", ""),
        "check" => Move::Answer(example("CheckContact-2")),
        _ => Move::Pass,
    });
    let demo = start_beside(&wire, &[]).await;
    let browser = &mut demo.browser();

    let registration = matrika_tests::portal::EVA;
    demo.apply("register", &registration)
        .await
        .says("does not have this handle free");
    fetch(&demo, browser, "cid-extraaddr", "")
        .await
        .says("could not e-mail");
    fetch(&demo, browser, "cid-extraaddr", AUTHINFO)
        .await
        .says("has been transferred");
    settled(&demo).await;

    let contact = show(&demo, "cid-extraaddr").await;
    assert_eq!(contact["handle"], "CID-EXTRAADDR");
    assert_eq!(contact["notify_email"], "foobar-notify@nic.cz");
    assert_eq!(contact["mailing_address"]["city"], "Lysa nad Labem");
    assert_eq!(contact["created_at"], "2015-08-25T15:03:11Z");
    // An `info` with the authinfo would spend it on FRED 2.49, and a registrar can set no status.
    assert!(
        wire.commands("info")
            .iter()
            .all(|info| info.all("authInfo").is_empty())
    );
    let updates = wire.commands("update");
    assert_eq!(updates.len(), 1);
    assert_ne!(updates[0].one("authInfo"), AUTHINFO);
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn every_kind_of_poll_message_is_kept_once_and_acknowledged() {
    let wire = Wire::scripted("fred", &SERVICES);
    let mut queue: VecDeque<String> = (1..=10)
        .map(|number| example(&format!("MessageTypes-{number}")))
        .collect();
    queue.extend([example("PollReq-2"), example("MessageTypes-8")]);
    let ids = Vec::from_iter(
        queue
            .iter()
            .map(|frame| Reply(frame.clone()).one("msgQ@id")),
    );
    wire.script(
        move |command| match (command.verb().as_str(), queue.front()) {
            ("poll", Some(message)) => Move::Answer(message.clone()),
            ("ack", _) => {
                queue.pop_front();
                Move::Answer(example("PollAck-2"))
            }
            _ => Move::Pass,
        },
    );
    let demo = start_beside(&wire, &[]).await;

    wire.wait_for_commands("ack", ids.len()).await;
    let acknowledged = Vec::from_iter(wire.commands("ack").iter().map(|ack| ack.one("poll@msgID")));
    assert_eq!(acknowledged, ids);
    let distinct = std::collections::BTreeSet::from_iter(ids);
    assert_eq!(
        demo.sql("SELECT id FROM registry.upstream_message ORDER BY 1")
            .await,
        Vec::from_iter(distinct)
    );
    let about_contacts = "SELECT kind || ' ' || handle FROM registry.upstream_message WHERE handle IS NOT NULL ORDER BY 1";
    assert_eq!(
        demo.sql(about_contacts).await,
        ["idleDelData CID-IDLE", "updateData TEST-POLL"]
    );
    let secrets = "SELECT id FROM registry.upstream_message WHERE content LIKE '%authInfo%'";
    assert_eq!(demo.sql(secrets).await, [""; 0]);
}

#[tokio::test]
#[ignore = "needs MATRIKA_CORPUS"]
async fn an_answer_that_silently_leaves_items_out_is_not_enough_to_identify() {
    let wire = Wire::scripted("fred", &SERVICES);
    wire.script(|command| match command.verb().as_str() {
        "info" => Move::Answer(example("InfoContact-2")),
        _ => Move::Pass,
    });
    let demo = start_beside(&wire, &["upstream.transfer=false"]).await;
    fetch(&demo, &mut demo.browser(), "cid-mycontact", "")
        .await
        .says("needs the contact's transfer password");
}

#[tokio::test]
async fn a_command_that_keeps_failing_or_breaking_the_session_is_given_up_in_words() {
    let pair = Pair::start("fred", &[NO_WAIT]).await;
    let Pair { ours, wire, .. } = &pair;
    pair.create("eva").await;
    let browser = &mut ours.browser();

    let failure: fn() -> Move = || response(2400, "Command failed", "");
    for (answer, tries_so_far) in [(failure, 8), (|| Move::Cut(Cut::Before), 8 + 10)] {
        wire.script(move |command| match command.verb().as_str() {
            "transfer" => answer(),
            _ => Move::Pass,
        });
        let page = fetch(ours, browser, "eva", AUTHINFO).await;
        eventually("the last try", async || {
            let hasten = "UPDATE registry.upstream_intent SET next_try_at = now() WHERE resolution IS NULL RETURNING id";
            ours.sql(hasten).await.is_empty().then_some(())
        })
        .await;
        past_waiting(browser, page)
            .await
            .says("has failed to do this");
        assert_eq!(wire.commands("transfer").len(), tries_so_far);
    }
}
