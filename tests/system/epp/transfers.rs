//! Transfers, and the poll messages that they cause.

use chrono::Utc;
use futures_util::future::join_all;
use matrika_store::password::PasswordHash;
use matrika_tests::epp::{contact, envelope, framed};
use matrika_tests::{Demo, binary, eventually, run};
use nix::sys::signal::{SIGKILL, kill};

fn with_authinfo(handle: &str, authinfo: &str) -> String {
    format!("<id>{handle}</id><authInfo>{authinfo}</authInfo>")
}

async fn let_identity_registrar_log_in(demo: &Demo) -> matrika_tests::epp::Epp {
    let mut command = binary("matrika");
    command.args([
        "--config",
        demo.get("config"),
        "registrar",
        "update",
        "OpenID",
        "--password-stdin",
        "--certificate",
        demo.get("provider/cert"),
    ]);
    run(&mut command, "own secret\r\n").await.output();
    let mut epp = demo.epp_as("epp", Some("provider")).await;
    epp.login("OpenID", "own secret", "", "en")
        .await
        .expect(1000);
    epp
}

#[tokio::test]
async fn a_transfer_needs_the_authinfo_replaces_it_and_tells_the_loser() {
    let demo = Demo::start(&[]).await;
    let mut loser = demo.epp("REG-A").await;
    let mut gainer = demo.epp("REG-B").await;
    let right = with_authinfo("SVOBODA", &demo.plain.authinfo);
    for wrong in ["", " ", "wrong", &demo.plain.authinfo.to_uppercase()] {
        gainer
            .run("contact transfer", &with_authinfo("svoboda", wrong))
            .await
            .expect(2202);
    }
    gainer
        .command(
            &gainer
                .body("contact transfer", &right)
                .replace("request", "query"),
        )
        .await
        .expect(2102);
    loser.run("contact transfer", &right).await.expect(2106);
    gainer
        .run("contact transfer", &with_authinfo("dvorak", "any"))
        .await
        .expect(2304);
    assert!(
        gainer
            .run("contact transfer", &right)
            .await
            .expect(1000)
            .all("resData")
            .is_empty()
    );
    loser.run("contact transfer", &right).await.expect(2202);

    // The sample's two identities left REG-A before.
    for (left, handle, to) in [
        (3, "dvorak", "OpenID"),
        (2, "nemcova", "OpenID"),
        (1, "svoboda", "REG-B"),
    ] {
        let message = loser.command("<poll op='req'/>").await.expect(1301);
        let again = loser.command("<poll op='req'/>").await;
        assert_eq!(
            [
                message.one("msgQ@count"),
                message.one("id"),
                message.one("clID")
            ],
            [&left.to_string(), handle, to]
        );
        assert_eq!(again.one("msgQ@id"), message.one("msgQ@id"));
        let ack = format!("<poll op='ack' msgID='{}'/>", message.one("msgQ@id"));
        gainer.command(&ack).await.expect(2303);
        let next = loser.command(&ack).await.expect(1000).all("msgQ@id");
        assert_eq!(next, loser.command("<poll op='req'/>").await.all("msgQ@id"));
    }
    assert!(loser.drain().await.is_empty() && gainer.drain().await.is_empty());
    assert_eq!(
        demo.sql("SELECT actor FROM audit.change WHERE key = 'svoboda' AND action = 'transfer'")
            .await,
        ["REG-B"]
    );
}

#[tokio::test]
async fn a_linked_contacts_authinfo_moves_a_domain_and_a_strangers_does_not() {
    let demo = Demo::start(&[]).await;
    let mut gainer = demo.epp("REG-B").await;
    let authinfo = &demo.plain.authinfo;
    gainer
        .run("nsset transfer", &with_authinfo("NSS-PRIKLAD", authinfo))
        .await
        .expect(2202);
    gainer
        .run(
            "domain transfer",
            &format!("<name>priklad.cz</name><authInfo>{authinfo}</authInfo>"),
        )
        .await
        .expect(1000);
    assert_eq!(
        demo.epp("REG-A").await.drain().await[2].one("name"),
        "priklad.cz"
    );
}

#[tokio::test]
async fn guesses_are_limited_for_each_guesser_alone() {
    let demo = Demo::start(&["registry.authinfo_failures=2 per 1h"]).await;
    let mut guesser = demo.epp("REG-B").await;
    for command in ["contact transfer", "contact info"] {
        guesser
            .run(command, &with_authinfo("svoboda", "wrong"))
            .await
            .expect(2202);
    }
    let reply = guesser
        .run(
            "contact transfer",
            &with_authinfo("svoboda", &demo.plain.authinfo),
        )
        .await
        .expect(2202);
    assert!(reply.one("reason").contains("too many wrong tries"));

    let through_domain = format!(
        "<name>priklad.cz</name><authInfo>{}</authInfo>",
        demo.plain.authinfo
    );
    guesser
        .run("domain transfer", &through_domain)
        .await
        .expect(2202);

    demo.matrika(&["contact", "transfer", "svoboda"])
        .await
        .fails_with("the authinfo of contact svoboda is wrong");
    demo.matrika(&[
        "contact",
        "transfer",
        "svoboda",
        "--authinfo",
        &demo.plain.authinfo,
    ])
    .await
    .output();
    assert_eq!(
        demo.epp("REG-A").await.drain().await[2].one("clID"),
        "OpenID"
    );
}

