//! How `matrika demo` starts, stops and resumes.

use matrika_tests::openid::REALM;
use matrika_tests::{Demo, binary, eventually, run};
use nix::sys::signal::{Signal, kill};

#[tokio::test]
async fn the_demo_runs_its_own_cluster_stops_all_of_it_and_resumes_with_its_data() {
    let mut demo = Demo::with_private_cluster(&[]).await;
    let url = demo.url(&demo.checkid(REALM, &[]));
    let mut browser = demo.browser();
    browser
        .complete(&url, &demo.linked, &[("trust", "on")])
        .await
        .answer();
    run(
        binary("matrika")
            .arg("demo")
            .arg("--dir")
            .arg(demo.folder.path()),
        "",
    )
    .await
    .fails_with("already running");

    let pids: Vec<_> = demo.manifest["pids"]
        .as_object()
        .unwrap()
        .keys()
        .map(|name| demo.pid(name))
        .collect();
    assert!(demo.stop(Signal::SIGINT));
    assert!(!demo.path("demo.json").exists() && pids.iter().all(|pid| kill(*pid, None).is_err()));

    demo.resume().await;
    assert!(demo.confirms(&browser.get(&url).await.answer()).await);
}

#[tokio::test]
async fn a_demo_that_is_killed_leaves_no_daemon_behind() {
    let mut demo = Demo::start(&[]).await;
    demo.stop(Signal::SIGKILL);
    eventually("the port to close", async || {
        tokio::net::TcpStream::connect(demo.get("whois"))
            .await
            .err()
    })
    .await;
}
