//! Decides whether a person's certificate can be believed, by the authorities and lists in the database.

use std::sync::{Arc, Mutex};

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::Daemon;
use matrika_daemon::fetch::Fetcher;
use matrika_pki::trust::{Link, Trust};
use matrika_pki::{Certificate, Crl, ocsp};
use matrika_store::Database;
use matrika_store::sync::lock;
use matrika_value::RejectionReason;
use tokio::task::spawn_blocking;

use crate::trust;
use crate::trust::{CrlSource, Scope, Snapshot};

struct Loaded {
    revision: String,
    trust: Trust,
    unqualified: Vec<Vec<u8>>,
}

impl Loaded {
    fn new(
        Snapshot {
            revision,
            anchors,
            unqualified,
            crls,
        }: Snapshot,
    ) -> Result<Arc<Self>> {
        let anchors = anchors
            .iter()
            .map(|der| Certificate::from_der(der))
            .collect::<Result<Vec<_>, _>>()?;
        let crls = crls
            .iter()
            .map(|der| Crl::parse(der))
            .collect::<Result<_, _>>()?;
        Ok(Arc::new(Self {
            revision,
            trust: Trust::new(&anchors, crls)?,
            unqualified,
        }))
    }
}

pub struct Verifier {
    database: Database,
    /// `None` if OCSP is turned off.
    fetcher: Option<Fetcher>,
    loaded: Mutex<Arc<Loaded>>,
}

impl Verifier {
    pub fn new(
        Daemon {
            config, database, ..
        }: &Daemon,
    ) -> Result<Self> {
        let fetcher = config
            .validation
            .ocsp
            .then(|| Fetcher::new(&config.fetch))
            .transpose()?;
        Ok(Self {
            database: database.clone(),
            fetcher,
            loaded: Mutex::new(Loaded::new(Snapshot::default())?),
        })
    }

    /// Gives what its authority is trusted for. A list that is missing is asked for, so a later call may do better.
    pub async fn verify(
        &self,
        leaf: &Certificate,
        others: &[Certificate],
    ) -> Result<Result<Scope, RejectionReason>> {
        let (loaded, mut answered) = (self.loaded().await?, Vec::new());
        loop {
            let given = (
                loaded.clone(),
                leaf.clone(),
                others.to_vec(),
                answered.clone(),
            );
            let path_error = match spawn_blocking(move || {
                given
                    .0
                    .trust
                    .verify(&given.1, &given.2, &given.3, Utc::now())
            })
            .await?
            {
                Ok(path)
                    if path
                        .iter()
                        .any(|link| loaded.unqualified.contains(&link.der())) =>
                {
                    return Ok(Ok(Scope::Identification));
                }
                Ok(_) => return Ok(Ok(Scope::Validation)),
                Err(path_error) => path_error,
            };
            let Some(link) = path_error.unknown else {
                return Ok(Err(path_error.reason));
            };
            // These addresses can be believed: the path up to an anchor has been verified.
            let source = CrlSource {
                issuer: link.issuer.der(),
                mirrors: link.certificate.crl_mirrors(),
            };
            if !source.mirrors.is_empty() {
                trust::want_crl(&self.database, &source, Utc::now()).await?;
            }
            let Some(is_good) = self.ask_responder(&link).await else {
                return Ok(Err(path_error.reason));
            };
            answered.push((link.certificate, is_good));
        }
    }

    async fn ask_responder(&self, link: &Link) -> Option<bool> {
        let url = link.certificate.ocsp_responder()?.parse().ok()?;
        let fetched = self
            .fetcher
            .as_ref()?
            .post(&url, ocsp::MEDIA_TYPE, ocsp::request(link)?)
            .await;
        let answer = fetched
            .ok()
            .and_then(|fetched| ocsp::read(link, &fetched.body, Utc::now()));
        if answer.is_none() {
            tracing::warn!(%url, "an OCSP responder gave no usable answer");
        }
        answer
    }

    /// Parsed again only when an anchor or a list has changed.
    async fn loaded(&self) -> Result<Arc<Loaded>> {
        let known = lock(&self.loaded).clone();
        let Some(snapshot) = trust::snapshot(&self.database, &known.revision).await? else {
            return Ok(known);
        };
        let loaded = spawn_blocking(move || Loaded::new(snapshot)).await??;
        *lock(&self.loaded) = loaded.clone();
        Ok(loaded)
    }
}
