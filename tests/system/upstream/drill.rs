//! The link's drill: people join, change their names and leave, while the link is cut at each kind of
//! command and `eppbridge` is killed. scripts/drill runs it at full length.

use std::collections::VecDeque;
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use matrika_tests::binary;
use matrika_tests::portal::{EVA, with_changes};
use matrika_tests::wire::{Cut, LOGIN, Move};
use nix::sys::signal::{SIGKILL, kill};
use nix::unistd::Pid;

use super::*;

const VERBS: [&str; 9] = [
    "sendAuthInfo",
    "transfer",
    "info",
    "update",
    "poll",
    "ack",
    "check",
    "create",
    "login",
];
const CUTS: [Cut; 4] = [Cut::During, Cut::Before, Cut::InAnswer, Cut::After];

#[derive(Clone, Copy)]
struct Fault {
    verb: &'static str,
    cut: Cut,
    /// Whether `eppbridge` is killed as the command passes.
    kills: bool,
}

/// The faults that are still to come. Each waits for the next command of its kind.
struct Plan {
    faults: VecDeque<Fault>,
    /// How many more may come in this round, which spreads them over all the steps of many people.
    allowance: usize,
    eppbridge: Pid,
    is_killed: bool,
}

impl Plan {
    fn new(count: usize, eppbridge: Pid) -> Self {
        let fault = |number: usize| Fault {
            verb: VERBS[number % VERBS.len()],
            cut: CUTS[number / VERBS.len() % CUTS.len()],
            kills: number % 5 == 1,
        };
        Self {
            faults: (0..count).map(fault).collect(),
            allowance: 0,
            eppbridge,
            is_killed: false,
        }
    }

    fn decide(&mut self, command: &Reply) -> Move {
        let verb = command.verb();
        let mut current = self.faults.iter().take(self.allowance);
        let position = current
            .position(|fault| fault.verb == verb)
            .filter(|_| !self.is_killed);
        let Some(fault) = position.and_then(|position| self.faults.remove(position)) else {
            return Move::Pass;
        };
        self.allowance -= 1;
        if fault.kills {
            kill(self.eppbridge, SIGKILL).unwrap();
            self.is_killed = true;
        }
        Move::Cut(fault.cut)
    }
}

