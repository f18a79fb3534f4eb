//! The fields of a submitted form or of a query.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use matrika_store::secret::Key;
use matrika_value::Time;
use url::form_urlencoded;

#[derive(Clone, Default)]
pub struct Form(Vec<(String, String)>);

impl Form {
    /// The database cannot hold a zero character, and nobody types one.
    pub fn parse(encoded: &[u8]) -> Self {
        Self(
            form_urlencoded::parse(encoded)
                .map(|(name, value)| (name.into(), value.replace('\0', "\u{fffd}")))
                .collect(),
        )
    }

    pub fn encode(&self) -> String {
        form_urlencoded::Serializer::new(String::new())
            .extend_pairs(&self.0)
            .finish()
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.as_str())
    }

    /// A missing field reads as an empty one.
    pub fn text(&self, name: &str) -> &str {
        self.get(name).unwrap_or_default()
    }

    /// A field with something in it.
    pub fn given(&self, name: &str) -> Option<&str> {
        self.get(name).filter(|value| !value.trim().is_empty())
    }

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

    pub fn with(self, name: &str, value: impl ToString) -> Self {
        self.with_each(name, [value])
    }

    pub fn with_each(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        self.0.extend(
            values
                .into_iter()
                .map(|value| (name.into(), value.to_string())),
        );
        self
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|(key, _)| key != name);
    }
}

/// Hands a browser fields that it can neither read nor change, for a time.
pub struct Sealer<'a>(pub &'a Key);

impl Sealer<'_> {
    pub fn seal(&self, purpose: &str, form: &Form, until: Time) -> String {
        URL_SAFE_NO_PAD.encode(self.0.seal(
            purpose,
            &[&until.timestamp().to_be_bytes(), form.encode().as_bytes()].concat(),
        ))
    }

    pub fn open(&self, purpose: &str, sealed: &str, now: Time) -> Option<Form> {
        let plain = self
            .0
            .open(purpose, &URL_SAFE_NO_PAD.decode(sealed).ok()?)?;
        let (until, form) = plain.split_first_chunk()?;
        (now.timestamp() <= i64::from_be_bytes(*until)).then(|| Form::parse(form))
    }
}
