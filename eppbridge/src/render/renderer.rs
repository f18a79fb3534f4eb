//! The context in which a frame is rendered, and the formats of times and translated texts.

use chrono::SecondsFormat;
use matrika_daemon::Config;
use matrika_epp::dialect::Dialect;
use matrika_epp::xml::XmlWriter;
use matrika_value::{Language, Text, Time};

pub struct Renderer<'a> {
    pub config: &'a Config,
    pub dialect: Dialect,
    /// The translations in the session's language.
    pub t: Text<'a>,
    /// The handle of the session's registrar, which is empty before login.
    pub registrar: &'a str,
    pub now: Time,
}

impl Renderer<'_> {
    /// Writes an element with text for people. It is marked with its language, unless that is EPP's
    /// default, English.
    pub(super) fn localized_text(&self, xml: &mut XmlWriter, name: &str, text: &str) {
        if self.t.language == Language::ENGLISH {
            xml.text_with(name, &[], text);
        } else {
            xml.text_with(name, &[("lang", self.t.language.as_str())], text);
        }
    }

    /// Formats a time: in UTC as RFC 5730 asks, or in local time as FRED does.
    pub(super) fn format_time(&self, time: Time) -> String {
        match self.dialect {
            Dialect::Fred => time
                .with_timezone(&self.config.registry.time_zone)
                .to_rfc3339_opts(SecondsFormat::Secs, false),
            Dialect::Ietf => time.to_rfc3339_opts(SecondsFormat::Secs, true),
        }
    }
}
