//! The poll messages about changes that the registry makes by itself.

use chrono::{Months, TimeDelta, Utc};
use matrika_registry::{ObjectRefusal, server_action};
use matrika_store::Failure;
use matrika_tests::Demo;
use matrika_tests::epp::contact;

#[tokio::test]
async fn the_registry_tells_of_its_own_changes_and_of_idle_contacts() {
    let demo = Demo::start(&[]).await;
    let mut epp = demo.epp("REG-A").await;
    epp.drain().await;
    demo.matrika(&[
        "contact",
        "amend",
        "svoboda",
        "--name",
        "Petr Nový",
        "--court-order",
        " ",
    ])
    .await
    .fails_with("is required");
    demo.matrika(&[
        "contact",
        "amend",
        "svoboda",
        "--name",
        "Petr Nový",
        "--court-order",
        "12 C 34/2026",
    ])
    .await
    .output();
    assert_eq!(
        epp.drain().await[0].all("name"),
        ["Petr Svoboda", "Petr Nový"]
    );
    assert_eq!(
        demo.sql("SELECT details->>'court_order' FROM audit.change WHERE action = 'update'")
            .await,
        ["12 C 34/2026"]
    );

    epp.run("contact create", &contact("eva", ""))
        .await
        .expect(1000);
    let due = demo
        .config()
        .registry
        .months_after(Utc::now(), Months::new(6));
    let delete = async |handle: &str, at| {
        demo.perform_at(at, async |tx| {
            server_action::delete_idle(tx, &handle.parse().unwrap()).await
        })
        .await
    };
    assert!(matches!(
        delete("eva", due - TimeDelta::hours(1)).await,
        Err(Failure::Refused(ObjectRefusal::NotIdle(_)))
    ));
    assert!(matches!(
        delete("nemcova", due).await,
        Err(Failure::Refused(ObjectRefusal::NotIdle(_)))
    ));
    assert!(matches!(
        delete("svoboda", due).await,
        Err(Failure::Refused(ObjectRefusal::Linked(_)))
    ));
    delete("eva", due).await.unwrap();
    let messages = epp.drain().await;
    assert_eq!(
        (
            messages.len(),
            messages[0].all("idleDelData").len(),
            messages[0].one("id")
        ),
        (1, 1, "eva".into())
    );
}
