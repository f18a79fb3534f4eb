//! Each daemon's metrics, with their types and labels.

use crate::eventually;
use crate::releases::{Installation, Inventory};

/// Each daemon, and the values of the label `service` that [`use_each_service`] gives it.
const SERVICES: [(&str, &[&str]); 6] = [
    ("opd", &["openid"]),
    ("portald", &["portal", "staff"]),
    ("whoisd", &["whois", "rdap"]),
    ("eppbridge", &["epp"]),
    ("smimed", &["smtp"]),
    ("worker", &["worker"]),
];

/// A metric with labels appears only once it has counted something.
async fn use_each_service(installation: &mut Installation) {
    installation.start_worker().await;
    for site in ["op", "portal", "admin", "rdap"] {
        installation.browser().get(installation.get(site)).await;
    }
    installation.whois(installation.get("domain")).await;
    installation.epp("REG-A").await;
    installation.post("Subject: nothing\r\n\r\nNothing.").await;
}

pub async fn discover(installation: &mut Installation) -> Inventory {
    use_each_service(installation).await;
    let mut inventory = Inventory::new();
    for (daemon, services) in SERVICES {
        let url = format!("{}metrics", installation.get(&format!("monitor/{daemon}")));
        let text = eventually(&format!("{daemon} to count {services:?}"), async || {
            let text = installation.browser().get(&url).await.body;
            services
                .iter()
                .all(|service| text.contains(&format!("\"{service}\"")))
                .then_some(text)
        })
        .await;
        inventory.extend(
            text.lines()
                .filter_map(|line| series(line, services))
                .map(|line| format!("{daemon} {line}")),
        );
    }
    inventory
}

/// A line of OpenMetrics without what varies: its number, and the value of `result`.
fn series(line: &str, services: &[&str]) -> Option<String> {
    if line.starts_with('#') {
        return line
            .strip_prefix("# TYPE ")
            .map(|declared| declared.replace(' ', " is a "));
    }
    let (series, _) = line.rsplit_once(' ')?;
    let Some((name, labels)) = series.trim_end_matches('}').split_once('{') else {
        return Some(series.into());
    };
    let mut labels: Vec<&str> = labels
        .split(',')
        .map(|label| {
            if label.starts_with("result=") {
                "result"
            } else {
                label
            }
        })
        .collect();
    labels.sort_unstable();
    let is_ours = services
        .iter()
        .any(|service| series.contains(&format!("\"{service}\"")));
    (is_ours || !series.contains("service=")).then(|| format!("{name}{{{}}}", labels.join(",")))
}
