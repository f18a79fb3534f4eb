//! The sessions, what shows their state, and what is off beside a registry.

use std::time::Instant;

use matrika_tests::wire::{Move, response};
use matrika_tests::{assert_has, free_ports};
use nix::sys::signal::{SIGTERM, kill};

use super::*;
use crate::portal::staff;

const FRED_CONTACT: &str = "http://www.nic.cz/xml/epp/contact-1.6";

async fn until_doctor(demo: &Demo, check: &str, words: &str) {
    eventually(&format!("{check} to say {words}"), async || {
        demo.doctor(check).await.contains(words).then_some(())
    })
    .await;
}

#[tokio::test]
async fn two_instances_keep_one_set_of_sessions_alive_and_hand_it_over() {
    let wire = Wire::scripted("fred", &[FRED_CONTACT]);
    let demo = start_beside(&wire, &["upstream.sessions=3", "upstream.keep_alive=300ms"]).await;
    wire.wait_for_commands("login", 3).await;
    let _second = demo.instance("eppbridge", &["listen", "listen_ietf"]).await;
    let hellos = wire.commands("hello").len();
    wire.wait_for_commands("hello", hellos + 12).await;
    assert_eq!((wire.connections(), wire.commands("login").len()), (3, 3));

    kill(demo.pid("eppbridge"), SIGTERM).unwrap();
    wire.wait_for_commands("login", 6).await;
    assert_eq!(wire.commands("logout").len(), 3);
}

#[tokio::test]
async fn commands_keep_to_the_limit_on_requests() {
    let wire = Wire::scripted("fred", &[FRED_CONTACT]);
    let began = Instant::now();
    let _demo = start_beside(
        &wire,
        &["upstream.requests=5 per 1s", "upstream.keep_alive=1ms"],
    )
    .await;
    wire.wait_for_commands("hello", 20).await;
    // A slow machine only sends fewer.
    let sent = ["login", "poll", "hello"].map(|verb| wire.commands(verb).len());
    let allowed = 1.0 + 5.0 * began.elapsed().as_secs_f64();
    assert!(sent.iter().sum::<usize>() as f64 <= allowed, "{sent:?}");
}

#[tokio::test]
async fn doctor_names_what_keeps_the_link_down() {
    let wire = Wire::scripted("ietf", &[FRED_CONTACT]);
    let mut demo = start_beside(&wire, &["upstream.timeout=5s"]).await;
    until_doctor(
        &demo,
        "upstream link",
        "offers no contacts in upstream.dialect",
    )
    .await;

    wire.script(|_| response(2200, "Authentication error", ""));
    demo.stop(SIGTERM);
    demo.set("upstream.dialect=fred");
    demo.resume().await;
    until_doctor(
        &demo,
        "upstream link",
        "failed: no session: the login is refused: 2200",
    )
    .await;
    // Each session tries once, as more could lock the account.
    wire.wait_for_commands("login", 2).await;
    assert_eq!(wire.commands("login").len(), 2);

    // A reload tries again at once. The registry allows one session, and later stops answering.
    let mut logins = 0;
    wire.script(move |command| match command.verb().as_str() {
        "login" if logins > 0 => response(2502, "Session limit exceeded", ""),
        "login" => {
            logins += 1;
            Move::Pass
        }
        _ => Move::Pass,
    });
    demo.reload("eppbridge").await.output();
    until_doctor(
        &demo,
        "upstream link",
        "warning: sessions: 1; another has failed: cannot log in: 2502",
    )
    .await;
    wire.script(|_| Move::Ignore);
    until_doctor(&demo, "upstream link", "no session: no answer within 5s").await;

    demo.stop(SIGTERM);
    demo.set(&format!("upstream.extra_roots={}", demo.get("ca")));
    demo.resume().await;
    until_doctor(&demo, "upstream link", "invalid peer certificate").await;
}

