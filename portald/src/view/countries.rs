//! The list of countries, by their names in the person's language.

use isocountry::CountryCode;
use matrika_value::without_accents;

use super::Choice;
use crate::Context;

/// ISO 3166 has no code for Kosovo, and this one is in common use.
const KOSOVO: &str = "XK";

pub const ALL_COUNTRIES: &[String] = &[];

/// Lists the countries with these codes or, given none, all countries. The one that is `chosen` is
/// always among them, so that showing a form never changes its value.
pub fn choices(ctx: &Context, codes: &[String], chosen: &str) -> Vec<Choice> {
    let mut codes: Vec<String> = codes.iter().map(|code| code.to_uppercase()).collect();
    if codes.is_empty() {
        codes.extend(CountryCode::iter().map(|country| country.alpha2().into()));
        codes.push(KOSOVO.into());
    }
    if !codes.contains(&chosen.to_uppercase()) {
        codes.push(chosen.into());
    }

    let mut choices: Vec<Choice> = codes
        .iter()
        .map(|code| Choice::new(code, ctx.country(code)))
        .collect();
    choices.sort_by_cached_key(|choice| without_accents(&choice.label).to_lowercase());
    choices
}

impl Context {
    /// Returns a country's name, or its code if no name is known.
    pub fn country(&self, code: &str) -> String {
        let name = self.t().find(&format!("country-{}", code.to_uppercase()));
        name.unwrap_or_else(|| code.into())
    }
}
