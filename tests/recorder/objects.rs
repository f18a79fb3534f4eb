//! Changes to contacts and domains, which leave REG-A a poll message of each event.

use chrono::{Months, Utc};
use matrika_tests::epp::contact;
use matrika_tests::{Demo, binary, run};
use serde_json::json;

use crate::certificates::in_a_century;

/// Runs the jobs months ahead, so it must come before anything that could expire.
pub async fn delete_idle_contact(demo: &Demo) {
    demo.epp("REG-A")
        .await
        .run("contact create", &contact("idle", ""))
        .await
        .expect(1000);
    let later = (Utc::now() + Months::new(4)).to_rfc3339();
    let mut jobs = binary("matrika");
    jobs.args([
        "--config",
        demo.get("config"),
        "jobs",
        "run",
        "--force",
        "--at",
        &later,
    ]);
    run(jobs.env("MATRIKA_REGISTRY__IDLE_MONTHS", "3"), "")
        .await
        .output();
}

pub async fn change_over_epp(demo: &Demo) {
    let mut epp = demo.epp("REG-A").await;
    let more = "<authInfo>ludvik-1</authInfo><notifyEmail>notices@example.cz</notifyEmail>";
    for (command, content) in [
        ("contact create", &*contact("ludvik", more)),
        (
            "contact update",
            "<id>ludvik</id><chg><voice>+420.604000222</voice></chg>",
        ),
        (
            "domain create",
            "<name>druhy.cz</name><registrant>dvorak</registrant><authInfo>druhy-2</authInfo>",
        ),
        (
            "domain create",
            "<name>treti.cz</name><registrant>ludvik</registrant>",
        ),
        ("domain delete", "<name>treti.cz</name>"),
    ] {
        epp.run(command, content).await.expect(1000);
    }
    epp.send_authinfo("contact", "<id>ludvik</id>")
        .await
        .expect(1000);
    let order = ["--court-order", "12 C 34/2026"];
    demo.matrika(
        &[
            &["contact", "amend", "ludvik", "--name", "Ludvík Černý"],
            &order[..],
        ]
        .concat(),
    )
    .await
    .output();

    let mut gainer = demo.epp("REG-B").await;
    gainer
        .run(
            "contact transfer",
            "<id>ludvik</id><authInfo>ludvik-1</authInfo>",
        )
        .await
        .expect(1000);
    gainer
        .run(
            "domain transfer",
            "<name>druhy.cz</name><authInfo>druhy-2</authInfo>",
        )
        .await
        .expect(1000);
    extend_domain(demo).await;
}

/// Once the domain expired, whois and EPP would no longer give the recorded answers.
async fn extend_domain(demo: &Demo) {
    let record = json!({
        "type": "domain", "name": demo.get("domain"), "registrar": "REG-A", "registrant": "dvorak",
        "expires_on": in_a_century().date_naive(),
    });
    run(
        binary("matrika").args(["--config", demo.get("config"), "import", "-"]),
        record.to_string(),
    )
    .await
    .output();
}
