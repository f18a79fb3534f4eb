//! Hands mail to a submission server, or writes it into a folder.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use lettre::message::header::{ContentType, HeaderName, HeaderValue};
use lettre::message::{Mailbox, Message};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Certificate, Tls, TlsParameters};
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor};
use matrika_daemon::config::{MailConfig, MailTls, required};
use matrika_daemon::{Config, tls};
use matrika_store::outbox::delivery::{Claimed, DeliveryError};
use secrecy::ExposeSecret;

use super::folder::Folder;
use super::wording::Words;

const DEADLINE: Duration = Duration::from_mins(1);

type Smtp = AsyncSmtpTransport<Tokio1Executor>;

enum Route {
    Smtp(Box<Smtp>),
    Folder(Folder),
}

pub struct Mailer {
    from: Mailbox,
    route: Route,
}

impl Mailer {
    pub fn new(Config { mail, outbox, .. }: &Config, folder: Folder) -> Result<Self> {
        let route = match (&mail.host, &outbox.folder) {
            (Some(host), _) => Route::Smtp(Box::new(smtp(host, mail)?)),
            (None, Some(_)) => Route::Folder(folder),
            (None, None) => bail!("the configuration must set mail.host, or else outbox.folder"),
        };
        Ok(Self {
            from: required(&mail.from, "mail.from")?
                .parse()
                .context("mail.from")?,
            route,
        })
    }

    pub async fn send(&self, claimed: &Claimed, words: Words) -> Result<(), DeliveryError> {
        let message = self
            .compose(claimed, words)
            .map_err(|error| DeliveryError::Permanent(format!("{error:#}")))?;
        match &self.route {
            Route::Folder(folder) => folder.write(claimed, "eml", &message.formatted()),
            Route::Smtp(smtp) => match tokio::time::timeout(DEADLINE, smtp.send(message)).await {
                Ok(Ok(_)) => Ok(()),
                Ok(Err(error))
                    if error.is_permanent() && is_about_recipient(&error.to_string()) =>
                {
                    Err(DeliveryError::Permanent(error.to_string()))
                }
                Ok(Err(error)) => Err(DeliveryError::Temporary(error.to_string())),
                Err(_) => Err(DeliveryError::Temporary(
                    "the mail server did not answer in time".into(),
                )),
            },
        }
    }

    /// The identifier is the same at each try, so that a second copy can be recognised.
    fn compose(&self, claimed: &Claimed, Words { subject, body }: Words) -> Result<Message> {
        let id = format!(
            "<{}.{}@{}>",
            claimed.queued_at.timestamp_micros(),
            claimed.id,
            self.from.email.domain()
        );
        let message = Message::builder()
            .from(self.from.clone())
            .to(Mailbox::new(None, claimed.recipient.address.parse()?))
            .subject(subject)
            .date(claimed.queued_at.into())
            .message_id(Some(id))
            .raw_header(HeaderValue::new(
                HeaderName::new_from_ascii_str("Auto-Submitted"),
                "auto-generated".into(),
            ))
            .header(lettre::message::header::MIME_VERSION_1_0)
            .header(ContentType::TEXT_PLAIN);
        Ok(message.body(body)?)
    }
}

/// By RFC 3463's codes. Other refusals, of our login or our sender, are for the operator to mend.
fn is_about_recipient(answer: &str) -> bool {
    answer
        .split_whitespace()
        .any(|word| ["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10"].contains(&word))
}

fn smtp(host: &str, config: &MailConfig) -> Result<Smtp> {
    let mut parameters = TlsParameters::builder(host.into());
    for root in config
        .extra_roots
        .as_deref()
        .map(tls::read_chain)
        .transpose()
        .context("mail.extra_roots")?
        .iter()
        .flatten()
    {
        parameters = parameters.add_root_certificate(Certificate::from_der(root.to_vec())?);
    }
    let mut builder = Smtp::builder_dangerous(host)
        .port(config.port)
        .tls(match config.tls {
            MailTls::Starttls => Tls::Required(parameters.build()?),
            MailTls::Implicit => Tls::Wrapper(parameters.build()?),
            MailTls::None => Tls::None,
        });
    if let Some(user) = &config.user {
        ensure!(
            config.tls != MailTls::None,
            "mail.user is set, and mail.tls = \"none\" would send its password in the clear"
        );
        builder = builder.credentials(Credentials::new(
            user.clone(),
            required(&config.password, "mail.password")?
                .expose_secret()
                .into(),
        ));
    }
    Ok(builder.build())
}
