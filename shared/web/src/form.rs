//! The name-value pairs of a submitted form or of a query.

use url::form_urlencoded;

/// Names and values, in order. A name may occur more than once.
#[derive(Clone, Default)]
pub struct Form(Vec<(String, String)>);

impl Form {
    /// Parses `application/x-www-form-urlencoded` data.
    pub fn parse(encoded: &[u8]) -> Self {
        let pairs = form_urlencoded::parse(encoded)
            .map(|(name, value)| (name.into(), replace_nul(&value)))
            .collect();
        Self(pairs)
    }

    pub fn encode(&self) -> String {
        form_urlencoded::Serializer::new(String::new())
            .extend_pairs(&self.0)
            .finish()
    }

    /// Returns a field's first value.
    pub fn get(&self, name: &str) -> Option<&str> {
        let (_, value) = self.0.iter().find(|(key, _)| key == name)?;
        Some(value)
    }

    /// Returns a field's first value, or an empty string if the field is missing.
    pub fn text(&self, name: &str) -> &str {
        self.get(name).unwrap_or_default()
    }

    /// Returns a field's first value, unless it is missing or only white space.
    pub fn non_blank(&self, name: &str) -> Option<&str> {
        self.get(name).filter(|value| !value.trim().is_empty())
    }

    /// Returns every value of a field.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .filter(move |(key, _)| key == name)
            .map(|(_, value)| value.as_str())
    }

    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// Appends a value. Earlier values of the same name stay, and [`Self::get`] finds them first.
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.0.push((name.into(), value.to_string()));
        self
    }

    /// Appends each of these fields.
    pub fn with_pairs(
        mut self,
        pairs: impl IntoIterator<Item = (impl AsRef<str>, impl ToString)>,
    ) -> Self {
        for (name, value) in pairs {
            self = self.with(name.as_ref(), value);
        }
        self
    }

    /// Appends each value under the same name. Pass an `Option` for a field that may be absent.
    pub fn with_each(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        for value in values {
            self = self.with(name, value);
        }
        self
    }

    /// Removes every value of a field.
    pub fn remove(&mut self, name: &str) {
        self.0.retain(|(key, _)| key != name);
    }
}

/// Replaces each NUL with U+FFFD. PostgreSQL cannot store NUL in text, and nobody types one.
pub fn replace_nul(value: &str) -> String {
    value.replace('\0', "\u{fffd}")
}
