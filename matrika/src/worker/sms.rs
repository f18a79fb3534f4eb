//! Hands an SMS to a gateway that speaks Kannel's `sendsms`, or writes it into the outbox folder.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_daemon::fetch::Fetcher;
use matrika_store::outbox::delivery::{ClaimedMessage, DeliveryError};
use secrecy::ExposeSecret;
use url::Url;

use super::folder::OutboxFolder;

pub struct SmsGateway {
    /// The gateway's URL, with our login in its query. Without one, messages go to the folder.
    url: Option<Url>,
    fetcher: Fetcher,
    folder: OutboxFolder,
}

impl SmsGateway {
    pub fn new(config: &Config, folder: OutboxFolder) -> Result<Self> {
        let sms = &config.sms;
        let mut url = sms.url.clone();
        if let Some(url) = &mut url {
            if let Some(user) = &sms.user {
                url.query_pairs_mut().append_pair("username", user);
            }
            if let Some(password) = &sms.password {
                url.query_pairs_mut()
                    .append_pair("password", password.expose_secret());
            }
            if let Some(from) = &sms.from {
                url.query_pairs_mut().append_pair("from", from);
            }
        }

        Ok(Self {
            url,
            fetcher: Fetcher::unguarded(&config.fetch)?,
            folder,
        })
    }

    pub async fn send(&self, claimed: &ClaimedMessage, text: &str) -> Result<(), DeliveryError> {
        let number = &claimed.recipient.address;
        let Some(mut url) = self.url.clone() else {
            let content = format!("To: {number}\n\n{text}\n");
            return self.folder.write(claimed, "txt", content.as_bytes());
        };
        url.query_pairs_mut()
            .append_pair("to", &number.replace('.', ""))
            .append_pair("text", text);

        let status = match self.fetcher.get(&url, "text/plain").await {
            Ok(response) => response.status,
            Err(error) => {
                return Err(DeliveryError::Temporary(format!(
                    "{:#}",
                    anyhow::Error::from(error)
                )));
            }
        };
        // The response's body is left out, as some gateways repeat the request in it.
        let cause = format!("the gateway answered {status}");
        match status.as_u16() {
            200..300 => Ok(()),
            // A timeout and a rate limit come from a proxy in front of Kannel, and pass.
            408 | 429 => Err(DeliveryError::Temporary(cause)),
            400..500 => Err(DeliveryError::Permanent(cause)),
            _ => Err(DeliveryError::Temporary(cause)),
        }
    }
}
