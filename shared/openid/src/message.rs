//! An OpenID message, and its two encodings: as a form and in key-value form (section 4.1).

use std::borrow::Cow;
use std::collections::BTreeMap;

use chrono::SecondsFormat;
use matrika_value::Time;
use nom::bytes::complete::{take_till, take_till1};
use nom::character::complete::char;
use nom::combinator::all_consuming;
use nom::multi::many0;
use nom::sequence::{separated_pair, terminated};
use nom::{IResult, Parser};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};

use crate::ProtocolError;

/// The value of `openid.ns` in version 2.0.
pub const NAMESPACE: &str = "http://specs.openid.net/auth/2.0";
const PREFIX: &str = "openid.";
/// The characters that are escaped in a form. A query may hold `:`, `/`, `,` and `@` as they are
/// (RFC 3986), and an answer has so many of them that this often keeps it short enough for a GET.
/// A space becomes `%20`, since not every library reads `+`.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b':')
    .remove(b'/')
    .remove(b',')
    .remove(b'@');

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    /// OpenID 1.1 or 1.0.
    V1,
    V2,
}

/// The fields of a request or an answer. The keys are kept without their `openid.` prefix.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(BTreeMap<String, String>);

impl Message {
    pub fn new(version: Version) -> Self {
        match version {
            Version::V1 => Self::default(),
            Version::V2 => Self::default().with("ns", NAMESPACE),
        }
    }

    /// Parses a query or a form. Parameters without the `openid.` prefix are the relying party's
    /// own, and are skipped.
    pub fn from_form(encoded: &[u8]) -> Result<Self, ProtocolError> {
        let mut message = Self::default();
        for pair in encoded.trim_ascii_end().split(|&byte| byte == b'&') {
            let mut parts = pair.splitn(2, |&byte| byte == b'=').map(decode);
            let name = parts.next().unwrap_or_default();
            let value = parts.next().unwrap_or_default();
            if let Some(key) = name.strip_prefix(PREFIX.as_bytes()) {
                message.insert_new(utf8(key)?, utf8(&value)?)?;
            }
        }
        Ok(message)
    }

    /// Parses lines of `key:value`, as in a direct response (section 4.1.1).
    pub fn from_key_value(text: &str) -> Result<Self, ProtocolError> {
        let key = take_till1(|c| c == ':' || c == '\n');
        let value = take_till(|c| c == '\n');
        let line = terminated(separated_pair(key, char(':'), value), char('\n'));
        let parsed: IResult<_, _, ()> = all_consuming(many0(line)).parse(text);
        let (_, fields) = parsed.map_err(|_| ProtocolError::NotKeyValue)?;

        let mut message = Self::default();
        for (key, value) in fields {
            message.insert_new(key, value)?;
        }
        Ok(message)
    }

    /// Adds a received field, and refuses one that could change what a signature means.
    fn insert_new(&mut self, key: &str, value: &str) -> Result<(), ProtocolError> {
        // Some encoders break Base64 into lines. These values are never signed or repeated.
        let may_have_line_breaks = key.starts_with("dh_");
        let is_value_unsafe = !may_have_line_breaks && value.contains(char::is_control);
        if key.contains(char::is_control) || is_value_unsafe {
            return Err(ProtocolError::ControlCharacter);
        }
        if key.contains([':', ',']) {
            return Err(ProtocolError::BadName);
        }

        match self.0.insert(key.into(), value.into()) {
            None => Ok(()),
            Some(_) => Err(ProtocolError::Duplicate),
        }
    }

    pub fn version(&self) -> Result<Version, ProtocolError> {
        match self.get("ns") {
            Some(NAMESPACE) => Ok(Version::V2),
            None | Some("http://openid.net/signon/1.1" | "http://openid.net/signon/1.0") => {
                Ok(Version::V1)
            }
            Some(_) => Err(ProtocolError::UnknownVersion),
        }
    }