/// Starts `eppbridge` again whenever it has been killed, as systemd does.
async fn supervise(plan: Arc<Mutex<Plan>>, config: String) {
    let mut instances = Vec::new();
    loop {
        while !plan.lock().unwrap().is_killed {
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
        let mut command = binary("eppbridge");
        // The killed one may still hold its ports.
        command
            .env("MATRIKA_EPPBRIDGE__LISTEN", "[]")
            .env("MATRIKA_EPPBRIDGE__LISTEN_IETF", "[]");
        let child = command
            .args(["--config", &config])
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut plan = plan.lock().unwrap();
        plan.eppbridge = Pid::from_raw(child.id().unwrap() as i32);
        plan.is_killed = false;
        instances.push(child);
    }
}

/// One person moves a contact here, changes it and perhaps leaves. Another registers.
async fn round(pair: &Pair, number: usize) {
    let Pair { ours, registry, .. } = pair;
    let handle = &format!("moved{number}");
    let phone = format!("<voice>+420.605{number:06}</voice>");
    pair.create(handle).await;
    pair.change(handle, &phone).await.expect(1000);
    let browser = &mut ours.browser();
    fetch(ours, browser, handle, "").await.says("has e-mailed");
    let page = fetch(ours, browser, handle, AUTHINFO)
        .await
        .says("has been transferred");
    identify(ours, browser, page, handle).await;

    let owner = &mut ours.signed_in(&person(handle)).await;
    let name = format!("Eva Číslo{number}");
    ours.send(owner, "account/contact/name", "contact", &[("name", &name)])
        .await
        .says(&name);
    let amend = [
        "contact",
        "amend",
        handle,
        "--court-order",
        "1",
        "--organization",
        "Soud",
    ];
    registry.matrika(&amend).await.output();
    ours.message_to(
        &format!("{handle}@example.cz"),
        "What changed: organisation",
    )
    .await;
    if number.is_multiple_of(2) {
        let ended = ours
            .send(owner, "account/end", "end", &[("understood", "on")])
            .await;
        let info = format!(
            "<id>{handle}</id><authInfo>{}</authInfo>",
            ended.text_of("pre")
        );
        pair.registrar()
            .await
            .run("contact info", &info)
            .await
            .expect(1000);
    }

    let handle = &format!("made{number}");
    let email = &format!("{handle}@example.cz");
    let phone = &format!("606{number:06}");
    ours.apply(
        "register",
        &with_changes(
            &EVA,
            &[("handle", handle), ("email", email), ("phone", phone)],
        ),
    )
    .await;
    ours.activate(handle, &ours.halves_sent_to(email).await)
        .await
        .says("identity is ready");
}

/// Lists what is wrong once all is quiet.
async fn findings(pair: &Pair, rounds: usize) -> Vec<&'static str> {
    let Pair { ours, registry, .. } = pair;
    let people = "key ~ '^(moved|made)'";
    let data = format!(
        "SELECT key || (to_jsonb(c) - '{{id,described_at}}'::text[])::text
         FROM registry.contact c JOIN registry.object USING (id) WHERE {people} ORDER BY key"
    );
    let sponsored = format!(
        "SELECT key FROM registry.object
         WHERE {people} AND registrar_id = (SELECT id FROM registry.registrar WHERE handle = '{LOGIN}') ORDER BY 1"
    );
    let bound = "SELECT key FROM registry.object JOIN registry.upstream_binding ON contact_id = id
                 WHERE is_sponsored AND loss IS NULL ORDER BY 1";
    let acts = format!(
        "SELECT count(*) FROM audit.change WHERE {people} AND actor = '{LOGIN}' AND action IN ('create', 'transfer')"
    );
    let refusals = "SELECT result FROM audit.request WHERE result IN ('exists', 'already-held')";
    let messages = "SELECT count(*) FROM registry.upstream_message WHERE kind = 'updateData'";

    let checks = [
        (
            "the two sides differ",
            ours.sql(&data).await == registry.sql(&data).await,
        ),
        (
            "a contact is stranded",
            ours.sql(bound).await == registry.sql(&sponsored).await,
        ),
        (
            "a contact is missing",
            registry.sql(&acts).await == [(2 * rounds).to_string()],
        ),
        (
            "a command was repeated",
            registry.sql(refusals).await.is_empty(),
        ),
        (
            "a poll message is lost",
            ours.sql(messages).await == [rounds.to_string()],
        ),
    ];
    let failed = checks.into_iter().filter(|(_, holds)| !holds);
    failed.map(|(finding, _)| finding).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn both_sides_end_equal_however_the_link_is_cut() {
    let count = std::env::var("MATRIKA_DRILL_KILLS").map_or(36, |count| count.parse().unwrap());
    let pair = Pair::start("fred", &[]).await;
    let plan = Arc::new(Mutex::new(Plan::new(count, pair.ours.pid("eppbridge"))));
    let scripted = plan.clone();
    pair.wire
        .script(move |command| scripted.lock().unwrap().decide(command));
    let supervisor = tokio::spawn(supervise(plan.clone(), pair.ours.get("config").into()));

    let mut rounds = 0;
    while !plan.lock().unwrap().faults.is_empty() {
        assert!(rounds <= count, "some faults never came");
        plan.lock().unwrap().allowance = VERBS.len();
        round(&pair, rounds).await;
        rounds += 1;
    }
    settled(&pair.ours).await;
    let unread = format!(
        "SELECT count(*) FROM registry.poll_message WHERE registrar_id = (SELECT id FROM registry.registrar WHERE handle = '{LOGIN}')"
    );
    until_sql(&pair.registry, &unread, "0").await;
    supervisor.abort();
    assert_eq!(findings(&pair, rounds).await, [""; 0]);
    println!(
        "{count} cuts and kills in {rounds} rounds: both sides are equal, and nothing was done twice."
    );

    // The checks can fail.
    let damage = "DELETE FROM registry.upstream_message; DELETE FROM registry.upstream_binding; UPDATE registry.contact SET city = 'X'";
    pair.ours.sql(damage).await;
    assert_eq!(findings(&pair, rounds).await.len(), 3);
}
