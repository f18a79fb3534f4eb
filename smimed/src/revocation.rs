//! Keeps fresh, in the background, the revocation list of each authority that a signer has come from.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use chrono::Utc;
use matrika_daemon::Daemon;
use matrika_daemon::config::FetchConfig;
use matrika_daemon::fetch::Fetcher;
use matrika_pki::{Certificate, CheckedCrl, Crl};
use matrika_store::{Database, DbResult};
use matrika_validation::trust;
use matrika_validation::trust::CrlSource;

const LOOK_EVERY: Duration = Duration::from_millis(500);
const FETCH_WITHIN: Duration = Duration::from_secs(30);
const RETRY_AFTER: Duration = Duration::from_mins(1);

struct Refresher {
    database: Database,
    fetcher: Fetcher,
    refresh: Duration,
}

pub fn start(
    Daemon {
        config,
        database,
        shutdown,
        ..
    }: &Daemon,
) -> Result<()> {
    let fetcher = Fetcher::new(&FetchConfig {
        timeout: FETCH_WITHIN,
        max_bytes: config.smimed.crl_bytes,
        ..config.fetch.clone()
    })?;
    let refresher = Arc::new(Refresher {
        database: database.clone(),
        fetcher,
        refresh: config.smimed.crl_refresh,
    });
    shutdown.repeat("the refresh of revocation lists", LOOK_EVERY, move || {
        refresher.clone().refresh_one()
    });
    Ok(())
}

impl Refresher {
    async fn refresh_one(self: Arc<Self>) -> DbResult<bool> {
        let Some(source) = trust::claim_crl(&self.database, Utc::now()).await? else {
            return Ok(false);
        };
        let (fetched, now) = (self.first_good(&source).await, Utc::now());
        // Well before a short-lived list runs out.
        let half_life = fetched
            .as_ref()
            .ok()
            .and_then(|crl| ((crl.next_update - now) / 2).to_std().ok());
        let wait = half_life
            .unwrap_or_default()
            .max(RETRY_AFTER)
            .min(self.refresh);
        trust::settle_crl(
            &self.database,
            &source,
            fetched.as_ref().map_err(String::as_str),
            now,
            now + wait,
        )
        .await
        .map(|()| true)
    }

    async fn first_good(&self, source: &CrlSource) -> Result<CheckedCrl, String> {
        let mut failures = Vec::new();
        for mirror in &source.mirrors {
            match self.fetch(mirror, source.issuer.clone()).await {
                Ok(crl) => return Ok(crl),
                Err(error) => failures.push(format!("{mirror}: {error:#}")),
            }
        }
        tracing::warn!(?failures, "no mirror has a current revocation list");
        Err(failures.join("; ").replace('\0', ""))
    }

    async fn fetch(&self, mirror: &str, issuer: Vec<u8>) -> Result<CheckedCrl> {
        let fetched = self
            .fetcher
            .get(&mirror.parse()?, "application/pkix-crl, */*")
            .await?;
        ensure!(
            fetched.status.is_success(),
            "the server answered {}",
            fetched.status
        );
        let crl = tokio::task::spawn_blocking(move || {
            anyhow::Ok(Crl::parse(&fetched.body)?.checked(&Certificate::from_der(&issuer)?)?)
        })
        .await??;
        ensure!(
            crl.next_update > Utc::now(),
            "its list ran out at {}",
            crl.next_update
        );
        Ok(crl)
    }
}