#[tokio::test]
async fn staff_see_what_waits_and_what_differs_and_can_give_an_intent_up() {
    let monitor = free_ports(1);
    let pair = Pair::start(
        "fred",
        &[NO_WAIT, &format!("monitor.eppbridge=127.0.0.1:{monitor}")],
    )
    .await;
    let Pair {
        ours,
        registry,
        wire,
    } = &pair;
    let owner = &mut pair.with_eva().await;
    pair.amend("--organization", "Soud").await;
    ours.message_to("eva@example.cz", "What changed").await;
    until_doctor(ours, "upstream link", "ok: sessions: 2").await;
    assert_has(&ours.doctor("upstream differences").await, "1 changed");
    assert_eq!(
        ours.metric(monitor, r#"matrika_upstream_differences{kind="changed"}"#)
            .await,
        1.0
    );

    wire.set_down(true);
    let waiting = edit(ours, owner, "name", "contact", &[("name", "Eva Nová")]).await;
    until_doctor(ours, "upstream link", "failed: no session").await;
    assert_eq!(ours.metric(monitor, "matrika_upstream_sessions").await, 0.0);
    assert_eq!(ours.metric(monitor, "matrika_upstream_intents").await, 1.0);
    ours.sql("UPDATE registry.upstream_intent SET created_at = now() - interval '6 minutes' WHERE resolution IS NULL;
              UPDATE registry.object SET created_at = now() - interval '1 day'").await;
    assert_has(&ours.doctor("upstream intents").await, "failed: waiting: 1");
    let alerts = include_str!("../../../examples/prometheus/alerts.yml");
    for name in alerts
        .split(['(', ')'])
        .filter(|word| word.starts_with("matrika_upstream_"))
    {
        assert!(ours.metric(monitor, name).await >= 0.0);
    }

    let member = &mut staff::signed_in(ours, "support").await;
    let page = member.get(&format!("{}upstream", ours.get("admin"))).await;
    let page = page
        .says("No session is logged in")
        .says("Changed there: Organisation")
        .says("updateData");
    let id = ours
        .sql("SELECT id FROM registry.upstream_intent WHERE resolution IS NULL")
        .await
        .remove(0);
    member.fill(&page, &format!("retry:{id}"), &[]).await;
    member
        .fill(&page, &format!("abandon:{id}"), &[])
        .await
        .lacks("Give up");
    let page = past_waiting(owner, waiting)
        .await
        .says("staff have cancelled this");
    assert_eq!(page.attributes("[name=name]", "value"), ["Eva Nová"]);
    ours.message_to("eva@example.cz", "is not saved").await;

    wire.set_down(false);
    registry
        .sql("UPDATE registry.contact SET city = 'Cheb' WHERE name LIKE 'Eva%'")
        .await;
    staff::send(ours, member, "contact?of=eva", "compare", &[]).await;
    until_sql(
        ours,
        "SELECT count(*) FROM registry.contact WHERE city = 'Cheb'",
        "1",
    )
    .await;
    assert_eq!(show(registry, "eva").await["name"], "Eva <Říhová>");
}

#[tokio::test]
async fn what_would_go_past_the_registry_is_plainly_off() {
    let pair = Pair::start(
        "fred",
        &[
            "limits.enabled=true",
            "upstream.requests_per_person=2 per 1d",
        ],
    )
    .await;
    let ours = &pair.ours;
    pair.with_eva().await;

    let mut epp = ours.epp_as("epp", Some("REG-A")).await;
    let refused = epp
        .login("REG-A", ours.get("registrars/REG-A/password"), "", "en")
        .await;
    assert_has(
        &refused.expect(2500).one("reason"),
        "runs beside another registry",
    );
    ours.browser()
        .get(&ours.portal("request"))
        .await
        .says("Ask the domain registry");

    let amend = |handle| {
        [
            "contact",
            "amend",
            handle,
            "--court-order",
            "1",
            "--name",
            "A B",
        ]
    };
    for copy in ["eva", "svoboda"] {
        ours.matrika(&amend(copy))
            .await
            .fails_with("can only be done there");
    }
    ours.matrika(&amend("dvorak")).await.output();
    let transfer = [
        "contact",
        "transfer",
        "svoboda",
        "--authinfo",
        &ours.plain.authinfo,
    ];
    ours.matrika(&transfer)
        .await
        .fails_with("can only be done there");

    fetch(ours, &mut ours.browser(), "svoboda", "a guess")
        .await
        .says("password is wrong");
    fetch(ours, &mut ours.browser(), "svoboda", "a guess")
        .await
        .says("a lot today");
    let stored = ours.everything_readable_by("owner").await + &ours.logs();
    assert!(
        !stored.contains(AUTHINFO)
            && !stored.contains(pair.registry.get("registrars/REG-B/password"))
    );
}
