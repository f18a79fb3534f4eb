//! Tells a site that the person whom it sent to register now has an identity.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use chrono::Utc;
use matrika_daemon::Config;
use matrika_daemon::config::{TlsConfig, required};
use matrika_daemon::fetch::Fetcher;
use matrika_identity::identification::callback;
use matrika_identity::identification::callback::Due;
use matrika_openid::request::RequestedIdentity;
use matrika_store::{Database, DbResult};
use matrika_value::{IdentityUrls, Realm};
use matrika_web::{Form, yadis};

use crate::operator::read_file;

const SERVICE_TYPE: &str = "http://specs.nic.cz/registration/assert_url";

pub struct Caller {
    database: Database,
    urls: IdentityUrls,
    fetcher: Fetcher,
}

impl Caller {
    /// `None` on a host that does not know the identity domain.
    pub fn new(config: &Config, database: Database) -> Result<Option<Arc<Self>>> {
        let Some(urls) = config.identity.url.clone() else {
            return Ok(None);
        };
        let fetcher = match &config.callback {
            TlsConfig {
                certificate: Some(certificate),
                key,
            } => {
                let identity = [
                    read_file(certificate)?,
                    read_file(required(key, "callback.key")?)?,
                ]
                .join(&b'\n');
                Fetcher::presenting(&config.fetch, &identity).context("callback.certificate")?
            }
            _ => Fetcher::new(&config.fetch)?,
        };
        Ok(Some(Arc::new(Self {
            database,
            urls,
            fetcher,
        })))
    }

    pub async fn call_one(self: Arc<Self>) -> DbResult<bool> {
        let Some(due) = callback::claim(&self.database, Utc::now()).await? else {
            return Ok(false);
        };
        match self.is_accepted(&due).await {
            Ok(true) => due.accepted(&self.database, Utc::now()).await?,
            Ok(false) => due.rejected(&self.database).await?,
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

    async fn is_accepted(
        &self,
        Due {
            account,
            referrer,
            status,
            ..
        }: &Due,
    ) -> Result<bool> {
        let Some(status) = status else {
            return Ok(true);
        };
        let realm: Realm = referrer.realm.parse()?;
        let Ok(listed) = yadis::services(&self.fetcher, &realm, SERVICE_TYPE).await else {
            bail!("the realm does not answer")
        };
        let Some(url) = listed
            .iter()
            .flat_map(|url| Realm::parse_url(url))
            .find(|url| realm.covers(url))
        else {
            return Ok(false);
        };
        let (claimed_id, _) = RequestedIdentity::Anyone
            .identifiers(account, &self.urls)
            .unwrap_or_default();
        let form = Form::default()
            .with("registration_nonce", &referrer.nonce)
            .with("claimed_id", claimed_id)
            .with("status", status);
        let answer = self
            .fetcher
            .post(
                &url,
                "application/x-www-form-urlencoded",
                form.encode().into(),
            )
            .await?;
        match String::from_utf8_lossy(&answer.body)
            .lines()
            .find_map(|line| line.trim().strip_prefix("mode:"))
            .map(str::trim)
        {
            Some("accept") => Ok(true),
            Some("reject") => Ok(false),
            _ => bail!(
                "the site answered {}, with neither mode:accept nor mode:reject",
                answer.status
            ),
        }
    }
}
