//! Tells a relying party that the person whom it sent to register now has an identity.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use chrono::Utc;
use matrika_daemon::Config;
use matrika_daemon::config::required;
use matrika_daemon::fetch::Fetcher;
use matrika_identity::connect::directory;
use matrika_identity::identification::callback;
use matrika_identity::identification::callback::DueCallback;
use matrika_openid::request::RequestedIdentity;
use matrika_store::{DbResult, Store};
use matrika_value::{IdentityUrls, Realm};
use matrika_web::{Form, yadis};
use url::Url;

use crate::input::read_file;

/// The type of the service, in a relying party's XRDS document, that takes these callbacks.
const SERVICE_TYPE: &str = "http://specs.nic.cz/registration/assert_url";

const MAX_DISCOVERED_URLS: usize = 3;

/// Where a callback goes, and the field by which that relying party knows the person.
struct Recipient {
    urls: Vec<Url>,
    identifiers: Form,
}

/// A result after which a callback is not tried again. Anything else is an error.
enum Outcome {
    Accepted,
    Rejected,
}

pub struct CallbackSender {
    store: Store,
    urls: IdentityUrls,
    fetcher: Fetcher,
}

impl CallbackSender {
    /// Returns `None` on a host whose configuration does not have the identity domain.
    pub fn new(config: &Config, store: Store) -> Result<Option<Arc<Self>>> {
        let Some(urls) = config.identity.url.clone() else {
            return Ok(None);
        };
        let sender = Self {
            store,
            urls,
            fetcher: build_fetcher(config)?,
        };
        Ok(Some(Arc::new(sender)))
    }

    /// Makes the next callback that is due. Returns false if there is none.
    pub async fn send_next(self: Arc<Self>) -> DbResult<bool> {
        let Some(due) = callback::claim(&self.store.database, Utc::now()).await? else {
            return Ok(false);
        };
        match self.send(&due).await {
            Ok(Outcome::Accepted) => due.accepted(&self.store.database, Utc::now()).await?,
            Ok(Outcome::Rejected) => due.rejected(&self.store.database).await?,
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
        let Some(recipient) = self.find_recipient(due).await? else {
            return Ok(Outcome::Rejected);
        };
        let mut form = Form::default().with("registration_nonce", &due.referrer.nonce);
        for (name, value) in recipient.identifiers.pairs() {
            form = form.with(name, value);
        }
        let form = form.with("status", status);

        // Each address is tried until one gives an answer.
        let mut result = Ok(Outcome::Rejected);
        for url in &recipient.urls {
            result = self.post(url, &form).await;
            if result.is_ok() {
                break;
            }
        }
        result
    }

    /// Returns `None` if the relying party's client has been withdrawn.
    async fn find_recipient(&self, due: &DueCallback) -> Result<Option<Recipient>> {
        let realm = Realm::parse_stored(&due.referrer.realm)?;
        let (claimed_id, _) = RequestedIdentity::Anyone
            .identifiers(&due.account, &self.urls)
            .unwrap_or_default();
        let Some(client_id) = &due.referrer.client_id else {
            return Ok(Some(Recipient {
                urls: self.discover_endpoints(&realm).await?,
                identifiers: Form::default().with("claimed_id", claimed_id),
            }));
        };

        let find = async |db: &mut _| directory::find(db, client_id, Utc::now()).await;
        let client = self.store.database.run(find).await?;
        // The person was told which realm would hear of them, and the client may have moved since.
        let Some(client) = client.filter(|client| client.callback_realm() == realm) else {
            return Ok(None);
        };
        let mut urls: Vec<Url> = client
            .metadata
            .assertion_uris
            .iter()
            .flat_map(|uri| uri.parse())
            .collect();
        if urls.is_empty() && !realm.is_app() {
            urls = self.discover_endpoints(&realm).await?;
        }
        let identifiers =
            Form::default().with("sub", client.subject_of(&due.account, &self.store.key));
        Ok(Some(Recipient { urls, identifiers }))
    }

    async fn post(&self, url: &Url, form: &Form) -> Result<Outcome> {
        let media_type = "application/x-www-form-urlencoded";
        let response = self
            .fetcher
            .post(url, media_type, form.encode().into())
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

    /// Finds, by Yadis discovery, the first few URLs for callbacks that lie within the realm.
    async fn discover_endpoints(&self, realm: &Realm) -> Result<Vec<Url>> {
        let Ok(services) = yadis::services(&self.fetcher, realm, SERVICE_TYPE).await else {
            bail!("the realm does not answer")
        };
        let urls = services.iter().flat_map(|url| Realm::parse_url(url));
        Ok(urls
            .filter(|url| realm.covers(url))
            .take(MAX_DISCOVERED_URLS)
            .collect())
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
