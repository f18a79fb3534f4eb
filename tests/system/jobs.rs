//! The periodic jobs and their deadlines, with the clock moved. The sample data is 45 days old.

use chrono::{Months, TimeDelta, Utc};
use matrika_maintenance::jobs::JobRunner;
use matrika_store::RequestRecord;
use matrika_tests::epp::contact;
use matrika_tests::openid::REALM;
use matrika_tests::{Demo, assert_has, free_ports};
use matrika_value::Time;

/// Runs the jobs as of this time and lists their actions, with no more than the worker's
/// privileges.
async fn run_at(demo: &Demo, at: Time) -> String {
    let config = demo.config();
    let mut actions = Vec::new();
    let store = config
        .open_store(
            config
                .open_database(demo.get("database/worker"), "test")
                .unwrap(),
        )
        .await
        .unwrap();
    let report =
        &mut |action: matrika_maintenance::jobs::JobAction| actions.push(action.to_string());
    JobRunner {
        store: &store,
        request: RequestRecord::new("test", "jobs", at),
        is_dry_run: false,
        report,
    }
    .all()
    .await
    .unwrap();
    actions.retain(|action| !action.contains("expired"));
    actions.join("; ")
}

/// Lists what the jobs do at this time, and asserts that they did nothing a second before.
async fn falls_due(demo: &Demo, at: Time) -> String {
    assert_eq!(run_at(demo, at - TimeDelta::seconds(1)).await, "");
    run_at(demo, at).await
}

async fn time(demo: &Demo, query: &str) -> Time {
    demo.sql(&format!("SELECT to_json(({query})) #>> '{{}}'"))
        .await[0]
        .parse()
        .unwrap()
}

#[tokio::test]
async fn an_unused_identity_is_warned_then_ended_and_its_contact_deleted_six_months_later() {
    let demo = Demo::for_portal(&[]).await;
    let settings = demo.config().registry;
    let identified = time(&demo, "SELECT max(identified_at) FROM identity.account").await;
    let after = |time, months| settings.months_after(time, Months::new(months));
    // This sign-in counts even after it has left the history.
    demo.browser()
        .complete(&demo.url(&demo.checkid(REALM, &[])), &demo.linked, &[])
        .await
        .answer();
    demo.message_to(&demo.linked.email, "New sign-in").await;
    let signed_in = time(&demo, "SELECT max(at) FROM audit.sign_in").await;
    assert_eq!(run_at(&demo, after(signed_in, 7)).await, "");

    let warned = after(identified, 11);
    assert_eq!(
        falls_due(&demo, warned).await,
        "warn the unused identity nemcova"
    );
    assert_eq!(
        demo.drain_outbox()
            .await
            .iter()
            .map(|mail| &mail.to)
            .collect::<Vec<_>>(),
        [&demo.lone.email]
    );
    let ended = after(identified, 12).max(after(warned, 1));
    assert_eq!(
        falls_due(&demo, ended).await,
        "end the unused identity nemcova"
    );
    assert_eq!(demo.state(&demo.lone).await, "ordinary");
    assert_eq!(
        falls_due(&demo, after(signed_in, 11)).await,
        "warn the unused identity dvorak"
    );
    demo.sql("UPDATE identity.account SET active_at = active_at + interval '10 years'")
        .await;
    assert_eq!(
        falls_due(&demo, after(ended, 6)).await,
        "delete the idle contact nemcova"
    );
}

#[tokio::test]
async fn after_an_outage_a_whole_month_follows_the_warnings_sending_and_a_sign_in_saves_the_identity()
 {
    let demo = Demo::for_portal(&[]).await;
    demo.sql("UPDATE identity.account SET active_at = now() - interval '3 years'")
        .await;
    assert_eq!(
        run_at(&demo, Utc::now() - TimeDelta::days(90)).await,
        "warn the unused identity dvorak; warn the unused identity nemcova"
    );
    assert_eq!(demo.drain_outbox().await.len(), 2);
    demo.signed_in(&demo.linked).await;
    let sent = time(
        &demo,
        "SELECT warning_sent_at FROM identity.account ORDER BY id DESC LIMIT 1",
    )
    .await;
    assert!(Utc::now() - sent < TimeDelta::hours(1));
    assert_eq!(
        falls_due(
            &demo,
            demo.config().registry.months_after(sent, Months::new(1))
        )
        .await,
        "end the unused identity nemcova"
    );
}

