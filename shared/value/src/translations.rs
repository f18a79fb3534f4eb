//! Loads messages from Fluent sources, and formats them.

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::{Result, anyhow, bail, ensure};
use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource, FluentValue};

use crate::{Language, Problem, RejectionReason};

type Bundle = FluentBundle<FluentResource>;

/// A program's messages in each of its languages. English stands in for whatever another lacks.
pub struct Translations {
    english: Bundle,
    english_sources: Vec<&'static str>,
    others: BTreeMap<Language, Bundle>,
}

impl Translations {
    /// Loads the built-in Fluent sources together with this crate's own messages. Fails unless both
    /// languages define the same messages in the same order.
    pub fn new(cs: &[&'static str], en: &[&'static str]) -> Result<Self> {
        let cs = [&[include_str!("../locales/cs.ftl")], cs].concat();
        let en = [&[include_str!("../locales/en.ftl")], en].concat();
        ensure!(
            message_ids(&cs) == message_ids(&en),
            "the Czech and the English messages differ in their names or their order"
        );
        Ok(Self {
            english: load_bundle(Language::ENGLISH, &en)?,
            others: [(Language::CZECH, load_bundle(Language::CZECH, &cs)?)].into(),
            english_sources: en,
        })
    }

    /// Adds a Fluent source to a language, which may be a new one. Its messages replace those of
    /// the same name.
    pub fn add(&mut self, language: Language, source: String) -> Result<()> {
        let resource = match FluentResource::try_new(source) {
            Ok(resource) => resource,
            Err((resource, errors)) => {
                let offset = errors.first().map_or(0, |error| error.pos.start);
                let before = resource.source().get(..offset).unwrap_or_default();
                bail!("line {} is not Fluent", before.matches('\n').count() + 1);
            }
        };
        if !self.has(language) {
            let bundle = load_bundle(language, &self.english_sources)?;
            self.others.insert(language, bundle);
        }
        let bundle = self.others.get_mut(&language).unwrap_or(&mut self.english);
        bundle.add_resource_overriding(resource);
        Ok(())
    }

    pub fn has(&self, language: Language) -> bool {
        language == Language::ENGLISH || self.others.contains_key(&language)
    }

    /// Returns the messages of one language, or the English ones if there is no such language.
    pub fn text(&self, language: Language) -> Text<'_> {
        match self.others.get(&language) {
            Some(bundle) => Text { bundle, language },
            None => Text {
                bundle: &self.english,
                language: Language::ENGLISH,
            },
        }
    }
}

/// Lists the ids that the sources define. In Fluent, only a definition starts a line with a letter.
fn message_ids(sources: &[&'static str]) -> Vec<&'static str> {
    let lines = sources.iter().flat_map(|source| source.lines());
    lines
        .filter(|line| line.starts_with(char::is_alphabetic))
        .filter_map(|line| line.split(' ').next())
        .collect()
}

fn load_bundle(language: Language, sources: &[&str]) -> Result<Bundle> {
    let mut bundle = Bundle::new_concurrent(vec![language.to_string().parse()?]);
    // Fluent would wrap each variable in invisible direction marks. The marks would end up in
    // text that people copy.
    bundle.set_use_isolating(false);
    for &source in sources {
        let resource = FluentResource::try_new(source.into())
            .map_err(|(_, errors)| anyhow!("{language}: {errors:?}"))?;
        bundle
            .add_resource(resource)
            .map_err(|errors| anyhow!("{language}: {errors:?}"))?;
    }
    Ok(bundle)
}

/// Formats the messages of one language. The results are plain text, which templates escape.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    bundle: &'a Bundle,
    pub language: Language,
}

impl Text<'_> {
    /// Returns a message that has no variables.
    pub fn get(&self, id: &str) -> String {
        self.format(id, [])
    }

    /// Like [`Self::get`], but returns `None` if the message does not exist.
    pub fn find(&self, id: &str) -> Option<String> {
        self.bundle.has_message(id).then(|| self.get(id))
    }

    /// Formats a message with its `$value` variable.
    pub fn with(&self, id: &str, value: impl ToString) -> String {
        self.format(id, [("value", value.to_string().into())])
    }

    /// Formats a message with its `$count` variable, which also selects the plural form.
    pub fn count(&self, id: &str, count: u64) -> String {
        self.format(id, [("count", count.into())])
    }

    /// Formats a message with several variables, given as pairs of name and value.
    pub fn with_each<const N: usize>(&self, id: &str, values: [(&str, &str); N]) -> String {
        self.format(id, values.map(|(name, value)| (name, value.into())))
    }

    /// Formats a date as the message `date-format` says, with non-breaking spaces.
    pub fn day(&self, day: chrono::NaiveDate) -> String {
        let format = self.get("date-format").replace(' ', "\u{a0}");
        let mut text = String::new();
        match write!(text, "{}", day.format(&format)) {
            Ok(()) => text,
            Err(_) => day.to_string(),
        }
    }

    /// Formats a local date and time, to the minute.
    pub fn time(&self, time: chrono::NaiveDateTime) -> String {
        format!("{} {}", self.day(time.date()), time.format("%H:%M"))
    }

    /// Describes a field's problem in a sentence, to be shown beside the field.
    pub fn problem(&self, problem: Problem) -> String {
        let count = match problem {
            Problem::Certificate(reason) => return self.certificate_problem(reason),
            Problem::TooLong(count)
            | Problem::TooShort(count)
            | Problem::TooMany(count)
            | Problem::TooFew(count)
            | Problem::NotImage(count)
            | Problem::TooOften(count)
            | Problem::TooOld(count)
            | Problem::TooSoon(count) => count as u64,
            Problem::Period(years) => years.into(),
            _ => 0,
        };
        let name: &str = problem.into();
        self.count(&format!("problem-{name}"), count)
    }

    /// Describes why a certificate is rejected. A reason with no message of its own is reported as
    /// an untrusted certificate.
    fn certificate_problem(&self, reason: RejectionReason) -> String {
        self.find(&format!("certificate-{}", reason.code()))
            .unwrap_or_else(|| self.get("certificate-untrusted"))
    }

    /// Formats a message. An unknown id panics in a debug build, and is shown as it is otherwise.
    fn format<const N: usize>(&self, id: &str, arguments: [(&str, FluentValue<'_>); N]) -> String {
        let message = self.bundle.get_message(id);
        let Some(pattern) = message.and_then(|message| message.value()) else {
            debug_assert!(false, "no message {id}");
            return id.into();
        };

        let arguments = FluentArgs::from_iter(arguments);
        let mut ignored_errors = Vec::new();
        self.bundle
            .format_pattern(pattern, Some(&arguments), &mut ignored_errors)
            .into_owned()
    }
}
