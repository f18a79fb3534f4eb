//! Loads the Czech and English messages from Fluent sources, and formats them.

use anyhow::{Result, anyhow, ensure};
use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource, FluentValue};

use crate::{Language, Problem, RejectionReason};

type Bundle = FluentBundle<FluentResource>;

/// A program's messages in both languages.
pub struct Translations {
    cs: Bundle,
    en: Bundle,
}

impl Translations {
    /// Loads these Fluent sources together with this crate's own messages. Fails unless both
    /// languages define the same messages in the same order.
    pub fn new(cs: &[&'static str], en: &[&'static str]) -> Result<Self> {
        let cs = [&[include_str!("../locales/cs.ftl")], cs].concat();
        let en = [&[include_str!("../locales/en.ftl")], en].concat();
        ensure!(
            message_ids(&cs) == message_ids(&en),
            "the Czech and the English messages differ in their names or their order"
        );
        Ok(Self {
            cs: load_bundle(Language::Cs, &cs)?,
            en: load_bundle(Language::En, &en)?,
        })
    }

    /// Returns the messages of one language.
    pub fn text(&self, language: Language) -> Text<'_> {
        let bundle = match language {
            Language::Cs => &self.cs,
            Language::En => &self.en,
        };
        Text { bundle, language }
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
    // Fluent would wrap each variable in invisible direction marks. Both languages run left to
    // right, and the marks would end up in text that people copy.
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

    /// Formats a date as `17. 4. 1990` or `17 Apr 1990`, with non-breaking spaces.
    pub fn day(&self, day: chrono::NaiveDate) -> String {
        let format = match self.language {
            Language::Cs => "%-d.\u{a0}%-m.\u{a0}%Y",
            Language::En => "%-d\u{a0}%b\u{a0}%Y",
        };
        day.format(format).to_string()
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