#[tokio::test]
async fn an_idle_contact_goes_at_the_same_local_time_six_months_on_and_its_registrar_is_told() {
    let demo = Demo::for_portal(&["identification.unused_months=1200"]).await;
    let mut epp = demo.epp("REG-A").await;
    epp.drain().await;
    for (handle, changed, due) in [
        (
            "month-end",
            "2090-08-31 12:00+02",
            "2091-02-28T12:00:00+01:00",
        ),
        (
            "leap-year",
            "2091-08-31 12:00+02",
            "2092-02-29T12:00:00+01:00",
        ),
        ("summer", "2093-01-15 23:30+01", "2093-07-15T23:30:00+02:00"),
    ] {
        epp.run("contact create", &contact(handle, ""))
            .await
            .expect(1000);
        demo.sql(&format!(
            "UPDATE registry.object SET updated_at = '{changed}' WHERE key = '{handle}'"
        ))
        .await;
        assert_eq!(
            falls_due(&demo, due.parse().unwrap()).await,
            format!("delete the idle contact {handle}")
        );
        assert_eq!(
            epp.drain()
                .await
                .iter()
                .map(|message| message.one("id"))
                .collect::<Vec<_>>(),
            [handle]
        );
    }
}

#[tokio::test]
async fn a_contacts_six_months_begin_when_it_loses_its_last_link() {
    let demo = Demo::for_portal(&["identification.unused_months=1200"]).await;
    demo.epp("REG-A")
        .await
        .run("domain delete", "<name>priklad.cz</name>")
        .await
        .expect(1000);
    demo.sql("DELETE FROM registry.object WHERE kind IN ('nsset', 'keyset')")
        .await;
    let unlinked = time(
        &demo,
        "SELECT at FROM registry.unlinking \
         JOIN registry.object ON id = contact_id WHERE key = 'svoboda'",
    )
    .await;
    let due = demo
        .config()
        .registry
        .months_after(unlinked, Months::new(6));
    assert!(
        !run_at(&demo, due - TimeDelta::seconds(1))
            .await
            .contains("svoboda")
    );
    assert_eq!(run_at(&demo, due).await, "delete the idle contact svoboda");
    assert!(
        demo.sql(
            "SELECT 1 FROM registry.unlinking WHERE contact_id NOT IN (SELECT id \
             FROM registry.contact)"
        )
        .await
        .is_empty()
    );
}

#[tokio::test]
async fn an_idle_contact_is_spared_while_it_is_locked_or_its_password_is_on_the_way() {
    let demo = Demo::for_portal(&[
        "identification.unused_months=1200",
        "identification.attempt_lifetime=300d",
    ])
    .await;
    for handle in ["locked", "awaited", "idle"] {
        demo.epp("REG-A")
            .await
            .run("contact create", &contact(handle, ""))
            .await
            .expect(1000);
    }
    demo.sql("UPDATE registry.object SET locks = '{delete}' WHERE key = 'locked'")
        .await;
    demo.apply("identify", &[("handle", "awaited")])
        .await
        .says("on its way");
    for (days, gone) in [(299, "idle"), (301, "awaited")] {
        assert_eq!(
            run_at(&demo, Utc::now() + TimeDelta::days(days)).await,
            format!("delete the idle contact {gone}")
        );
    }
}

#[tokio::test]
async fn each_kind_of_record_is_kept_for_its_own_time() {
    let demo = Demo::for_portal(&["identification.unused_months=1200"]).await;
    demo.signed_in(&demo.linked).await;
    demo.send(
        &mut demo.signed_in(&demo.lone).await,
        "account/history/retention",
        "retention",
        &[("months", "18")],
    )
    .await;
    demo.apply("identify", &[("handle", "svoboda")]).await;
    demo.drain_outbox().await;
    let tables = [
        "identity.pending_sign_in",
        "identity.session",
        "identity.attempt",
        "outbox.message",
        "audit.request WHERE service = 'openid'",
        "audit.change",
    ];
    let counts = format!(
        "SELECT concat({}, (SELECT count(*) FROM audit.sign_in))",
        tables
            .map(|table| format!("EXISTS (SELECT FROM {table})"))
            .join(", ")
    );
    for (hours, expected) in [
        (0, "tttttt2"),
        (1, "fttttt2"),
        (13, "fftttt2"),
        (29 * 24, "fftttt2"),
        (31 * 24, "fffftt2"),
        (180 * 24, "fffftt2"),
        (216 * 24, "ffffft1"),
        (540 * 24, "ffffft1"),
        (552 * 24, "ffffft0"),
        (3660 * 24, "ffffff0"),
    ] {
        run_at(&demo, Utc::now() + TimeDelta::hours(hours)).await;
        assert_eq!(demo.sql(&counts).await, [expected], "after {hours} hours");
    }
}

