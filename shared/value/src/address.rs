//! A postal address: its validation, and its layout on an envelope.

use serde::{Deserialize, Serialize};

use crate::{FieldErrors, field};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address {
    /// The street address, in one to three lines.
    pub street: Vec<String>,
    pub city: String,
    pub region: Option<String>,
    /// The postal code, which is empty in a country that has none.
    pub postal_code: String,
    /// The country's two-letter ISO 3166 code.
    pub country: String,
}

impl Address {
    /// Returns the address with each field normalised, and adds any problems to `errors`.
    pub fn cleaned(&self, errors: &mut FieldErrors) -> Self {
        let lines = self.street.iter().filter(|line| !line.trim().is_empty());
        errors.count("street", lines.clone().count(), 1, 3);

        let country = errors.required("country", &self.country, field::country);
        let street = lines
            .map(|line| errors.required("street", line, field::text))
            .collect();
        let city = errors.required("city", &self.city, field::text);
        let region = errors.optional("region", self.region.as_deref(), field::text);
        let postal_code = errors.optional("postal_code", Some(&self.postal_code), |input| {
            field::postal_code(input, &country)
        });

        Self {
            street,
            city,
            region,
            postal_code: postal_code.unwrap_or_default(),
            country,
        }
    }

    /// Checks that a Czech or Slovak postal code has five digits. Other countries' formats are not
    /// known, so their codes always pass.
    pub fn has_valid_postal_code(&self) -> bool {
        if !self.is_czech_or_slovak() {
            return true;
        }
        self.postal_code.len() == 5 && self.postal_code.bytes().all(|byte| byte.is_ascii_digit())
    }

    /// Returns the lines to print on an envelope: street, postal code with city, and country.
    pub fn for_envelope(&self) -> Vec<String> {
        let postal_code = match self.postal_code.split_at_checked(3) {
            Some((start, end)) if self.is_czech_or_slovak() => format!("{start} {end}"),
            _ => self.postal_code.clone(),
        };
        let city_line = format!("{postal_code} {}", self.city);

        let mut lines = self.street.clone();
        lines.push(city_line.trim().into());
        lines.push(self.country.clone());
        lines
    }

    /// Returns the parts that are not empty: street, city, postal code, region and country.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.street
            .iter()
            .chain([&self.city, &self.postal_code])
            .chain(&self.region)
            .chain([&self.country])
            .map(String::as_str)
            .filter(|line| !line.is_empty())
    }

    fn is_czech_or_slovak(&self) -> bool {
        matches!(self.country.as_str(), "CZ" | "SK")
    }
}
