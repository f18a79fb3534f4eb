//! The failure drill: mixed traffic through HAProxy and two of each daemon, while daemons and
//! databases die. scripts/drill runs it at full length.

mod fleet;
mod ledger;
mod traffic;

use std::sync::Arc;
use std::time::{Duration, Instant};

use fleet::Fleet;
use matrika_tests::cluster::{Cluster, Node};
use matrika_tests::{Demo, eventually};
use nix::sys::signal::Signal;
use tokio::time::sleep;
use traffic::Traffic;

#[tokio::test(flavor = "multi_thread")]
async fn nothing_acknowledged_is_lost_while_daemons_and_databases_die() {
    let wanted = std::env::var("MATRIKA_DRILL_KILLS")
        .ok()
        .map(|kills| kills.parse::<usize>().unwrap());
    let kills = wanted.unwrap_or(12);
    let cluster = Cluster::start();
    let database = format!("database.url={}", cluster.url(&[Node::Second, Node::First]));
    let mut demo = Demo::with_private_cluster(&[
        &database,
        "limits.enabled=false",
        "whoisd.prefer_standby=true",
    ])
    .await;
    let traffic = Traffic::prepare(&demo, 60 * kills + 3000).await;
    demo.stop(Signal::SIGTERM);
    demo.manifest["database"]["owner"] = cluster.url(&[Node::Second]).into();
    let demo = Arc::new(demo);
    let mut fleet = Fleet::start(&demo);
    let clients = traffic.start(&demo);
    let ledger = &traffic.ledger;
    let pause = Duration::from_millis(250);
    ledger.wait_for_progress("the start").await;

    for turn in 0..kills {
        fleet.kill_and_restart(turn).await;
        sleep(pause).await;
    }
    ledger.wait_for_progress(&format!("{kills} kills")).await;
    assert_ne!(
        demo.sql("SELECT count(*) FROM pg_stat_activity WHERE application_name = 'whoisd'")
            .await,
        ["0"],
        "whoisd reads from the standby"
    );

    cluster.control(Node::First, &["stop", "-m", "immediate"]);
    cluster.start_node(Node::First);
    ledger
        .wait_for_progress("a crash and restart of the database")
        .await;

    cluster.signal(Node::First, Signal::SIGSTOP);
    sleep(demo.config().database.timeout + Duration::from_secs(1)).await;
    cluster.signal(Node::First, Signal::SIGCONT);
    ledger.wait_for_progress("a stall of the database").await;

    // With the standby away, whatever the primary acknowledged would be lost with it.
    cluster.control(Node::Second, &["stop", "-m", "immediate"]);
    sleep(4 * pause).await;
    cluster.signal(Node::First, Signal::SIGKILL);
    cluster.start_node(Node::Second);
    sleep(8 * pause).await;
    let began = Instant::now();
    cluster.promote(Node::Second);
    eventually("a sign-in", async || {
        traffic::assertion(&demo, &mut demo.browser(), &demo.linked, &[]).await
    })
    .await;
    let outage = began.elapsed();
    println!(
        "A password sign-in worked {:.1} s after the promotion began.",
        outage.as_secs_f32()
    );
    // The short form shares its machine with other tests, so its time proves nothing.
    assert!(wanted.is_none() || outage < Duration::from_secs(10));
    ledger.wait_for_progress("the promotion").await;

    traffic.finish(&demo, clients).await;
    assert_eq!(ledger.check(&demo).await, [""; 0]);
    println!("Nothing is lost, and no assertion was confirmed twice.");
    ledger.assert_planted_losses_are_caught(&demo).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn an_upgrade_of_two_hosts_in_turn_fails_no_request() {
    // The long timeout is for a machine that is busy with other tests.
    let settings = [
        "limits.enabled=false",
        "limits.drain_time=5s",
        "database.timeout=1m",
    ];
    let mut demo = Demo::start(&settings).await;
    let traffic = Traffic::prepare(&demo, 10_000).await;
    demo.stop(Signal::SIGTERM);
    let demo = Arc::new(demo);
    let mut fleet = Fleet::start(&demo);
    fleet.wait_until_ready(&demo).await;
    let clients = traffic.start(&demo);
    let ledger = &traffic.ledger;
    ledger.wait_for_progress("the start").await;
    // HAProxy started before the daemons, and may have turned the first clients away.
    traffic.take_failures();

    // This sets the roles' passwords and privileges anew, as the next release's `migrate` will.
    demo.matrika(&["migrate"]).await.output();
    demo.sql(
        "ALTER TABLE registry.object ADD COLUMN note text;
         INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
         SELECT max(version) + 1, 'notes compatible with ' || max(version), true, '', 0
         FROM _sqlx_migrations",
    )
    .await;
    ledger.wait_for_progress("the migration").await;
    fleet.restart_hosts_in_turn(&demo).await;
    ledger.wait_for_progress("the restarts").await;

    traffic.finish(&demo, clients).await;
    assert_eq!(traffic.take_failures(), [""; 0]);
    assert_eq!(ledger.check(&demo).await, [""; 0]);
}
