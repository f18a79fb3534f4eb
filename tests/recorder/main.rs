//! Records a release's fixture: drives its programs from outside, backs up what they store, and lists what they offer.
//! scripts/record-release runs it.
#![expect(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::indexing_slicing,
    reason = "test code"
)]

mod accounts;
mod certificates;
mod fixture;
mod identification;
mod inventories;
mod objects;
mod outbox;
mod paperwork;
mod sign_ins;
mod upstream;

use matrika_tests::releases::{DAEMONS, Release, RelyingParty};
use matrika_tests::{Demo, free_ports};

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let folder = std::env::args_os()
        .nth(1)
        .expect("run scripts/record-release");
    let release = Release {
        folder: folder.into(),
    };
    // It turns every logout away, so that one stays queued.
    let relying_party = RelyingParty::start("503 Busy").await;
    let mut demo = start_demo().await;
    demo.manifest["relying_party"] = relying_party.root.as_str().into();

    // These steps need the messages that they cause.
    certificates::replace(&mut demo).await;
    objects::delete_idle_contact(&demo).await;
    upstream::visit_a_registry(&mut demo).await;
    identification::create_identities(&mut demo).await;
    identification::block_an_address(&mut demo).await;
    identification::request_a_letter(&mut demo).await;

    // From here on, every message stays queued.
    outbox::stop_worker(&demo).await;
    objects::change_over_epp(&demo).await;
    accounts::fill_profile(&mut demo).await;
    accounts::add_factors(&mut demo).await;
    accounts::warn_and_end(&demo).await;
    sign_ins::set_rules(&mut demo).await;
    sign_ins::connect_clients(&mut demo).await;
    sign_ins::queue_a_logout(&mut demo).await;
    sign_ins::note_identifiers(&mut demo).await;
    sign_ins::leave_pending(&mut demo).await;
    identification::leave_unfinished(&demo).await;
    identification::leave_a_takeover(&demo).await;
    accounts::order_a_reset(&demo).await;
    paperwork::enrol_staff(&mut demo).await;
    paperwork::archive_papers(&mut demo).await;
    paperwork::open_public_requests(&mut demo).await;
    paperwork::send_signed_mail(&mut demo).await;
    paperwork::set_parameters(&demo).await;

    fixture::back_up(&mut demo, &release).await;
    outbox::note_queued(&mut demo).await;
    fixture::write_files(&demo, &release);
    drop(demo);
    inventories::write(&release).await;
}

async fn start_demo() -> Demo {
    // The code must still be good when a test exchanges it.
    let mut settings = vec![
        "limits.enabled=false".to_owned(),
        "connect.code_lifetime=1h".to_owned(),
    ];
    let mut monitors = serde_json::Map::new();
    for daemon in DAEMONS.into_iter().chain(["worker"]) {
        let address = format!("127.0.0.1:{}", free_ports(1));
        settings.push(format!("monitor.{daemon}={address}"));
        monitors.insert(daemon.into(), format!("http://{address}/").into());
    }
    let mut demo = Demo::for_portal(&Vec::from_iter(settings.iter().map(String::as_str))).await;
    demo.manifest["monitor"] = monitors.into();
    demo.manifest["cookies"]["guest"] = serde_json::json!({});
    demo
}
