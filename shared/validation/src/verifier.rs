//! Decides whether a person's certificate is trusted, by the trust anchors and revocation lists in
//! the database, and by OCSP where no list is current.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::Daemon;
use matrika_daemon::fetch::Fetcher;
use matrika_pki::trust::{
    ChainLink, OcspAnswer, PathError, RevocationStatus, TrustStore, Unchecked,
};
use matrika_pki::trusted_list::qualifiers_of;
use matrika_pki::{Certificate, Crl, Qualifier, ocsp};
use matrika_store::Database;
use matrika_store::sync::lock;
use matrika_value::RejectionReason;
use tokio::task::spawn_blocking;

use crate::trust::{self, CrlSource, Snapshot, Terms};

/// What is known of a certificate that has a valid path to a trusted authority.
#[derive(Clone, Default)]
pub struct Standing {
    /// What its authority's terms say about it, for [`Certificate::check_qualified`].
    pub qualifiers: Vec<Qualifier>,
    /// Whether it may yet turn out to be revoked.
    pub is_revocation_unknown: bool,
}

/// A [`Snapshot`] with its certificates and lists parsed.
struct ParsedSnapshot {
    revision: String,
    store: TrustStore,
    /// Each anchor's terms, by its DER.
    terms: HashMap<Vec<u8>, Terms>,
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
            terms: snapshot.anchors.into_iter().zip(snapshot.terms.0).collect(),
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

    /// What the anchors on a verified path say about the certificate at its foot.
    fn qualifiers(&self, leaf: &Certificate, path: &[Certificate]) -> Vec<Qualifier> {
        let mut qualifiers = Vec::new();
        for terms in path
            .iter()
            .filter_map(|certificate| self.terms.get(&certificate.der()))
        {
            qualifiers.extend(qualifiers_of(leaf, &terms.qualifications));
            if !terms.qualified {
                qualifiers.push(Qualifier::NotQualified);
            }
        }
        qualifiers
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
            Some(Fetcher::new(&daemon.config.fetch)?.following_redirects())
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

    /// Returns the qualifiers that apply to a certificate, or why it is not trusted. A missing
    /// revocation list is scheduled for download, so a later call may succeed.
    pub async fn verify(
        &self,
        leaf: &Certificate,
        intermediates: &[Certificate],
    ) -> Result<Result<Vec<Qualifier>, RejectionReason>> {
        let standing = self.assess(leaf, intermediates).await?;
        Ok(standing.and_then(|standing| {
            if standing.is_revocation_unknown {
                return Err(RejectionReason::RevocationUnknown);
            }
            Ok(standing.qualifiers)
        }))
    }

    /// Like [`Self::verify`], but leaves an unknown revocation status to the caller.
    pub async fn assess(
        &self,
        leaf: &Certificate,
        intermediates: &[Certificate],
    ) -> Result<Result<Standing, RejectionReason>> {
        let snapshot = self.current_snapshot().await?;
        let standing = |path: &[Certificate], is_revocation_unknown| Standing {
            qualifiers: snapshot.qualifiers(leaf, path),
            is_revocation_unknown,
        };
        let mut ocsp_answers = Vec::new();

        // Each round ends the verification, or adds an OCSP answer for one more certificate.
        loop {
            let verification = snapshot
                .clone()
                .verify_path(leaf, intermediates, &ocsp_answers);
            let error = match verification.await? {
                Ok(path) => return Ok(Ok(standing(&path, false))),
                Err(error) => error,
            };
            let Some(Unchecked { link, path }) = error.unchecked else {
                return Ok(Err(error.reason));
            };

            // The URLs in this certificate can be trusted: its path to an anchor has been verified.
            self.schedule_crl_fetch(&link).await?;
            let Some(status) = self.query_ocsp(&link).await else {
                return Ok(Ok(standing(&path, true)));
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

    /// Asks each responder in turn. Returns `None` if none gives a usable answer.
    async fn query_ocsp(&self, link: &ChainLink) -> Option<RevocationStatus> {
        let fetcher = self.ocsp_fetcher.as_ref()?;
        let request = ocsp::request(link)?;
        for responder in link.certificate.ocsp_responders() {
            if let Ok(url) = responder.parse()
                && let Ok(response) = fetcher.post(&url, ocsp::MEDIA_TYPE, request.clone()).await
                && let Some(status) = ocsp::read_response(link, &response.body, Utc::now())
            {
                return Some(status);
            }
            tracing::warn!(url = responder, "an OCSP responder gave no usable answer");
        }
        None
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
