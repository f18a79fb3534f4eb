//! Works through the stored queue. The cryptography runs off the async threads.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::fetch::Fetcher;
use matrika_daemon::{Config, Daemon};
use matrika_pki::trust::{Link, Trust};
use matrika_pki::{Certificate, Crl, ocsp};
use matrika_registry::store::{Registry, Request};
use matrika_registry::validation::Reason;
use matrika_registry::validation::signed_mail::{self, Claimed, Finding};
use matrika_registry::validation::trust::{self, CrlSource};
use tokio::sync::{Mutex, Notify};
use tokio::task::spawn_blocking;

use crate::examine::Opened;

/// For messages that another instance received, and those that are due for another look.
const LOOK_EVERY: Duration = Duration::from_millis(500);
const PAUSE_AFTER_FAULT: Duration = Duration::from_secs(1);
/// A message that has been claimed this often with no verdict is left to staff.
const MOST_CLAIMS: i32 = 10;

struct Examiner {
    config: Arc<Config>,
    registry: Registry,
    fetcher: Fetcher,
    arrivals: Arc<Notify>,
    /// With the revision that it was built from.
    trust: Mutex<(String, Arc<Trust>)>,
}

pub fn start(daemon: &Daemon, registry: Registry, arrivals: Arc<Notify>) -> Result<()> {
    let (fetcher, trust) =
        (Fetcher::new(&daemon.config.fetch)?, Mutex::new((String::new(), Arc::new(Trust::new(&[], Vec::new())?))));
    let examiner = Arc::new(Examiner { config: daemon.config.clone(), registry, fetcher, arrivals, trust });
    // Each spends half its time waiting for the database.
    let count = std::thread::available_parallelism()
        .map_or(2, |cores| 2 * cores.get())
        .min(daemon.config.database.connections.get().div_ceil(2));
    for examiner in std::iter::repeat_n(examiner, count) {
        daemon.shutdown.repeat("the examination of mail", PAUSE_AFTER_FAULT, move || examiner.clone().take_one());
    }
    Ok(())
}

impl Examiner {
    async fn take_one(self: Arc<Self>) -> Result<bool> {
        let Some(claimed) = signed_mail::claim(&self.registry.database, Utc::now()).await? else {
            tokio::time::timeout(LOOK_EVERY, self.arrivals.notified()).await.ok();
            return Ok(true);
        };
        let id = claimed.id;
        let finding = match claimed.claims {
            ..=MOST_CLAIMS => self.examine(claimed).await?,
            _ => Finding { handle: None, from: None, is_automatic: true, proof: Err(Reason::Unprocessable) },
        };
        let request = Request::new("smtp", "examine", Utc::now()).with("message", &id.to_string());
        let verdict =
            self.registry.transact(request, async |work| signed_mail::decide(work, id, &finding).await).await?;
        tracing::debug!(id, ?verdict, "examined a message");
        Ok(true)
    }

    /// Revocation lists inside the message are not used: its sender would choose an old one.
    async fn examine(&self, Claimed { raw, sender, .. }: Claimed) -> Result<Finding> {
        let (trust, depth) = (self.trust().await?, self.config.smimed.mime_depth.into());
        let opened = Arc::new(spawn_blocking(move || Opened::new(&raw, depth)).await?);
        let mut answered = Vec::new();
        loop {
            let given = (opened.clone(), trust.clone(), answered.clone());
            let distrust =
                spawn_blocking(move || given.0.chain(&given.1, &given.2, Utc::now())).await?.and_then(Result::err);
            let finding = opened.finding(distrust.as_ref().map(|distrust| distrust.reason), sender.is_empty());
            let is_waiting = matches!(finding.proof, Err(Reason::RevocationUnknown));
            let Some(link) = distrust.and_then(|distrust| distrust.unknown).filter(|_| is_waiting) else {
                return Ok(finding);
            };
            // These addresses can be believed: the path up to an anchor has been verified.
            let source = CrlSource { issuer: link.issuer.der(), mirrors: link.certificate.crl_mirrors() };
            if !source.mirrors.is_empty() {
                trust::want_crl(&self.registry.database, &source, Utc::now()).await?;
            }
            let Some(is_good) = self.ask_responder(&link).await else { return Ok(finding) };
            answered.push((link.certificate, is_good));
        }
    }

    async fn ask_responder(&self, link: &Link) -> Option<bool> {
        let url = link.certificate.ocsp_responder().filter(|_| self.config.smimed.ocsp)?.parse().ok()?;
        let fetched = self.fetcher.post(&url, ocsp::MEDIA_TYPE, ocsp::request(link)?).await;
        let answer = fetched.ok().and_then(|fetched| ocsp::read(link, &fetched.body, Utc::now()));
        if answer.is_none() {
            tracing::warn!(%url, "an OCSP responder gave no usable answer");
        }
        answer
    }

    /// Parsed again only when an anchor or a list has changed.
    async fn trust(&self) -> Result<Arc<Trust>> {
        let (revision, known) = self.trust.lock().await.clone();
        let Some(snapshot) = trust::snapshot(&self.registry.database, &revision).await? else { return Ok(known) };
        let build = move || -> Result<_> {
            let anchors =
                snapshot.anchors.iter().map(|der| Certificate::from_der(der)).collect::<Result<Vec<_>, _>>()?;
            let crls = snapshot.crls.iter().map(|der| Crl::parse(der)).collect::<Result<Vec<_>, _>>()?;
            Ok((snapshot.revision, Arc::new(Trust::new(&anchors, crls)?)))
        };
        let built = spawn_blocking(build).await??;
        *self.trust.lock().await = built.clone();
        Ok(built.1)
    }
}