#[tokio::test]
async fn a_moved_clock_needs_a_deliberate_flag_and_a_dry_run_changes_nothing() {
    let demo = Demo::for_portal(&[]).await;
    let at = |days| (Utc::now() + TimeDelta::days(days)).to_rfc3339();
    demo.matrika(&["jobs", "run", "--at", &at(400)])
        .await
        .fails_with("--dry-run");
    let before = demo.everything_readable_by("worker").await;
    let listed = demo
        .matrika(&["jobs", "run", "--at", &at(400), "--dry-run"])
        .await
        .output();
    assert_eq!(demo.everything_readable_by("worker").await, before);
    let actions = demo
        .matrika(&["jobs", "run", "--at", &at(400), "--dry-run", "--json"])
        .await
        .json();
    assert_eq!(actions.as_array().unwrap().len(), listed.lines().count());
    assert!(
        listed.contains("Due: warn the unused identity dvorak")
            && listed.contains("request-log-months")
    );
    assert_eq!(
        demo.matrika(&["jobs", "run", "--at", &at(400), "--force"])
            .await
            .output(),
        listed.replace("Due", "Done")
    );
    assert!(
        demo.matrika(&["jobs", "run", "--at", &at(432), "--force"])
            .await
            .output()
            .contains("end the unused identity dvorak")
    );
}

#[tokio::test]
async fn a_job_that_fails_on_one_contact_stops_neither_the_other_contacts_nor_the_other_jobs() {
    let port = free_ports(1);
    let demo = Demo::start(&[&format!("monitor.worker=127.0.0.1:{port}")]).await;
    demo.signed_in(&demo.lone).await;
    demo.sql("ALTER TABLE audit.change ADD CONSTRAINT broken CHECK (action <> 'warn' OR key <> 'dvorak')").await;
    let at = (Utc::now() + Months::new(12)).to_rfc3339();
    let run_jobs = async || demo.matrika(&["jobs", "run", "--at", &at, "--force"]).await;
    let failing = async |job: &str| {
        demo.metric(port, &format!(r#"matrika_job_failing{{name="{job}"}}"#))
            .await
    };

    let result = run_jobs().await;
    assert_has(&result.stdout, "warn the unused identity nemcova");
    assert_has(&result.stdout, "delete expired sessions");
    result.fails_with("the job unused-identities failed: dvorak: ");
    assert_has(
        &demo.doctor("jobs").await,
        "failed: unused-identities: dvorak",
    );
    assert_eq!(failing("unused-identities").await, 1.0);
    assert_eq!(failing("expire-sessions").await, 0.0);

    demo.sql("ALTER TABLE audit.change DROP CONSTRAINT broken")
        .await;
    assert_has(
        &run_jobs().await.output(),
        "warn the unused identity dvorak",
    );
    assert_has(&demo.doctor("jobs").await, "ok: ");
    assert_eq!(failing("unused-identities").await, 0.0);
}

#[tokio::test]
async fn the_built_in_registrars_poll_messages_go_after_a_month_and_the_others_after_ten_years() {
    let demo = Demo::start(&[]).await;
    demo.sql(
        "DELETE FROM registry.poll_message;
         INSERT INTO registry.poll_message (registrar_id, queued_at, event)
         SELECT id, now() - age::interval, to_jsonb(age)
         FROM registry.registrar, unnest('{29 days,31 days,11 years}'::text[]) AS age
         WHERE key IN ('openid', 'reg-a')",
    )
    .await;
    run_at(&demo, Utc::now()).await;

    let kept = "SELECT key || ' ' || (event #>> '{}') FROM registry.poll_message
                JOIN registry.registrar r ON r.id = registrar_id ORDER BY 1";
    assert_eq!(
        demo.sql(kept).await,
        ["openid 29 days", "reg-a 29 days", "reg-a 31 days"]
    );
}
