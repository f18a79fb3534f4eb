//! Translations, in Fluent.

use anyhow::{Result, anyhow, ensure};
use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource, FluentValue};

use crate::{Language, Problem};

type Bundle = FluentBundle<FluentResource>;

pub struct Translations {
    cs: Bundle,
    en: Bundle,
}

impl Translations {
    /// Joins these Fluent sources to the messages about values. Both languages must have the same messages.
    pub fn new(cs: &[&'static str], en: &[&'static str]) -> Result<Self> {
        let cs = [&[include_str!("../locales/cs.ftl")], cs].concat();
        let en = [&[include_str!("../locales/en.ftl")], en].concat();
        ensure!(
            ids(&cs) == ids(&en),
            "the Czech and the English messages differ in their names or their order"
        );
        Ok(Self {
            cs: bundle(Language::Cs, &cs)?,
            en: bundle(Language::En, &en)?,
        })
    }

    pub fn text(&self, language: Language) -> Text<'_> {
        let bundle = match language {
            Language::Cs => &self.cs,
            Language::En => &self.en,
        };
        Text { bundle, language }
    }
}

fn ids(sources: &[&'static str]) -> Vec<&'static str> {
    let lines = sources.iter().flat_map(|source| source.lines());
    lines
        .filter(|line| line.starts_with(char::is_alphabetic))
        .filter_map(|line| line.split(' ').next())
        .collect()
}

fn bundle(language: Language, sources: &[&str]) -> Result<Bundle> {
    let mut bundle = Bundle::new_concurrent(vec![language.to_string().parse()?]);
    // Both languages run left to right, and the marks would end up in what people copy.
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

/// The messages of one language. They are plain text, which templates escape.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    bundle: &'a Bundle,
    pub language: Language,
}

impl Text<'_> {
    pub fn get(&self, id: &str) -> String {
        self.format(id, [])
    }

    /// A message that need not exist.
    pub fn find(&self, id: &str) -> Option<String> {
        self.bundle.has_message(id).then(|| self.get(id))
    }

    /// Fills in `$value`.
    pub fn with(&self, id: &str, value: impl ToString) -> String {
        self.format(id, [("value", value.to_string().into())])
    }

    /// Fills in `$count`, and picks the plural form for it.
    pub fn count(&self, id: &str, count: u64) -> String {
        self.format(id, [("count", count.into())])
    }

    /// Fills in each named variable.
    pub fn with_each<const N: usize>(&self, id: &str, values: [(&str, &str); N]) -> String {
        self.format(id, values.map(|(name, value)| (name, value.into())))
    }

    pub fn day(&self, day: chrono::NaiveDate) -> String {
        day.format(if self.language == Language::Cs {
            "%-d.\u{a0}%-m.\u{a0}%Y"
        } else {
            "%-d\u{a0}%b\u{a0}%Y"
        })
        .to_string()
    }

    /// What is wrong with a field, as a sentence to put beside it.
    pub fn problem(&self, problem: Problem) -> String {
        use Problem::{
            Certificate, NotImage, Period, TooFew, TooLong, TooMany, TooOften, TooOld, TooShort,
            TooSoon,
        };
        let count = match problem {
            TooLong(count) | TooShort(count) | TooMany(count) | TooFew(count) | NotImage(count)
            | TooOften(count) | TooOld(count) | TooSoon(count) => count as u64,
            Certificate(reason) => {
                return self
                    .find(&format!("certificate-{}", reason.code()))
                    .unwrap_or_else(|| self.get("certificate-untrusted"));
            }
            Period(years) => years.into(),
            _ => 0,
        };
        self.count(&format!("problem-{}", <&str>::from(problem)), count)
    }

    fn format<const N: usize>(&self, id: &str, arguments: [(&str, FluentValue<'_>); N]) -> String {
        let Some(pattern) = self
            .bundle
            .get_message(id)
            .and_then(|message| message.value())
        else {
            debug_assert!(false, "no message {id}");
            return id.into();
        };
        self.bundle
            .format_pattern(
                pattern,
                Some(&FluentArgs::from_iter(arguments)),
                &mut Vec::new(),
            )
            .into_owned()
    }
}
