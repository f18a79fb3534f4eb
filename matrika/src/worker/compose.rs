//! Gives a message the form of a mail, an SMS or a letter.
//!
//! Each is in its recipient's language. A mail to someone whose language is unknown has two.
//! Where a `block_token` is given, each ends with the link that blocks further messages.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_pdf::{Document, Style};
use matrika_store::outbox::{Message, Recipient};
use matrika_store::settings::RegistrySettings;
use matrika_value::{Language, Text, Time, without_accents};
use matrika_web::{BuiltIn, Languages};
use secrecy::ExposeSecret;

use super::wording::{MessageText, message_text};

pub struct Composer {
    languages: Languages,
    settings: RegistrySettings,
    service_name: String,
    /// The address of the account pages, with a final slash.
    portal_url: String,
    /// The registry's own address, for the head of a letter.
    postal_address: String,
}

impl Composer {
    pub fn new(config: &Config) -> Result<Self> {
        let messages = BuiltIn {
            program: "mail",
            czech: include_str!("../../locales/mail/cs.ftl"),
            english: include_str!("../../locales/mail/en.ftl"),
        };
        let portal_url = match &config.portald.url {
            Some(url) => url.to_string(),
            None => String::new(),
        };
        Ok(Self {
            languages: Languages::load(&config.pages, &messages)?,
            settings: config.registry.clone(),
            service_name: config.pages.name.clone(),
            portal_url,
            postal_address: config.portald.postal_address.join(", "),
        })
    }

    pub fn mail(
        &self,
        language: Option<Language>,
        message: &Message,
        queued_at: Time,
        block_token: Option<&str>,
    ) -> MessageText {
        let offered = self.languages.offered.as_slice();
        let known = language.filter(|language| offered.contains(language));
        let (None, &[first, second, ..]) = (known, offered) else {
            let only = known.or(offered.first().copied());
            return self.mail_in(
                only.unwrap_or(Language::ENGLISH),
                message,
                queued_at,
                block_token,
            );
        };

        let follows = self.languages.translations.text(second).get("mail-follows");
        let first = self.mail_in(first, message, queued_at, block_token);
        let second = self.mail_in(second, message, queued_at, block_token);
        MessageText {
            subject: format!("{} / {}", first.subject, second.subject),
            body: format!("({follows})\n\n{}\n* * *\n\n{}", first.body, second.body),
        }
    }

    /// Composes a mail, or the half of one, in one language.
    fn mail_in(
        &self,
        language: Language,
        message: &Message,
        queued_at: Time,
        block_token: Option<&str>,
    ) -> MessageText {
        let t = self.languages.translations.text(language);
        let MessageText { subject, body } =
            message_text(t, message, &self.portal_url, &self.settings);

        let mut paragraphs = vec![body];
        if message.reports_event() {
            let time = t.time(self.settings.local(queued_at));
            let zone = self.settings.time_zone.name();
            paragraphs.push(t.with("mail-when", format!("{time} ({zone})")));
        }
        if let Some(token) = block_token {
            paragraphs.push(self.block_link(t, "block", token));
        }
        paragraphs.push(t.with("mail-footer", &self.service_name));
        MessageText {
            subject,
            body: paragraphs.join("\n\n") + "\n",
        }
    }

    /// Composes an SMS without accents, which would cut the length of one SMS to less than half.
    pub fn sms(&self, language: Language, message: &Message, block_token: Option<&str>) -> String {
        let t = self.languages.translations.text(language);
        let text = match message {
            Message::Password { handle, text, .. } => {
                let values = [
                    ("handle", handle.as_str()),
                    ("code", text.0.expose_secret()),
                ];
                t.with_each("sms-password", values)
            }
            Message::Confirmation { handle, code } => {
                let values = [
                    ("handle", handle.as_str()),
                    ("code", code.0.expose_secret()),
                ];
                t.with_each("sms-confirmation", values)
            }
            _ => message_text(t, message, &self.portal_url, &self.settings).subject,
        };

        let mut sms = format!("{}: {text}", self.service_name);
        // An SMS has room for one link. The page for the halves also leads to the block.
        let link = match (message, block_token) {
            (Message::Password { .. }, Some(token)) => Some(t.with(
                "sms-enter",
                format!("{}activate?t={token}", self.portal_url),
            )),
            (_, Some(token)) => Some(self.block_link(t, "sms-block", token)),
            (_, None) => None,
        };
        if let Some(link) = link {
            sms.push_str(&format!(" {link}"));
        }
        without_accents(&sms)
    }

