//! One row of a summary: a label, a value, and perhaps a link that changes it.

use std::fmt::Display;

use askama::Template;
use askama::filters::HtmlSafe;

use crate::Context;

/// Goes inside `<dl class="summary">`. A row with neither a value nor a link renders as nothing.
#[derive(Template)]
#[template(path = "parts/row.html")]
pub struct Row<'a> {
    ctx: &'a Context,
    label: String,
    value: String,
    /// The URL that the value links to.
    url: Option<String>,
    hint: Option<String>,
    /// The text and the URL of each link at the row's end.
    actions: Vec<(String, String)>,
    badge_class: Option<&'static str>,
}

impl HtmlSafe for Row<'_> {}

impl Context {
    pub fn row(&self, label_id: impl AsRef<str>, value: impl Display) -> Row<'_> {
        Row {
            ctx: self,
            label: self.t().get(label_id.as_ref()),
            value: value.to_string(),
            url: None,
            hint: None,
            actions: Vec::new(),
            badge_class: None,
        }
    }

    /// Makes a row whose value is "on" or "off".
    pub fn switch_row(&self, label_id: &str, is_on: &bool) -> Row<'_> {
        let (text_id, class) = if *is_on {
            ("on", "good")
        } else {
            ("off", "plain")
        };
        Row {
            badge_class: Some(class),
            ..self.row(label_id, self.t().get(text_id))
        }
    }
}

impl Row<'_> {
    /// Adds the link "Change", or "Add" if there is no value yet.
    pub fn change(self, url: impl Display) -> Self {
        let text_id = if self.value.is_empty() {
            "add"
        } else {
            "change"
        };
        self.action(text_id, url)
    }

    pub fn action(mut self, text_id: &str, url: impl Display) -> Self {
        self.actions
            .push((self.ctx.t().get(text_id), url.to_string()));
        self
    }

    pub fn link(self, url: impl Display) -> Self {
        Self {
            url: Some(url.to_string()),
            ..self
        }
    }

    pub fn hint(self, id: &str) -> Self {
        let text = self.ctx.t().get(id);
        self.hint_text(text)
    }

    pub fn hint_text(self, text: impl Display) -> Self {
        Self {
            hint: Some(text.to_string()),
            ..self
        }
    }
}
