//! Hands mail to a submission server, or writes it into the outbox folder.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use lettre::message::header::{ContentType, HeaderName, HeaderValue, MIME_VERSION_1_0};
use lettre::message::{Mailbox, Message};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Certificate, Tls, TlsParameters};
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor};
use matrika_daemon::config::{MailConfig, MailTls, required};
use matrika_daemon::{Config, tls};
use matrika_store::outbox::Reply;
use matrika_store::outbox::delivery::{ClaimedMessage, DeliveryError};
use secrecy::ExposeSecret;
use tokio::time::timeout;

use super::folder::OutboxFolder;
use super::wording::MessageText;

const SEND_TIMEOUT: Duration = Duration::from_mins(1);
/// The enhanced status codes (RFC 3463) which say that the recipient's address is bad.
const BAD_RECIPIENT_CODES: [&str; 6] = ["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"];
/// A server that has no enhanced codes uses these words when it refuses us, and not the recipient.
const WORDS_ABOUT_US: [&str; 3] = ["relay", "sender", "authenticat"];

type Smtp = AsyncSmtpTransport<Tokio1Executor>;

enum Transport {
    Smtp(Box<Smtp>),
    Folder(OutboxFolder),
}

/// What a mail says to mail programs, beside its text.
pub struct Headers<'a> {
    pub reply: Option<&'a Reply>,
    pub unsubscribe_url: Option<String>,
}

impl Headers<'_> {
    fn list(self) -> Vec<(&'static str, String)> {
        // RFC 3834.
        let kind = if self.reply.is_some() {
            "auto-replied"
        } else {
            "auto-generated"
        };
        let mut headers = vec![("Auto-Submitted", kind.to_owned())];
        if let Some(id) = self.reply.and_then(|reply| reply.to_message_id.as_ref()) {
            headers.push(("In-Reply-To", format!("<{id}>")));
            headers.push(("References", format!("<{id}>")));
        }
        // RFC 8058.
        if let Some(url) = self.unsubscribe_url {
            headers.push(("List-Unsubscribe", format!("<{url}>")));
            headers.push(("List-Unsubscribe-Post", "List-Unsubscribe=One-Click".into()));
        }
        headers
    }
}

pub struct Mailer {
    from: Mailbox,
    transport: Transport,
}

impl Mailer {
    pub fn new(config: &Config, folder: OutboxFolder) -> Result<Self> {
        let transport = if let Some(host) = &config.mail.host {
            Transport::Smtp(Box::new(smtp_transport(host, &config.mail)?))
        } else if config.outbox.folder.is_some() {
            Transport::Folder(folder)
        } else {
            bail!("the configuration must set mail.host, or else outbox.folder");
        };
        let from = required(&config.mail.from, "mail.from")?;
        let from = from.parse().context("mail.from")?;
        Ok(Self { from, transport })
    }

    pub async fn send(
        &self,
        claimed: &ClaimedMessage,
        text: MessageText,
        headers: Headers<'_>,
    ) -> Result<(), DeliveryError> {
        let message = self
            .build_message(claimed, text, headers)
            .map_err(|error| DeliveryError::Permanent(format!("{error:#}")))?;
        match &self.transport {
            Transport::Folder(folder) => folder.write(claimed, "eml", &message.formatted()),
            Transport::Smtp(smtp) => submit(smtp, message).await,
        }
    }

    fn build_message(
        &self,
        claimed: &ClaimedMessage,
        text: MessageText,
        headers: Headers<'_>,
    ) -> Result<Message> {
        // The Message-ID is the same at each try, so that a second copy can be recognised.
        let message_id = format!(
            "<{}.{}@{}>",
            claimed.queued_at.timestamp_micros(),
            claimed.id,
            self.from.email.domain()
        );
        let mut builder = Message::builder();
        for (name, value) in headers.list() {
            builder = builder.raw_header(HeaderValue::new(
                HeaderName::new_from_ascii_str(name),
                value,
            ));
        }

        let message = builder
            .from(self.from.clone())
            .to(Mailbox::new(None, claimed.recipient.address.parse()?))
            .subject(text.subject)
            .date(claimed.queued_at.into())
            .message_id(Some(message_id))
            .header(MIME_VERSION_1_0)
            .header(ContentType::TEXT_PLAIN)
            .body(text.body)?;
        Ok(message)
    }
}

/// Submits a message. Only a refusal of the recipient's address is permanent: after any other, such
/// as of our login or our sender, the message waits for the operator to mend the cause.
async fn submit(smtp: &Smtp, message: Message) -> Result<(), DeliveryError> {
    let Ok(result) = timeout(SEND_TIMEOUT, smtp.send(message)).await else {
        return Err(DeliveryError::Temporary(
            "the mail server did not answer in time".into(),
        ));
    };
    let Err(error) = result else {
        return Ok(());
    };

    let cause = error.to_string();
    let code = error.status().map(u16::from);
    if code.is_some_and(|code| refuses_recipient(code, &cause)) {
        Err(DeliveryError::Permanent(cause))
    } else {
        Err(DeliveryError::Temporary(cause))
    }
}

fn refuses_recipient(code: u16, text: &str) -> bool {
    let is_enhanced_code = |word: &&str| word.starts_with("5.") && word.split('.').count() == 3;
    match text.split_whitespace().find(is_enhanced_code) {
        // This one says no more than the plain code.
        None | Some("5.0.0") => {
            let text = text.to_lowercase();
            code == 550 && !WORDS_ABOUT_US.iter().any(|word| text.contains(word))
        }
        Some(enhanced) => code >= 500 && BAD_RECIPIENT_CODES.contains(&enhanced),
    }
}

fn smtp_transport(host: &str, config: &MailConfig) -> Result<Smtp> {
    let mut parameters = TlsParameters::builder(host.into());
    if let Some(path) = &config.extra_roots {
        for root in tls::read_chain(path).context("mail.extra_roots")? {
            parameters = parameters.add_root_certificate(Certificate::from_der(root.to_vec())?);
        }
    }
    let tls = match config.tls {
        MailTls::Starttls => Tls::Required(parameters.build()?),
        MailTls::Implicit => Tls::Wrapper(parameters.build()?),
        MailTls::None => Tls::None,
    };

    // lettre calls this builder dangerous because it has no TLS until it is given some.
    let mut builder = Smtp::builder_dangerous(host).port(config.port).tls(tls);
    if let Some(user) = &config.user {
        ensure!(
            config.tls != MailTls::None,
            "mail.user is set, and mail.tls = \"none\" would send its password in the clear"
        );
        let password = required(&config.password, "mail.password")?;
        let credentials = Credentials::new(user.clone(), password.expose_secret().into());
        builder = builder.credentials(credentials);
    }
    Ok(builder.build())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_refusal_of_the_recipient_is_final() {
        for (code, text, expected) in [
            (550, "5.1.1 No such mailbox", true),
            (550, "Unknown user", true),
            (550, "5.0.0 Mailbox unavailable", true),
            (550, "relay not permitted", false),
            (550, "5.7.1 Blocked", false),
            (553, "5.1.8 Sender's domain does not exist", false),
            (535, "Bad password", false),
            (450, "5.1.1 Try later", false),
        ] {
            assert_eq!(refuses_recipient(code, text), expected, "{code} {text}");
        }
    }
}