    pub fn letter(
        &self,
        language: Language,
        to: &Recipient,
        message: &Message,
        block_token: Option<&str>,
    ) -> Document {
        let t = self.languages.translations.text(language);
        let MessageText { subject, body } =
            message_text(t, message, &self.portal_url, &self.settings);
        let head = Document::new(&self.service_name)
            .paragraph(Style::Small, &self.postal_address)
            .addressed_to(to.address.trim())
            .paragraph(Style::Title, &subject);

        let letter = if let Message::Password { handle, text, .. } = message {
            let introduction = t.with_each("letter-password", [("handle", handle.as_str())]);
            let advice = t.with("letter-advice", format!("{}activate", self.portal_url));
            head.paragraph(Style::Text, &introduction)
                .paragraph(Style::Code, text.0.expose_secret())
                .paragraph(Style::Text, &advice)
        } else {
            head.paragraph(Style::Text, &body)
        };

        let footer = match block_token {
            Some(token) => self.block_link(t, "block", token),
            None => String::new(),
        };
        letter.gap(10.0).paragraph(Style::Small, &footer)
    }

    /// The address at which a mail program blocks further messages with one click.
    pub fn unsubscribe_url(&self, block_token: &str) -> Option<String> {
        let has_portal = !self.portal_url.is_empty();
        has_portal.then(|| format!("{}unsubscribe?t={block_token}", self.portal_url))
    }

    /// Returns the sentence `id`, with the link that blocks further messages filled in.
    fn block_link(&self, t: Text<'_>, id: &str, token: &str) -> String {
        t.with(id, format!("{}block?t={token}", self.portal_url))
    }
}

#[cfg(test)]
mod tests {
    use matrika_store::outbox::PasswordPart;
    use matrika_store::secret::SecretText;
    use matrika_value::RejectionReason;
    use strum::IntoEnumIterator;

    use super::*;

    #[test]
    fn every_reason_has_advice_and_its_code_in_both_languages() {
        let composer = Composer::new(&Config::default()).unwrap();
        for reason in RejectionReason::iter() {
            let message = Message::Verdict {
                handle: "eva".parse().unwrap(),
                reference: 7,
                reason: Some(reason),
                note: None,
                reply: Default::default(),
            };
            let body = composer.mail(None, &message, Time::UNIX_EPOCH, None).body;

            let reference = format!(": 7 {}\n", reason.code());
            assert!(!body.contains("advice-"), "{body}");
            assert_eq!(body.matches(&reference).count(), 2, "{body}");
        }
    }

    #[test]
    fn a_half_of_a_password_and_its_block_link_fit_one_sms() {
        let composer = Composer {
            portal_url: "https://account.registry.example/".into(),
            ..Composer::new(&Config::default()).unwrap()
        };
        let message = Message::Password {
            handle: "a".repeat(30).parse().unwrap(),
            part: PasswordPart::Second,
            text: SecretText("abcd2345".into()),
            is_recovery: false,
            is_to_owner: false,
            attempt_id: None,
        };

        for language in [Language::CZECH, Language::ENGLISH] {
            let sms = composer.sms(language, &message, Some(&"0".repeat(22)));
            assert!(sms.is_ascii(), "{sms}");
            assert!(sms.len() <= 160, "{sms}");
            assert!(sms.contains(" abcd2345 "), "{sms}");
        }
    }
}
