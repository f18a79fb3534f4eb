//! Hands an SMS to a gateway that speaks Kannel's `sendsms`, or writes it into the folder.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_daemon::fetch::Fetcher;
use matrika_store::outbox::delivery::{Claimed, DeliveryError};
use secrecy::ExposeSecret;
use url::Url;

use super::folder::Folder;

pub struct Gateway {
    /// With the login in its query.
    url: Option<Url>,
    fetcher: Fetcher,
    folder: Folder,
}

impl Gateway {
    pub fn new(Config { sms, fetch, .. }: &Config, folder: Folder) -> Result<Self> {
        let mut url = sms.url.clone();
        let password = sms.password.as_ref().map(ExposeSecret::expose_secret);
        for (name, value) in [
            ("username", sms.user.as_deref()),
            ("password", password),
            ("from", sms.from.as_deref()),
        ] {
            if let Some((url, value)) = url.as_mut().zip(value) {
                url.query_pairs_mut().append_pair(name, value);
            }
        }
        Ok(Self {
            url,
            fetcher: Fetcher::unguarded(fetch)?,
            folder,
        })
    }

    pub async fn send(&self, claimed: &Claimed, text: &str) -> Result<(), DeliveryError> {
        let number = &claimed.recipient.address;
        let Some(mut url) = self.url.clone() else {
            return self.folder.write(
                claimed,
                "txt",
                format!("To: {number}\n\n{text}\n").as_bytes(),
            );
        };
        url.query_pairs_mut()
            .append_pair("to", &number.replace('.', ""))
            .append_pair("text", text);
        match self.fetcher.get(&url, "text/plain").await {
            Ok(answer) if answer.status.is_success() => Ok(()),
            // Its body is left out, as some gateways repeat the request in it.
            Ok(answer) => Err(DeliveryError::Temporary(format!(
                "the gateway answered {}",
                answer.status
            ))),
            Err(error) => Err(DeliveryError::Temporary(format!(
                "{:#}",
                anyhow::Error::from(error)
            ))),
        }
    }
}
