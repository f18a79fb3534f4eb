//! Logs and counts the failures of one channel, with one line when it stops working and one when it
//! works again.

use matrika_daemon::Config;
use matrika_store::outage::{self, Outage};
use matrika_store::outbox::Channel;
use matrika_store::outbox::delivery::DeliveryError;
use url::Position;

use super::metrics;

pub struct DeliveryLog {
    channel: Channel,
    /// The server or the folder that takes this channel's messages.
    host: String,
    outage: Outage,
}

impl DeliveryLog {
    pub fn new(config: &Config, channel: Channel) -> Self {
        let server = match channel {
            Channel::Mail => config
                .mail
                .host
                .as_ref()
                .map(|host| format!("{host}:{}", config.mail.port)),
            // The rest of the gateway's URL may hold its password.
            Channel::Sms => config
                .sms
                .url
                .as_ref()
                .map(|url| url[Position::BeforeHost..Position::AfterPort].into()),
            Channel::Letter => None,
        };
        metrics::start_counting_failures(channel);
        Self {
            channel,
            host: server.unwrap_or_else(|| "outbox.folder".into()),
            outage: Outage::default(),
        }
    }

    pub fn note(&self, message_id: i64, result: &Result<(), DeliveryError>) {
        let Self { channel, host, .. } = self;
        let error = match result {
            Ok(()) => {
                if let Some(outage) = self.outage.end() {
                    let seconds = outage.as_secs();
                    tracing::warn!(%channel, host, seconds, "messages are delivered again");
                }
                return;
            }
            Err(DeliveryError::Deferred(_)) => return,
            Err(error) => error,
        };

        metrics::count_failure(*channel);
        let is_news = match error {
            DeliveryError::Temporary(_) => !outage::is_database_down() && self.outage.begin(),
            _ => true,
        };
        if is_news {
            tracing::warn!(%channel, host, message_id, %error, "a message was not delivered");
        } else {
            tracing::debug!(%channel, host, message_id, %error, "a message was not delivered");
        }
    }
}
