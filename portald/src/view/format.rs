//! Turns values into the words that pages show.

use std::borrow::Borrow;
use std::fmt::Display;

use anyhow::Result;
use chrono::NaiveDate;
use matrika_identity::credential::totp::Seed;
use matrika_registry::{Ident, IdentType};
use matrika_value::{Address, Handle, ObjectName, Time, field, phone};
use matrika_web::response::data_url;
use qrcode::QrCode;
use qrcode::render::svg;
use strum::IntoEnumIterator;

use super::Choice;
use crate::Context;

impl Context {
    /// Returns the message `<prefix>-<value>`, which names one value of a set. A stored value that
    /// has no message is shown as it is.
    pub fn label(&self, prefix: &str, value: impl Display) -> String {
        self.t()
            .find(&format!("{prefix}-{value}"))
            .unwrap_or_else(|| value.to_string())
    }

    /// Joins the labels of several values with commas.
    pub fn labels(&self, prefix: &str, values: impl IntoIterator<Item = impl Display>) -> String {
        let labels: Vec<String> = values
            .into_iter()
            .map(|value| self.label(prefix, value))
            .collect();
        labels.join(", ")
    }

    /// Makes a choice of each value. Its label is the message `<prefix>-<value>`, and its hint is
    /// `<prefix>-<value>-hint` if there is one.
    pub fn choices(
        &self,
        prefix: &str,
        values: impl IntoIterator<Item = impl Display>,
    ) -> Vec<Choice> {
        let choice = |value| Choice {
            label: self.t().get(&format!("{prefix}-{value}")),
            hint: self.t().find(&format!("{prefix}-{value}-hint")),
            value: format!("{value}"),
        };
        values.into_iter().map(choice).collect()
    }

    pub fn password_rule(&self) -> String {
        let min_chars = self.settings().identification.min_password_chars;
        self.t().count("password-rule", min_chars as u64)
    }

    pub fn ident_types(&self) -> Vec<Choice> {
        self.choices("kind", IdentType::iter().map(<&str>::from))
    }

    /// Puts each value on a line of its own. No values, as from `None`, give an empty string.
    pub fn lines(&self, values: impl IntoIterator<Item = impl Display>) -> String {
        let lines: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
        lines.join("\n")
    }

    pub fn phone_if_any(&self, number: &Option<String>) -> String {
        self.lines(number.as_deref().map(phone::spaced))
    }

    pub fn yes_or_no(&self, value: impl Borrow<bool>) -> String {
        self.t().get(if *value.borrow() { "yes" } else { "no" })
    }

    /// Formats a time in the registry's time zone.
    pub fn time(&self, time: &Time) -> String {
        self.t().time(self.settings().local(*time))
    }

    pub fn time_if_any(&self, time: &Option<Time>) -> String {
        self.lines(time.map(|time| self.time(&time)))
    }

    pub fn day_if_any(&self, day: &Option<NaiveDate>) -> String {
        self.lines(day.map(|day| self.t().day(day)))
    }

    /// Writes an address on several lines, with the name of its country.
    pub fn address(&self, address: &Address) -> String {
        let mut lines = address.for_envelope();
        if let Some(code) = lines.last_mut() {
            *code = self.country(code);
        }
        self.lines(lines)
    }

    pub fn address_if_any(&self, address: &Option<Address>) -> String {
        self.lines(address.iter().map(|address| self.address(address)))
    }

    /// Formats a contact's identification number, such as a passport's, with its kind.
    pub fn ident(&self, ident: &Option<Ident>) -> String {
        self.lines(ident.iter().map(|ident| {
            format!(
                "{}: {}",
                self.label("kind", <&str>::from(ident.kind)),
                ident.value
            )
        }))
    }

    /// Formats the name of a registry object, with its kind.
    pub fn object(&self, name: &ObjectName) -> String {
        format!("{} {}", self.label("object", name.kind), name.handle)
    }

    /// Returns a URL that holds a stored picture.
    pub fn image_url(&self, image: &Option<Vec<u8>>) -> Option<String> {
        let bytes = image.as_ref()?;
        Some(data_url(field::image_type(bytes)?, bytes))
    }
}

/// Returns a URL that holds the seed for an authenticator app as a QR code.
pub fn qr_code(ctx: &Context, seed: &Seed, account: &Handle) -> Result<String> {
    let uri = seed.uri(&ctx.app.config.pages.name, account.as_str());
    let image = QrCode::new(uri)?.render::<svg::Color<'_>>().build();
    Ok(data_url("image/svg+xml", image.as_bytes()))
}
