//! Keeps revocation lists fresh in the background, for each authority that a signer has come from.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use chrono::Utc;
use matrika_daemon::Daemon;
use matrika_daemon::config::FetchConfig;
use matrika_daemon::fetch::Fetcher;
use matrika_pki::{Certificate, CheckedCrl, Crl};
use matrika_store::{Database, DbResult};
use matrika_validation::trust::{self, CrlSource};
use matrika_value::Time;
use tokio::task::spawn_blocking;

const POLL_INTERVAL: Duration = Duration::from_millis(500);
const FETCH_TIMEOUT: Duration = Duration::from_secs(30);
const RETRY_DELAY: Duration = Duration::from_mins(1);

struct Refresher {
    database: Database,
    fetcher: Fetcher,
    /// The longest time between two fetches of one list.
    max_interval: Duration,
}

pub fn start(daemon: &Daemon) -> Result<()> {
    let config = &daemon.config;
    let fetch_config = FetchConfig {
        timeout: FETCH_TIMEOUT,
        max_bytes: config.smimed.crl_bytes,
        ..config.fetch.clone()
    };
    let refresher = Arc::new(Refresher {
        database: daemon.database.clone(),
        fetcher: Fetcher::new(&fetch_config)?.following_redirects(),
        max_interval: config.smimed.crl_refresh,
    });

    let step = move || refresher.clone().refresh_next();
    daemon
        .shutdown
        .repeat("the refresh of revocation lists", POLL_INTERVAL, step);
    Ok(())
}

impl Refresher {
    /// Fetches the next list that is due. Returns `false` if none is.
    async fn refresh_next(self: Arc<Self>) -> DbResult<bool> {
        let Some(source) = trust::claim_crl_fetch(&self.database, Utc::now()).await? else {
            return Ok(false);
        };
        let fetched = self.fetch_from_any_mirror(&source).await;
        let fetched = fetched.as_ref().map_err(String::as_str);

        let now = Utc::now();
        let delay = match fetched {
            Ok(crl) => half_remaining_life(crl, now).max(RETRY_DELAY),
            Err(_) => RETRY_DELAY,
        };
        let next_fetch_at = now + delay.min(self.max_interval);
        trust::finish_crl_fetch(&self.database, &source, fetched, now, next_fetch_at).await?;
        Ok(true)
    }

    /// Returns the list from the first mirror that has a current one, or else every mirror's error.
    async fn fetch_from_any_mirror(&self, source: &CrlSource) -> Result<CheckedCrl, String> {
        let mut failures = Vec::new();
        for mirror in &source.mirrors {
            match self.fetch(mirror, source.issuer.clone()).await {
                Ok(crl) => return Ok(crl),
                Err(error) => failures.push(format!("{mirror}: {error:#}")),
            }
        }

        tracing::warn!(?failures, "no mirror has a current revocation list");
        // The error is stored, and PostgreSQL's text cannot hold a NUL.
        Err(failures.join("; ").replace('\0', ""))
    }

    async fn fetch(&self, mirror: &str, issuer: Vec<u8>) -> Result<CheckedCrl> {
        let url = mirror.parse()?;
        let response = self.fetcher.get(&url, "application/pkix-crl, */*").await?;
        ensure!(
            response.status.is_success(),
            "the server answered {}",
            response.status
        );

        let crl = spawn_blocking(move || parse_and_check(&response.body, &issuer)).await??;
        ensure!(
            crl.next_update > Utc::now(),
            "its list ran out at {}",
            crl.next_update
        );
        Ok(crl)
    }
}

fn parse_and_check(content: &[u8], issuer: &[u8]) -> Result<CheckedCrl> {
    let crl = Crl::parse(content)?;
    let issuer = Certificate::from_der(issuer)?;
    Ok(crl.checked(&issuer)?)
}

/// Refreshing after this time replaces a short-lived list well before it expires.
fn half_remaining_life(crl: &CheckedCrl, now: Time) -> Duration {
    let remaining = crl.next_update - now;
    (remaining / 2).to_std().unwrap_or_default()
}