#[tokio::test]
async fn the_identity_registrar_may_only_read_and_transfer_contacts_and_poll() {
    let demo = Demo::start(&[]).await;
    demo.epp_as("epp", Some("provider"))
        .await
        .login("OpenID", "own secret", "", "en")
        .await
        .expect(2200);
    let mut epp = let_identity_registrar_log_in(&demo).await;
    epp.run("contact check", "<id>dvorak</id>")
        .await
        .expect(1000);
    epp.run("contact info", "<id>dvorak</id>")
        .await
        .expect(1000);
    epp.run(
        "contact transfer",
        &with_authinfo("svoboda", &demo.plain.authinfo),
    )
    .await
    .expect(1000);
    epp.command("<poll op='req'/>").await.expect(1300);
    for (command, content) in [
        (
            "contact update",
            "<id>dvorak</id><chg><email>a@example.cz</email></chg>",
        ),
        ("contact delete", "<id>nemcova</id>"),
        ("contact create", &contact("eva", "")),
        ("domain info", "<name>priklad.cz</name>"),
        (
            "domain transfer",
            "<name>priklad.cz</name><authInfo>a</authInfo>",
        ),
    ] {
        epp.run(command, content).await.expect(2201);
    }
    epp.fred("<listContacts/>").await.expect(2201);
    epp.send_authinfo("contact", "<id>svoboda</id>")
        .await
        .expect(2201);
}

#[tokio::test]
async fn only_a_handle_that_is_a_dns_label_can_be_identified() {
    let demo = Demo::start(&[]).await;
    let handle = "SB:OLD_1".parse().unwrap();
    let hash = PasswordHash::new(&"a password".into()).await.unwrap();
    let refusal = demo
        .perform_at(Utc::now(), async |tx| {
            matrika_identity::account::identify(tx, &handle, &hash).await
        })
        .await;
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .ends_with("create a new contact")
    );
}

#[tokio::test]
async fn two_registrars_racing_for_a_contact_give_one_transfer_and_one_message() {
    let demo = Demo::start(&[]).await;
    let mut loser = demo.epp("REG-A").await;
    let mut racers = [
        demo.epp("REG-B").await,
        let_identity_registrar_log_in(&demo).await,
    ];
    loser.drain().await;
    for handle in (0..20).map(|round| format!("c{round}")) {
        loser
            .run(
                "contact create",
                &contact(&handle, "<authInfo>shared</authInfo>"),
            )
            .await
            .expect(1000);
        let codes = join_all(racers.iter_mut().map(async |racer| {
            racer
                .run("contact transfer", &with_authinfo(&handle, "shared"))
                .await
                .code()
        }))
        .await;
        assert!(codes == [1000, 2202] || codes == [2202, 1000], "{codes:?}");
        let reported: Vec<_> = loser
            .drain()
            .await
            .iter()
            .map(|message| message.one("clID"))
            .collect();
        assert_eq!(
            reported,
            [if codes[0] == 1000 { "REG-B" } else { "OpenID" }]
        );
    }
}

#[tokio::test]
async fn killing_the_daemon_among_transfers_parts_no_transfer_from_its_message() {
    let demo = Demo::start(&[]).await;
    let mut loser = demo.epp("REG-A").await;
    loser.drain().await;
    for number in 0..300 {
        loser
            .run(
                "contact create",
                &contact(&format!("c{number}"), "<authInfo>shared</authInfo>"),
            )
            .await
            .expect(1000);
    }
    let moved = async || {
        demo.sql(
            "SELECT handle FROM registry.object \
             WHERE handle ~ '^c\\d' AND transferred_at IS NOT NULL ORDER BY 1",
        )
        .await
    };
    let mut acknowledged = Vec::new();
    for round in 0..3 {
        let (daemon, port) = demo.instance("eppbridge", &["listen", "listen_ietf"]).await;
        let lanes = join_all(
            (0..4).map(async |_| demo.epp_on(&format!("127.0.0.1:{port}"), "REG-B").await),
        )
        .await;
        let stream = async |(lane, mut epp): (usize, matrika_tests::epp::Epp)| {
            let mut done = Vec::new();
            for handle in (0..25).map(|step| format!("c{}", round * 100 + lane * 25 + step)) {
                let xml = envelope(&format!(
                    "<command>{}</command>",
                    epp.body("contact transfer", &with_authinfo(&handle, "shared"))
                ));
                let Some(reply) = epp.try_send(&framed(xml.as_bytes())).await else {
                    break;
                };
                reply.expect(1000);
                done.push(handle);
                if lane == 0 && done.len() == 8 + round {
                    // The other lanes are somewhere inside their transactions.
                    kill(
                        nix::unistd::Pid::from_raw(daemon.id().unwrap() as i32),
                        SIGKILL,
                    )
                    .unwrap();
                }
            }
            done
        };
        acknowledged.extend(
            join_all(lanes.into_iter().enumerate().map(stream))
                .await
                .concat(),
        );
    }
    let busy = "SELECT 1 FROM pg_stat_activity \
                WHERE datname = current_database() AND application_name = 'eppbridge' AND state \
                <> 'idle'";
    eventually("the last commits", async || {
        demo.sql(busy).await.is_empty().then_some(())
    })
    .await;
    let moved = moved().await;
    let mut reported = loser
        .drain()
        .await
        .iter()
        .map(|message| message.one("id"))
        .collect::<Vec<_>>();
    reported.sort();
    assert_eq!(reported, moved);
    assert!(
        acknowledged.iter().all(|handle| moved.contains(handle))
            && (24..300).contains(&moved.len())
    );
}
