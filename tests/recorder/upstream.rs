//! Runs the demo beside another registry for a while, so that the link leaves its rows.

use matrika_tests::epp::contact;
use matrika_tests::wire::Wire;
use matrika_tests::{Demo, eventually};
use nix::sys::signal::SIGTERM;

/// Leaves a copy with a poll message and a difference, and a transfer that still waits.
pub async fn visit_a_registry(demo: &mut Demo) {
    let registry = Demo::start(&[]).await;
    let wire = Wire::to_registry(&registry, "fred");
    let content = contact("copied", "<authInfo>Known-1</authInfo>");
    let mut registrar = registry.epp("REG-A").await;
    registrar.run("contact create", &content).await.expect(1000);
    // A restart reads demo.json again, which lacks what the recorder has noted.
    let noted = demo.manifest.clone();
    demo.stop(SIGTERM);
    demo.resume_with(&wire.settings).await;

    let fetch = async |handle| {
        let fields = [("handle", handle), ("authinfo", "Known-1")];
        demo.apply("transfer", &fields).await
    };
    fetch("copied").await.says("has been transferred");
    let amend = [
        "contact",
        "amend",
        "copied",
        "--court-order",
        "1",
        "--name",
        "Eva Nová",
    ];
    registry.matrika(&amend).await.output();
    for table in ["upstream_message", "upstream_difference"] {
        let rows = format!("SELECT 1 FROM registry.{table}");
        eventually(table, async || demo.sql(&rows).await.pop()).await;
    }
    wire.set_down(true);
    fetch("waiting").await.says("Waiting for the registry");

    demo.stop(SIGTERM);
    demo.resume().await;
    let pids = demo.manifest["pids"].take();
    demo.manifest = noted;
    demo.manifest["pids"] = pids;
}
