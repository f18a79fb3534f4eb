//! One labelled input of a form, with its hint and its errors.
//!
//! Unless the template says otherwise, the label is the message `label-<name>`, and the hint is
//! `hint-<name>` if there is one. The label of a name such as `billing.city` comes from its last part.

use std::fmt::Display;

use askama::Template;
use askama::filters::HtmlSafe;

use super::countries;
use super::form::FormView;
use crate::context::FormError;

/// The most values of one list that get an input.
const MAX_LIST_ENTRIES: usize = 30;

/// One option of a select, or of a group of radio buttons or checkboxes.
#[derive(Clone)]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub hint: Option<String>,
}

impl Choice {
    pub fn new(value: impl ToString, label: String) -> Self {
        Self {
            value: value.to_string(),
            label,
            hint: None,
        }
    }

    /// Makes a choice that is labelled with its own value.
    pub fn plain(value: impl ToString) -> Self {
        Self::new(value.to_string(), value.to_string())
    }
}

enum Control {
    /// An `input` of this type.
    Input(&'static str),
    Select(Vec<Choice>),
    /// A group of `radio` or `checkbox` inputs.
    Group(&'static str, Vec<Choice>),
}

#[derive(Template)]
#[template(path = "parts/field.html")]
pub struct Field<'a> {
    form: &'a FormView<'a>,
    control: Control,
    id: String,
    name: String,
    label: String,
    hint: Option<String>,
    value: String,
    autocomplete: &'static str,
    class: &'static str,
    is_optional: bool,
}

impl HtmlSafe for Field<'_> {}

impl FormView<'_> {
    /// Makes a one-line input, whose type follows from its name.
    pub fn input(&self, name: impl AsRef<str>) -> Field<'_> {
        let name = name.as_ref();
        match first_part(name) {
            // A secret is never sent back to the browser.
            "password" | "password_again" | "authinfo" => Field {
                value: String::new(),
                ..self.field(name, Control::Input("password"))
            },
            "phone" | "phones" | "fax" | "otp_phone" => self.field(name, Control::Input("tel")),
            _ => self.field(name, Control::Input("text")),
        }
    }

    /// Makes an input for each value of a list and, if `can_grow`, an empty one for a new value.
    pub fn list(
        &self,
        name: impl AsRef<str>,
        label: impl Display,
        can_grow: bool,
    ) -> Vec<Field<'_>> {
        let name = name.as_ref();
        let entry = |value: &str| Field {
            value: value.into(),
            ..self.input(name).label_text(&label)
        };
        let values = self
            .values
            .all(name)
            .filter(|value| !value.trim().is_empty());
        let mut fields: Vec<_> = values.take(MAX_LIST_ENTRIES).map(entry).collect();

        if can_grow && fields.is_empty() {
            fields.push(entry(""));
        } else if can_grow {
            fields.push(entry("").label_text(self.ctx.t().with("another", &label)));
        }
        fields
    }

    pub fn file(&self, name: impl AsRef<str>) -> Field<'_> {
        let field = self.field(name.as_ref(), Control::Input("file"));
        // A browser forgets the chosen file when the form is shown again, so ask for it again.
        if self.is_submitted && self.ctx.submitted.file(name.as_ref()).is_some() {
            return field.hint("file-again");
        }
        field
    }

    pub fn select(&self, name: &str, choices: impl AsRef<[Choice]>) -> Field<'_> {
        self.field(name, Control::Select(choices.as_ref().into()))
    }

    /// Makes a list of the countries with these codes or, given none, of all countries.
    pub fn country(&self, name: impl AsRef<str>, codes: &[String]) -> Field<'_> {
        let name = name.as_ref();
        let chosen = self.values.text(name).trim();
        self.select(name, countries::choices(self.ctx, codes, chosen))
    }

    pub fn radios(&self, name: impl AsRef<str>, choices: impl AsRef<[Choice]>) -> Field<'_> {
        self.field(
            name.as_ref(),
            Control::Group("radio", choices.as_ref().into()),
        )
    }

    pub fn checkboxes(&self, name: &str, choices: impl AsRef<[Choice]>) -> Field<'_> {
        self.field(name, Control::Group("checkbox", choices.as_ref().into()))
    }

    /// Makes a single checkbox, whose value is `on`.
    pub fn checkbox(&self, name: &str) -> Field<'_> {
        let choice = Choice::new("on", self.ctx.t().get(&label_id(name)));
        self.checkboxes(name, [choice]).label_text("")
    }

    fn field(&self, name: &str, control: Control) -> Field<'_> {
        let t = self.ctx.t();
        let number = self.inputs.replace(self.inputs.get() + 1);
        Field {
            form: self,
            control,
            id: format!("{}-{number}", self.id.replace(':', "-")),
            name: name.into(),
            label: t.find(&label_id(name)).unwrap_or_default(),
            hint: t.find(&format!("hint-{name}")),
            value: self.values.text(name).into(),
            autocomplete: autocomplete(name),
            class: "",
            is_optional: false,
        }
    }
}