    /// Returns a field's value. An empty value counts as missing.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.get_raw(key).filter(|value| !value.is_empty())
    }

    /// Returns a field's value, even if it is empty.
    pub(crate) fn get_raw(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    pub fn require(&self, key: &'static str) -> Result<&str, ProtocolError> {
        self.get(key).ok_or(ProtocolError::Missing(key))
    }

    pub fn set(&mut self, key: impl Into<String>, value: impl Into<String>) {
        self.0.insert(key.into(), value.into());
    }

    pub fn with(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.set(key, value);
        self
    }

    pub fn without(mut self, key: &str) -> Self {
        self.0.remove(key);
        self
    }

    pub fn fields(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0
            .iter()
            .map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// Encodes the message as a query or a form body.
    pub fn to_form(&self) -> String {
        let mut form = String::new();
        for (key, value) in self.fields() {
            if !form.is_empty() {
                form.push('&');
            }
            form.push_str(PREFIX);
            form.extend(utf8_percent_encode(key, ESCAPED));
            form.push('=');
            form.extend(utf8_percent_encode(value, ESCAPED));
        }
        form
    }

    pub fn to_key_value(&self) -> String {
        key_value(self.fields())
    }
}

/// Encodes fields in key-value form, in the order given.
pub(crate) fn key_value<'a>(fields: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    fields
        .into_iter()
        .flat_map(|(key, value)| [key, ":", value, "\n"])
        .collect()
}

/// Formats a time as nonces and PAPE need it: in UTC, and in whole seconds.
pub(crate) fn timestamp(time: Time) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

fn utf8(bytes: &[u8]) -> Result<&str, ProtocolError> {
    str::from_utf8(bytes).map_err(|_| ProtocolError::NotUtf8)
}

/// Decodes a form's name or value, in which a plus stands for a space.
fn decode(encoded: &[u8]) -> Cow<'_, [u8]> {
    if !encoded.contains(&b'+') {
        return percent_decode(encoded).into();
    }
    let spaced: Vec<u8> = encoded
        .iter()
        .map(|&byte| if byte == b'+' { b' ' } else { byte })
        .collect();
    percent_decode(&spaced).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_sites_own_parameters_are_passed_over() {
        let message =
            Message::from_form(b"a=1&a=%FF&openid.mode=id_res&openid.sreg.fullname=Ond%C5%99ej+N")
                .unwrap();
        assert_eq!(
            message.to_key_value(),
            "mode:id_res\nsreg.fullname:Ondřej N\n"
        );
    }

    #[test]
    fn what_could_change_a_signatures_meaning_is_refused() {
        for (form, error) in [
            ("openid.mode=a&openid.mode=a", ProtocolError::Duplicate),
            ("openid.mode=a&openid%2Emode=b", ProtocolError::Duplicate),
            (
                "openid.return_to=a%0Aidentity:b",
                ProtocolError::ControlCharacter,
            ),
            ("openid.return_to=a%0D", ProtocolError::ControlCharacter),
            ("openid.a%0Ab=c", ProtocolError::ControlCharacter),
            ("openid.a%3Ab=c", ProtocolError::BadName),
            ("openid.identity=%C5", ProtocolError::NotUtf8),
        ] {
            assert_eq!(Message::from_form(form.as_bytes()), Err(error), "{form}");
        }
    }

    #[test]
    fn key_value_form_needs_a_colon_and_a_newline_on_each_line() {
        assert_eq!(
            Message::from_key_value("error:a: b\n")
                .unwrap()
                .get("error"),
            Some("a: b")
        );
        for text in ["mode:error", "mode\n", ":x\n"] {
            assert_eq!(
                Message::from_key_value(text),
                Err(ProtocolError::NotKeyValue)
            );
        }
    }

    proptest! {
        #[test]
        fn both_encodings_keep_a_message(
            fields in prop::collection::btree_map("[a-z._&= ]{1,9}", "\\PC*", 0..6)
        ) {
            let message = Message(fields);
            prop_assert_eq!(&Message::from_form(message.to_form().as_bytes())?, &message);
            prop_assert_eq!(&Message::from_key_value(&message.to_key_value())?, &message);
        }

        #[test]
        fn an_accepted_form_has_one_line_for_each_field(
            form in "(openid\\.[a-c]{0,2}(%0A|%3A)?=(%0[AD]|%C5|%99|[a+%=])*&){0,4}"
        ) {
            if let Ok(message) = Message::from_form(form.as_bytes()) {
                let lines = message.to_key_value().split_terminator(['\r', '\n']).count();
                prop_assert_eq!(lines, message.fields().count());
            }
        }
    }
}
