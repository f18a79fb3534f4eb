//! A form in a template: its hidden fields, the values that it shows, and its buttons.

use std::cell::Cell;
use std::fmt::Display;

use askama::Template;
use askama::filters::HtmlSafe;
use matrika_store::secret::Token;
use matrika_web::Form;

use crate::edit::{Fields, SHOWN_FIELD};
use crate::submission::FORM_ID_FIELD;
use crate::{Context, captcha};

/// Renders as the form's start tag and its hidden fields.
#[derive(Template)]
#[template(path = "parts/form.html")]
pub struct FormView<'a> {
    pub(super) ctx: &'a Context,
    pub(super) id: String,
    /// Whether this is the form that was just submitted, and so has the errors.
    pub(super) is_submitted: bool,
    pub values: Form,
    hidden: Form,
    method: &'static str,
    action: Option<String>,
    is_upload: bool,
    /// The number of inputs so far, from which each gets its id.
    pub(super) inputs: Cell<usize>,
}

impl HtmlSafe for FormView<'_> {}

/// Renders as the form's button, perhaps a link to cancel, and the form's end tag.
#[derive(Template)]
#[template(path = "parts/form_end.html")]
pub struct FormEnd<'a> {
    ctx: &'a Context,
    text: String,
    class: &'static str,
    cancel_url: Option<String>,
}

impl HtmlSafe for FormEnd<'_> {}

impl Context {
    /// Starts a form that is posted. If it has just been submitted, it shows those values again.
    pub fn form(&self, id: impl Display) -> FormView<'_> {
        let id = id.to_string();
        let is_submitted = self.submitted.is_sent && self.form_id() == id;
        // `once` differs each time the form is rendered, so that a double click can be told from a
        // deliberate second attempt.
        let hidden = Form::default()
            .with("csrf", self.browser.csrf_token())
            .with(FORM_ID_FIELD, &id)
            .with("once", Token::generate().expose())
            .with_each("account", self.account_id());
        FormView {
            ctx: self,
            id,
            is_submitted,
            values: if is_submitted {
                self.values_to_redisplay()
            } else {
                Form::default()
            },
            hidden,
            method: "post",
            action: None,
            is_upload: false,
            inputs: Cell::new(0),
        }
    }

    /// Starts a form that changes nothing. Its fields are the page's query.
    pub fn search_form(&self, id: &str) -> FormView<'_> {
        FormView {
            is_submitted: !self.submitted.is_sent,
            values: self.query.clone(),
            hidden: Form::default(),
            method: "get",
            ..self.form(id)
        }
    }
}

impl<'a> FormView<'a> {
    /// Sets the values that the form shows before it is submitted.
    pub fn initial(mut self, values: &Form) -> Self {
        if !self.is_submitted || self.method == "get" {
            self.values = values.clone();
        }
        self
    }

    /// Makes the form edit some of the stored values. See [`crate::edit`].
    pub fn editing(mut self, stored: &Form, fields: &Fields) -> Self {
        if self.is_submitted {
            let merged = fields.merge(stored, &self.values).values;
            // A field that is not stored, such as a confirmation, stays as it was typed.
            let others = self
                .values
                .pairs()
                .filter(|(name, _)| !fields.contains(name));
            self.values = fields.pick(&merged).with_pairs(others);
        } else {
            self.values = fields.pick(stored);
        }
        self.hidden(SHOWN_FIELD, fields.pick(stored).encode())
    }

    pub fn action(mut self, url: impl Display) -> Self {
        self.action = Some(url.to_string());
        self
    }

    pub fn hidden(mut self, name: &str, value: impl Display) -> Self {
        self.hidden = self.hidden.with(name, value);
        self
    }

    /// Lets the form carry files.
    pub fn upload(mut self) -> Self {
        self.is_upload = true;
        self
    }

    /// Whether a field has a value.
    pub fn has(&self, name: impl AsRef<str>) -> bool {
        self.values.non_blank(name.as_ref()).is_some()
    }

    pub fn captcha(&self) -> Option<captcha::Challenge> {
        captcha::challenge(self.ctx, &self.values)
    }

    /// Ends the form with a button whose text is the message `text_id`.
    pub fn end(&self, text_id: impl AsRef<str>) -> FormEnd<'a> {
        FormEnd {
            ctx: self.ctx,
            text: self.ctx.t().get(text_id.as_ref()),
            class: "",
            cancel_url: None,
        }
    }
}

impl FormEnd<'_> {
    /// Styles the button as a secondary one.
    pub fn quiet(self) -> Self {
        Self {
            class: "quiet",
            ..self
        }
    }

    /// Styles the button as one that destroys something.
    pub fn danger(self) -> Self {
        Self {
            class: "danger",
            ..self
        }
    }

    pub fn or_cancel(self, url: impl Display) -> Self {
        Self {
            cancel_url: Some(url.to_string()),
            ..self
        }
    }
}
