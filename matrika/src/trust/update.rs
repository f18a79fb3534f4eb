//! Updates the trusted lists as the `[trust]` section says, for the command and for the worker.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use matrika_daemon::Config;
use matrika_daemon::config::{FetchConfig, TrustConfig, required};
use matrika_daemon::fetch::Fetcher;
use matrika_pki::Certificate;
use matrika_store::{RequestRecord, Store};
use matrika_validation::trust::{CountryResult, ListSource, Update};
use matrika_value::decode_text;

use crate::input::read_file;

const FETCH_TIMEOUT: Duration = Duration::from_mins(1);
const MAX_LIST_BYTES: usize = 32 << 20;

pub struct Updater {
    config: TrustConfig,
    anchors: Vec<Certificate>,
    fetcher: Fetcher,
}

impl Updater {
    pub fn new(config: &Config) -> Result<Self> {
        ensure!(
            !config.trust.countries.is_empty(),
            "the configuration must set trust.countries, such as [\"CZ\"], and trust.signers"
        );
        let path = required(&config.trust.signers, "trust.signers")?;
        let anchors = read_file(path).and_then(|content| Ok(Certificate::all_from_file(&content)?));
        let limits = FetchConfig {
            timeout: FETCH_TIMEOUT,
            max_bytes: MAX_LIST_BYTES,
            ..config.fetch.clone()
        };
        Ok(Self {
            config: config.trust.clone(),
            anchors: anchors.context("trust.signers")?,
            fetcher: Fetcher::new(&limits)?.following_redirects(),
        })
    }

    pub async fn run(&self, store: &Store, request: RequestRecord) -> Result<Vec<CountryResult>> {
        let update = Update {
            store,
            request,
            source: self,
            url: &self.config.url,
            anchors: &self.anchors,
            countries: &self.config.countries,
        };
        update.run().await
    }

    async fn download(&self, url: &str) -> Result<String> {
        let response = self.fetcher.get(&url.parse()?, "*/*").await?;
        ensure!(
            response.status.is_success(),
            "the server answered {}",
            response.status
        );
        decode_text(&response.body).context("the answer is not text")
    }
}

impl ListSource for Updater {
    async fn fetch(&self, url: &str) -> Result<String> {
        self.download(url).await.with_context(|| url.to_owned())
    }
}