impl Field<'_> {
    pub fn label(self, id: impl AsRef<str>) -> Self {
        let text = self.form.ctx.t().get(id.as_ref());
        self.label_text(text)
    }

    pub fn label_text(self, text: impl Display) -> Self {
        Self {
            label: text.to_string(),
            ..self
        }
    }

    pub fn hint(self, id: &str) -> Self {
        let text = self.form.ctx.t().get(id);
        self.hint_text(text)
    }

    pub fn hint_text(self, text: impl Display) -> Self {
        Self {
            hint: Some(text.to_string()),
            ..self
        }
    }

    pub fn optional(self) -> Self {
        Self {
            is_optional: true,
            ..self
        }
    }

    pub fn autocomplete(self, autocomplete: &'static str) -> Self {
        Self {
            autocomplete,
            ..self
        }
    }

    /// Sets the style: `short` for a narrow input, or `switch` for radio buttons in one line.
    pub fn class(self, class: &'static str) -> Self {
        Self { class, ..self }
    }

    fn is_chosen(&self, choice: &Choice) -> bool {
        let mut values = self.form.values.all(&self.name);
        match self.control {
            Control::Select(_) => {
                values.any(|value| value.trim().eq_ignore_ascii_case(&choice.value))
            }
            _ => values.any(|value| value == choice.value),
        }
    }

    /// Returns the keyboard that a phone should show, if not its usual one.
    fn input_mode(&self) -> Option<&'static str> {
        match first_part(&self.name) {
            "email" | "emails" | "notify_email" => Some("email"),
            "urls" => Some("url"),
            "captcha" => Some("numeric"),
            "handle" | "code" | "second_half" | "q" => Some("text"),
            _ => None,
        }
    }

    /// Joins the errors that belong beside this input, and tells the summary that they are here.
    fn take_errors(&self) -> Option<String> {
        if !self.form.is_submitted {
            return None;
        }
        let summary_label = match &self.control {
            // The label is the new question, which is no name for the field.
            _ if self.name == "captcha" => String::new(),
            // A single checkbox has its words beside it, and none above.
            Control::Group(_, choices) if self.label.is_empty() => {
                choices.iter().map(|choice| choice.label.as_str()).collect()
            }
            _ => self.label.clone(),
        };

        let mut texts = Vec::new();
        self.form.ctx.with_errors(|errors| {
            for error in errors.iter_mut().filter(|error| self.is_place_for(error)) {
                error.shown_at = Some((self.id.clone(), summary_label.clone()));
                texts.push(error.text.clone());
            }
        });
        texts.dedup();
        (!texts.is_empty()).then(|| texts.join(" "))
    }

    fn is_place_for(&self, error: &FormError) -> bool {
        // An error of `urls` goes to an input such as `urls.blog`, and one of `street` to `street1`.
        let is_part_of_field = self.name != error.field && first_part(&self.name) == error.field;
        let is_first_line = self.name.strip_suffix('1') == Some(&error.field);
        if error.shown_at.is_some()
            || !(self.name == error.field || is_part_of_field || is_first_line)
        {
            return false;
        }

        // The entries of a list share their name, so an error picks its entry by value.
        let is_list_entry = is_part_of_field || self.name == "emails";
        !is_list_entry || error.value.is_empty() || error.value == self.value
    }
}

fn first_part(name: &str) -> &str {
    name.split('.').next().unwrap_or(name)
}

pub(super) fn label_id(name: &str) -> String {
    let last_part = name.rsplit('.').next().unwrap_or(name);
    format!("label-{last_part}")
}

fn autocomplete(name: &str) -> &'static str {
    match name {
        "handle" => "username",
        "name" => "name",
        "nickname" => "nickname",
        "organization" => "organization",
        "email" => "email",
        "phone" | "otp_phone" => "tel",
        "street1" => "address-line1",
        "city" => "address-level2",
        "postal_code" => "postal-code",
        "birth_date" => "bday",
        "password" | "password_again" => "new-password",
        "code" | "second_half" => "one-time-code",
        _ => "off",
    }
}
