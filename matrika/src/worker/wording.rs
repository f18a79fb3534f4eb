//! Puts a message into words. The registry does not know a contact's language, so mail has both.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_registry::objects::Name;
use matrika_registry::outbox::Message;
use matrika_registry::validation::{Reason, Verdict};
use matrika_registry::value::Language;
use matrika_web::{Text, Translations};
use secrecy::ExposeSecret;

pub struct Wording {
    translations: Translations,
    service: String,
}

pub struct Words {
    pub subject: String,
    pub body: String,
}

impl Wording {
    pub fn new(config: &Config) -> Result<Self> {
        let translations =
            Translations::new(include_str!("../../locales/mail/cs.ftl"), include_str!("../../locales/mail/en.ftl"))?;
        Ok(Self { translations, service: config.site.name.clone() })
    }

    pub fn mail(&self, message: &Message) -> Words {
        let [cs, en] = [Language::Cs, Language::En].map(|language| {
            let t = self.translations.text(language);
            let Words { subject, body } = words(t, message);
            Words { subject, body: format!("{body}\n\n{}\n", t.with("mail-footer", &self.service)) }
        });
        Words {
            subject: format!("{} / {}", cs.subject, en.subject),
            body: format!("(English follows.)\n\n{}\n* * *\n\n{}", cs.body, en.body),
        }
    }
}

fn words(t: Text<'_>, message: &Message) -> Words {
    let named = |object: &Name| format!("{} {}", t.get(&format!("object-{}", object.kind)), object.handle);
    match message {
        Message::Authinfo { object, authinfo, asked_by } => Words {
            subject: t.filled("authinfo-subject", [("handle", &object.handle)]),
            body: t.filled(
                "authinfo",
                [
                    ("registrar", asked_by.as_str()),
                    ("object", &named(object)),
                    ("authinfo", authinfo.0.expose_secret()),
                ],
            ),
        },
        Message::Verdict { handle, reference, reason, note } => {
            let (verdict, values) = (reason.map_or(Verdict::Validated, Reason::verdict), [("handle", handle.as_str())]);
            let advice = reason.map(|reason| {
                format!("{} {}", t.get(&format!("advice-{}", reason.code())), note.as_deref().unwrap_or_default())
            });
            let request = (verdict == Verdict::Refused || *reason == Some(Reason::OtherWords))
                .then(|| t.with("request-text", handle));
            let reference =
                t.with("verdict-reference", format!("{reference} {}", reason.map_or("validated", Reason::code)));
            let paragraphs = [Some(t.filled(&verdict.to_string(), values)), advice, request, Some(reference)];
            let body = paragraphs.iter().flatten().map(|text| text.trim_end()).collect::<Vec<_>>().join("\n\n");
            Words { subject: t.filled(&format!("{verdict}-subject"), values), body }
        }
        Message::Notice { object, act, by, fields } => {
            let id = format!("notice-{act}{}", if by.is_some() { "" } else { "-by-registry" });
            let what =
                t.filled(&id, [("registrar", by.as_ref().map_or("", |by| by.as_str())), ("object", &named(object))]);
            let mut fields: Vec<String> =
                fields.iter().map(|field| t.get(&format!("field-{}", item_of(field)))).collect();
            fields.dedup();
            let fields = if fields.is_empty() {
                String::new()
            } else {
                format!("\n{}", t.with("notice-fields", fields.join(", ")))
            };
            Words {
                subject: t.filled("notice-subject", [("handle", &object.handle)]),
                body: format!("{what}{fields}\n\n{}", t.get("notice-advice")),
            }
        }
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
        for reason in Reason::iter() {
            let Words { body, .. } = wording.mail(&Message::Verdict {
                handle: "eva".parse().unwrap(),
                reference: 7,
                reason: Some(reason),
                note: None,
            });
            assert!(
                !body.contains("advice-") && body.matches(&format!(": 7 {}\n", reason.code())).count() == 2,
                "{body}"
            );
        }
    }
}
