//! Puts a message into words. Mail has both languages; an SMS or a letter has that of the page that caused it.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_identity::channel;
use matrika_pdf::{Document, Style};
use matrika_store::outbox::{ChangeKind, Message, PasswordPart, Recipient};
use matrika_validation::Verdict;
use matrika_value::{
    Handle, Language, ObjectName, RejectionReason, Text, Translations, without_accents,
};
use matrika_web::Form;
use secrecy::ExposeSecret;

pub struct Wording {
    translations: Translations,
    service: String,
    portal: String,
    postal_address: String,
}

pub struct Words {
    pub subject: String,
    pub body: String,
}

impl Words {
    /// The messages `<id>-subject` and `<id>`.
    fn of<const N: usize>(t: Text<'_>, id: &str, values: [(&str, &str); N]) -> Self {
        Self {
            subject: t.with_each(&format!("{id}-subject"), values),
            body: t.with_each(id, values),
        }
    }
}

impl Wording {
    pub fn new(config: &Config) -> Result<Self> {
        Ok(Self {
            translations: matrika_web::translations(
                include_str!("../../locales/mail/cs.ftl"),
                include_str!("../../locales/mail/en.ftl"),
            )?,
            service: config.pages.name.clone(),
            portal: config
                .portald
                .url
                .as_ref()
                .map(ToString::to_string)
                .unwrap_or_default(),
            postal_address: config.portald.postal_address.join(", "),
        })
    }

    /// With a token, it ends with the link that blocks further messages.
    pub fn mail(&self, message: &Message, block_token: Option<&str>) -> Words {
        let [cs, en] = [Language::Cs, Language::En].map(|language| {
            let t = self.translations.text(language);
            let Words { subject, body } = self.words(t, message);
            let block = self
                .block(t, "block", block_token)
                .map(|block| format!("{block}\n\n"))
                .unwrap_or_default();
            Words {
                subject,
                body: format!(
                    "{body}\n\n{block}{}\n",
                    t.with("mail-footer", &self.service)
                ),
            }
        });
        Words {
            subject: format!("{} / {}", cs.subject, en.subject),
            body: format!("(English follows.)\n\n{}\n* * *\n\n{}", cs.body, en.body),
        }
    }

