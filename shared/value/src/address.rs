//! A postal address.

use serde::{Deserialize, Serialize};

use crate::{FieldErrors, field};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address {
    /// One to three lines.
    pub street: Vec<String>,
    pub city: String,
    pub region: Option<String>,
    /// Empty where a country has none.
    pub postal_code: String,
    pub country: String,
}

impl Address {
    pub fn cleaned(&self, errors: &mut FieldErrors) -> Self {
        let lines = self.street.iter().filter(|line| !line.trim().is_empty());
        errors.count("street", lines.clone().count(), 1, 3);
        let country = errors.required("country", &self.country, field::country);
        Self {
            street: lines
                .map(|line| errors.required("street", line, field::text))
                .collect(),
            city: errors.required("city", &self.city, field::text),
            region: errors.optional("region", self.region.as_deref(), field::text),
            postal_code: errors
                .optional("postal_code", Some(&self.postal_code), |typed| {
                    field::postal_code(typed, &country)
                })
                .unwrap_or_default(),
            country,
        }
    }

    /// As far as we know a country's rules.
    pub fn has_whole_postal_code(&self) -> bool {
        !matches!(&*self.country, "CZ" | "SK")
            || self.postal_code.len() == 5
                && self.postal_code.bytes().all(|byte| byte.is_ascii_digit())
    }

    /// As a post office wants it.
    pub fn for_envelope(&self) -> Vec<String> {
        let code = match self.postal_code.split_at_checked(3) {
            Some((start, end)) if matches!(&*self.country, "CZ" | "SK") => format!("{start} {end}"),
            _ => self.postal_code.clone(),
        };
        self.street
            .iter()
            .cloned()
            .chain([
                format!("{code} {}", self.city).trim().into(),
                self.country.clone(),
            ])
            .collect()
    }

    /// Every part that is filled in, from the street to the country.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        let rest = [&self.city, &self.postal_code]
            .into_iter()
            .chain(&self.region)
            .chain([&self.country]);
        self.street
            .iter()
            .chain(rest)
            .map(String::as_str)
            .filter(|line| !line.is_empty())
    }
}
