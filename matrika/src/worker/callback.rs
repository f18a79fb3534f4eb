//! Tells a relying party that the person whom it sent to register now has an identity.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use chrono::Utc;
use matrika_daemon::Config;
use matrika_daemon::config::required;
use matrika_daemon::fetch::Fetcher;
use matrika_identity::identification::callback;
use matrika_identity::identification::callback::DueCallback;
use matrika_openid::request::RequestedIdentity;
use matrika_store::{Database, DbResult};
use matrika_value::{IdentityUrls, Realm};
use matrika_web::{Form, yadis};
use url::Url;

use crate::input::read_file;

/// The type of the service, in a relying party's XRDS document, that takes these callbacks.
const SERVICE_TYPE: &str = "http://specs.nic.cz/registration/assert_url";

/// A result after which a callback is not tried again. Anything else is an error.
enum Outcome {
    Accepted,
    Rejected,
}

pub struct CallbackSender {
    database: Database,
    urls: IdentityUrls,
    fetcher: Fetcher,
}

impl CallbackSender {
    /// Returns `None` on a host whose configuration does not have the identity domain.
    pub fn new(config: &Config, database: Database) -> Result<Option<Arc<Self>>> {
        let Some(urls) = config.identity.url.clone() else {
            return Ok(None);
        };
        let sender = Self {
            database,
            urls,
            fetcher: build_fetcher(config)?,
        };
        Ok(Some(Arc::new(sender)))
    }

    /// Makes the next callback that is due. Returns false if there is none.
    pub async fn send_next(self: Arc<Self>) -> DbResult<bool> {
        let Some(due) = callback::claim(&self.database, Utc::now()).await? else {
            return Ok(false);
        };
        match self.send(&due).await {
            Ok(Outcome::Accepted) => due.accepted(&self.database, Utc::now()).await?,
            Ok(Outcome::Rejected) => due.rejected(&self.database).await?,
            Err(error) => {
                tracing::warn!(
                    realm = due.referrer.realm,
                    error = format!("{error:#}"),
                    "a callback has failed"
                )
            }
        }
        Ok(true)
    }

    async fn send(&self, due: &DueCallback) -> Result<Outcome> {
        // Without a status there is nothing that the relying party may be told.
        let Some(status) = &due.status else {
            return Ok(Outcome::Accepted);
        };
        let realm: Realm = due.referrer.realm.parse()?;
        let Some(url) = self.discover_endpoint(&realm).await? else {
            return Ok(Outcome::Rejected);
        };

        let (claimed_id, _) = RequestedIdentity::Anyone
            .identifiers(&due.account, &self.urls)
            .unwrap_or_default();
        let form = Form::default()
            .with("registration_nonce", &due.referrer.nonce)
            .with("claimed_id", claimed_id)
            .with("status", status);
        let response = self
            .fetcher
            .post(
                &url,
                "application/x-www-form-urlencoded",
                form.encode().into(),
            )
            .await?;

        let body = String::from_utf8_lossy(&response.body);
        let mode = body
            .lines()
            .find_map(|line| line.trim().strip_prefix("mode:"));
        match mode.map(str::trim) {
            Some("accept") => Ok(Outcome::Accepted),
            Some("reject") => Ok(Outcome::Rejected),
            _ => bail!(
                "the site answered {}, with neither mode:accept nor mode:reject",
                response.status
            ),
        }
    }

    /// Finds, by Yadis discovery, the first URL for callbacks that lies within the realm.
    async fn discover_endpoint(&self, realm: &Realm) -> Result<Option<Url>> {
        let Ok(services) = yadis::services(&self.fetcher, realm, SERVICE_TYPE).await else {
            bail!("the realm does not answer")
        };
        let mut urls = services.iter().flat_map(|url| Realm::parse_url(url));
        Ok(urls.find(|url| realm.covers(url)))
    }
}

/// Builds an HTTP client that presents `callback.certificate`, if that is set.
fn build_fetcher(config: &Config) -> Result<Fetcher> {
    let Some(certificate_path) = &config.callback.certificate else {
        return Fetcher::new(&config.fetch);
    };
    let certificate = read_file(certificate_path)?;
    let key = read_file(required(&config.callback.key, "callback.key")?)?;
    let pem = [certificate, key].join(&b'\n');
    Fetcher::with_client_certificate(&config.fetch, &pem).context("callback.certificate")
}