    /// With no accents, which would cut the length of one SMS to less than half.
    pub fn sms(&self, language: Language, message: &Message, block_token: Option<&str>) -> String {
        let t = self.translations.text(language);
        let text = match message {
            Message::Password { handle, text, .. } => t.with_each(
                "sms-password",
                [
                    ("handle", handle.as_str()),
                    ("code", text.0.expose_secret()),
                ],
            ),
            Message::Confirmation { handle, code } => t.with_each(
                "sms-confirmation",
                [
                    ("handle", handle.as_str()),
                    ("code", code.0.expose_secret()),
                ],
            ),
            message => self.words(t, message).subject,
        };
        let parts = [
            Some(format!("{}:", self.service)),
            Some(text),
            self.block(t, "sms-block", block_token),
        ];
        without_accents(&parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }

    pub fn letter(
        &self,
        language: Language,
        to: &Recipient,
        message: &Message,
        block_token: Option<&str>,
    ) -> Document {
        let t = self.translations.text(language);
        let Words { subject, body } = self.words(t, message);
        let letter = Document::new(&self.service)
            .paragraph(Style::Small, &self.postal_address)
            .addressed_to(to.address.trim())
            .paragraph(Style::Title, &subject);
        let letter = match message {
            Message::Password { handle, text, .. } => letter
                .paragraph(
                    Style::Text,
                    &t.with_each("letter-password", [("handle", handle.as_str())]),
                )
                .paragraph(Style::Code, text.0.expose_secret())
                .paragraph(
                    Style::Text,
                    &t.with("letter-advice", format!("{}activate", self.portal)),
                ),
            _ => letter.paragraph(Style::Text, &body),
        };
        letter.gap(10.0).paragraph(
            Style::Small,
            &self.block(t, "block", block_token).unwrap_or_default(),
        )
    }

    fn block(&self, t: Text<'_>, id: &str, token: Option<&str>) -> Option<String> {
        token.map(|token| t.with(id, format!("{}block?t={token}", self.portal)))
    }

    fn words(&self, t: Text<'_>, message: &Message) -> Words {
        match message {
            Message::Authinfo {
                object,
                authinfo,
                asked_by,
            } => {
                let asker = asked_by
                    .as_ref()
                    .map_or(t.get("asked-by-contact"), |registrar| {
                        t.with("asked-by-registrar", registrar)
                    });
                Words::of(
                    t,
                    "authinfo",
                    [
                        ("handle", &object.handle),
                        ("asker", &asker),
                        ("object", &named(t, object)),
                        ("authinfo", authinfo.0.expose_secret()),
                    ],
                )
            }
            Message::Unconfirmed {
                code,
                reference,
                reason,
                note,
            } => {
                let advice = format!(
                    "{} {}",
                    t.get(&format!("advice-{}", reason.code())),
                    note.as_deref().unwrap_or_default()
                );
                let (link, reference) = (
                    format!("{}request?code={code}", self.portal),
                    format!("{reference} {}", reason.code()),
                );
                let id = if Verdict::of(*reason) == Verdict::Refused {
                    "unconfirmed"
                } else {
                    "pending"
                };
                Words::of(
                    t,
                    id,
                    [
                        ("code", code),
                        ("advice", advice.trim_end()),
                        ("link", &link),
                        ("value", &reference),
                    ],
                )
            }
            Message::PublicRequest {
                object,
                action,
                objection,
            } => {
                let id = if objection.is_some() {
                    "request-refused"
                } else {
                    "request-granted"
                };
                let (action, note) = (
                    t.get(&format!("action-{action}")),
                    objection.as_deref().unwrap_or_default(),
                );
                Words::of(
                    t,
                    id,
                    [
                        ("handle", &object.handle),
                        ("object", &named(t, object)),
                        ("action", &action),
                        ("note", note),
                    ],
                )
            }
            Message::Papers { handle, objection } => {
                let id = if objection.is_some() {
                    "papers-refused"
                } else {
                    "papers-accepted"
                };
                Words::of(
                    t,
                    id,
                    [
                        ("handle", handle.as_str()),
                        ("note", objection.as_deref().unwrap_or_default()),
                    ],
                )
            }
            Message::Unused { handle, ends_on } => Words::of(
                t,
                "unused",
                [
                    ("handle", handle.as_str()),
                    ("day", &t.day(*ends_on)),
                    ("link", &format!("{}account", self.portal)),
                ],
            ),
            Message::Verdict {
                handle,
                reference,
                reason,
                note,
            } => verdict(t, handle, *reference, *reason, note.as_deref()),
            Message::Notice {
                object,
                act,
                by,
                fields,
                ..
            } => notice(t, object, *act, by.as_ref(), fields),
            Message::Password {
                handle,
                part,
                text,
                is_recovery,
            } => {
                let text = text.0.expose_secret();
                let (first, second) = text
                    .split_once('-')
                    .filter(|_| *part == PasswordPart::Whole)
                    .unwrap_or((text, ""));
                let query = Form::default()
                    .with("handle", handle)
                    .with("code", first)
                    .with_each("second_half", Some(second).filter(|half| !half.is_empty()));
                let (link, halves) = (
                    format!("{}activate?{}", self.portal, query.encode()),
                    if *part == PasswordPart::Whole {
                        "password-whole"
                    } else {
                        "password-half"
                    },
                );
                let halves = t.with_each(
                    halves,
                    [("first", first), ("second", second), ("link", &link)],
                );
                Words::of(
                    t,
                    if *is_recovery {
                        "recovery"
                    } else {
                        "identification"
                    },
                    [("handle", handle.as_str()), ("halves", &halves)],
                )
            }
            Message::Confirmation { handle, code } => {
                let minutes = channel::CODE_MINUTES.to_string();
                Words::of(
                    t,
                    "confirmation",
                    [
                        ("handle", handle.as_str()),
                        ("code", code.0.expose_secret()),
                        ("minutes", &minutes),
                    ],
                )
            }
            Message::OneTimePassword { code, site } => Words::of(
                t,
                "one-time",
                [("code", code.0.expose_secret()), ("site", site)],
            ),
            Message::AccessChanged { handle, item } => Words::of(
                t,
                "access-changed",
                [
                    ("handle", handle.as_str()),
                    ("item", &t.get(&format!("field-{item}"))),
                    ("link", &self.portal),
                ],
            ),
            Message::Ended { handle, authinfo } => Words::of(
                t,
                "ended",
                [
                    ("handle", handle.as_str()),
                    ("authinfo", authinfo.0.expose_secret()),
                ],
            ),
        }
    }
}

fn named(t: Text<'_>, object: &ObjectName) -> String {
    format!(
        "{} {}",
        t.get(&format!("object-{}", object.kind)),
        object.handle
    )
}

fn verdict(
    t: Text<'_>,
    handle: &Handle,
    reference: i64,
    reason: Option<RejectionReason>,
    note: Option<&str>,
) -> Words {
    let verdict = reason.map_or(Verdict::Validated, Verdict::of);
    let Words { subject, body } = Words::of(t, &verdict.to_string(), [("handle", handle.as_str())]);
    let advice = reason.map(|reason| {
        format!(
            "{} {}",
            t.get(&format!("advice-{}", reason.code())),
            note.unwrap_or_default()
        )
    });
    let request = (verdict == Verdict::Refused || reason == Some(RejectionReason::OtherWords))
        .then(|| t.with("request-text", handle));
    let reference = t.with(
        "verdict-reference",
        format!(
            "{reference} {}",
            reason.map_or("validated", RejectionReason::code)
        ),
    );
    let paragraphs = [Some(body), advice, request, Some(reference)];
    Words {
        subject,
        body: paragraphs
            .iter()
            .flatten()
            .map(|text| text.trim_end())
            .collect::<Vec<_>>()
            .join("\n\n"),
    }
}

fn notice(
    t: Text<'_>,
    object: &ObjectName,
    act: ChangeKind,
    by: Option<&Handle>,
    fields: &[String],
) -> Words {
    let id = format!(
        "notice-{act}{}",
        if by.is_some() { "" } else { "-by-registry" }
    );
    let what = t.with_each(
        &id,
        [
            ("registrar", by.map_or("", Handle::as_str)),
            ("object", &named(t, object)),
        ],
    );
    let mut fields: Vec<String> = fields
        .iter()
        .map(|field| t.get(&format!("field-{}", item_of(field))))
        .collect();
    fields.dedup();
    let fields = if fields.is_empty() {
        String::new()
    } else {
        format!("\n{}", t.with("notice-fields", fields.join(", ")))
    };
    Words {
        subject: t.with_each("notice-subject", [("handle", &object.handle)]),
        body: format!("{what}{fields}\n\n{}", t.get("notice-advice")),
    }
}

fn item_of(field: &str) -> &str {
    match field {
        "street" | "city" | "region" | "postal_code" | "country" => "address",
        "ident_type" => "ident",
        item => item,
    }
}

#[cfg(test)]
mod tests {
    use strum::IntoEnumIterator;

