//! Decides whether a person's certificate is trusted, by the trust anchors and revocation lists in
//! the database, and by OCSP where no list is current.

use std::sync::{Arc, Mutex};

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::Daemon;
use matrika_daemon::fetch::Fetcher;
use matrika_pki::trust::{ChainLink, OcspAnswer, PathError, RevocationStatus, TrustStore};
use matrika_pki::{Certificate, Crl, ocsp};
use matrika_store::Database;
use matrika_store::sync::lock;
use matrika_value::RejectionReason;
use tokio::task::spawn_blocking;

use crate::trust::{self, CrlSource, Snapshot, TrustScope};

/// A [`Snapshot`] with its certificates and lists parsed.
struct ParsedSnapshot {
    revision: String,
    store: TrustStore,
    unqualified_anchors: Vec<Vec<u8>>,
}

impl ParsedSnapshot {
    fn new(snapshot: Snapshot) -> Result<Arc<Self>> {
        let mut anchors = Vec::new();
        for der in &snapshot.anchors {
            anchors.push(Certificate::from_der(der)?);
        }
        let mut crls = Vec::new();
        for der in &snapshot.crls {
            crls.push(Crl::parse(der)?);
        }

        Ok(Arc::new(Self {
            revision: snapshot.revision,
            store: TrustStore::new(&anchors, crls)?,
            unqualified_anchors: snapshot.unqualified_anchors,
        }))
    }

    /// Runs [`TrustStore::verify`] off the async threads.
    async fn verify_path(
        self: Arc<Self>,
        leaf: &Certificate,
        intermediates: &[Certificate],
        ocsp_answers: &[OcspAnswer],
    ) -> Result<Result<Vec<Certificate>, PathError>> {
        let leaf = leaf.clone();
        let intermediates = intermediates.to_vec();
        let ocsp_answers = ocsp_answers.to_vec();
        let task = spawn_blocking(move || {
            self.store
                .verify(&leaf, &intermediates, &ocsp_answers, Utc::now())
        });
        Ok(task.await?)
    }

    /// What the certificate at the foot of a verified path is trusted for.
    fn scope_of(&self, path: &[Certificate]) -> TrustScope {
        let has_unqualified_anchor = path
            .iter()
            .any(|certificate| self.unqualified_anchors.contains(&certificate.der()));
        if has_unqualified_anchor {
            TrustScope::Identification
        } else {
            TrustScope::Validation
        }
    }
}

pub struct Verifier {
    database: Database,
    /// The HTTP client for OCSP, or `None` if OCSP is turned off.
    ocsp_fetcher: Option<Fetcher>,
    cache: Mutex<Arc<ParsedSnapshot>>,
}

impl Verifier {
    pub fn new(daemon: &Daemon) -> Result<Self> {
        let ocsp_fetcher = if daemon.config.validation.ocsp {
            Some(Fetcher::new(&daemon.config.fetch)?)
        } else {
            None
        };
        let empty = ParsedSnapshot::new(Snapshot::default())?;
        Ok(Self {
            database: daemon.database.clone(),
            ocsp_fetcher,
            cache: Mutex::new(empty),
        })
    }

    /// Returns what the certificate's authority is trusted for, or why the certificate is not
    /// trusted. A missing revocation list is scheduled for download, so a later call may succeed.
    pub async fn verify(
        &self,
        leaf: &Certificate,
        intermediates: &[Certificate],
    ) -> Result<Result<TrustScope, RejectionReason>> {
        let snapshot = self.current_snapshot().await?;
        let mut ocsp_answers = Vec::new();

        // Each round ends the verification, or adds an OCSP answer for one more certificate.
        loop {
            let verification = snapshot
                .clone()
                .verify_path(leaf, intermediates, &ocsp_answers);
            let error = match verification.await? {
                Ok(path) => return Ok(Ok(snapshot.scope_of(&path))),
                Err(error) => error,
            };
            let Some(link) = error.unchecked else {
                return Ok(Err(error.reason));
            };

            // The URLs in this certificate can be trusted: its path to an anchor has been verified.
            self.schedule_crl_fetch(&link).await?;
            let Some(status) = self.query_ocsp(&link).await else {
                return Ok(Err(error.reason));
            };
            ocsp_answers.push(OcspAnswer {
                certificate: link.certificate,
                status,
            });
        }
    }

    async fn schedule_crl_fetch(&self, link: &ChainLink) -> Result<()> {
        let source = CrlSource {
            issuer: link.issuer.der(),
            mirrors: link.certificate.crl_mirrors(),
        };
        if !source.mirrors.is_empty() {
            trust::schedule_crl_fetch(&self.database, &source, Utc::now()).await?;
        }
        Ok(())
    }

    /// Returns `None` if there is no responder to ask, or if it gives no usable answer.
    async fn query_ocsp(&self, link: &ChainLink) -> Option<RevocationStatus> {
        let url = link.certificate.ocsp_responder()?.parse().ok()?;
        let fetcher = self.ocsp_fetcher.as_ref()?;
        let request = ocsp::request(link)?;

        let status = match fetcher.post(&url, ocsp::MEDIA_TYPE, request).await {
            Ok(response) => ocsp::read_response(link, &response.body, Utc::now()),
            Err(_) => None,
        };
        if status.is_none() {
            tracing::warn!(%url, "an OCSP responder gave no usable answer");
        }
        status
    }

    /// Returns the cached snapshot, after reloading it if an anchor or a list has changed.
    async fn current_snapshot(&self) -> Result<Arc<ParsedSnapshot>> {
        let cached = lock(&self.cache).clone();
        let changed = trust::snapshot_if_changed(&self.database, &cached.revision).await?;
        let Some(snapshot) = changed else {
            return Ok(cached);
        };

        let parsed = spawn_blocking(move || ParsedSnapshot::new(snapshot)).await??;
        *lock(&self.cache) = parsed.clone();
        Ok(parsed)
    }
}