    use super::*;

    #[test]
    fn every_reason_has_advice_and_its_code_in_both_languages() {
        let wording = Wording::new(&Config::default()).unwrap();
        for reason in RejectionReason::iter() {
            let Words { body, .. } = wording.mail(
                &Message::Verdict {
                    handle: "eva".parse().unwrap(),
                    reference: 7,
                    reason: Some(reason),
                    note: None,
                },
                None,
            );
            assert!(
                !body.contains("advice-")
                    && body.matches(&format!(": 7 {}\n", reason.code())).count() == 2,
                "{body}"
            );
        }
    }

    #[test]
    fn a_half_of_a_password_and_its_block_link_fit_one_sms() {
        let wording = Wording {
            portal: "https://account.registry.example/".into(),
            ..Wording::new(&Config::default()).unwrap()
        };
        let text = matrika_store::secret::SecretText("abcd2345".into());
        let message = Message::Password {
            handle: "a".repeat(30).parse().unwrap(),
            part: PasswordPart::Second,
            text,
            is_recovery: false,
        };
        for language in [Language::Cs, Language::En] {
            let sms = wording.sms(language, &message, Some(&"0".repeat(22)));
            assert!(
                sms.is_ascii() && sms.len() <= 160 && sms.contains(" abcd2345 "),
                "{sms}"
            );
        }
    }
}
