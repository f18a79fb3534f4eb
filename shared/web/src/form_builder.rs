//! Builds a form that keeps what was typed, and shows each error beside its field.
//!
//! A field's label is the message `label-<name>`, and its hint `hint-<name>` if there is one. Of a name such as
//! `billing.city`, the last part counts.

use askama::Template;
use matrika_store::secret::Token;
use matrika_value::Text;

use crate::submitted_form::WHICH;
use crate::{Browser, Form, SubmittedForm};

pub struct Choice {
    pub value: String,
    pub label: String,
    pub hint: Option<String>,
}

enum Control {
    /// With its type, and the keyboard that a phone should show.
    Input(&'static str, &'static str),
    Select(Vec<(Choice, bool)>),
    /// Of the type `radio` or `checkbox`.
    Boxes(&'static str, Vec<(Choice, bool)>),
    Heading,
    Note(&'static str),
}

struct Row {
    control: Control,
    id: String,
    name: String,
    label: String,
    hint: Option<String>,
    value: String,
    autocomplete: &'static str,
    is_optional: bool,
    error: Option<String>,
}

#[derive(Template)]
#[template(path = "fields.html")]
pub struct FormBuilder<'a> {
    t: Text<'a>,
    id: String,
    submitted: SubmittedForm,
    had_errors: bool,
    method: &'static str,
    action: Option<String>,
    is_upload: bool,
    hidden: Form,
    rows: Vec<Row>,
    button: String,
    is_quiet: bool,
    is_compact: bool,
}

impl<'a> FormBuilder<'a> {
    /// It shows `filled` if that was sent from this form, and else `initial`. The button says `button-<id>`.
    pub fn new(
        t: Text<'a>,
        browser: &Browser,
        id: &str,
        submitted: &SubmittedForm,
        initial: Form,
    ) -> Self {
        let mut submitted = if submitted.which() == id {
            submitted.clone()
        } else {
            SubmittedForm::new(initial)
        };
        submitted
            .set_aside
            .iter()
            .for_each(|name| submitted.values.remove(name));
        // The last makes each showing of a form unique, so that a second click can be told from a second try.
        let hidden = Form::default()
            .with("csrf", browser.csrf())
            .with(WHICH, id)
            .with("once", Token::generate().expose());
        let (had_errors, button) = (
            submitted.has_errors(),
            t.get(&format!("button-{}", id.split(':').next().unwrap_or(id))),
        );
        Self {
            t,
            id: id.into(),
            submitted,
            had_errors,
            method: "post",
            action: None,
            is_upload: false,
            hidden,
            rows: Vec::new(),
            button,
            is_quiet: false,
            is_compact: false,
        }
    }

    /// A search: it changes nothing, and its fields are the page's query.
    pub fn by_get(self) -> Self {
        Self {
            method: "get",
            hidden: Form::default().with(WHICH, &self.id),
            ..self
        }
    }

    /// Sends it to another page.
    pub fn to(self, path: String) -> Self {
        Self {
            action: Some(path),
            ..self
        }
    }

    pub fn quiet(self) -> Self {
        Self {
            is_quiet: true,
            ..self
        }
    }

    /// Sets its fields side by side where there is room.
    pub fn compact(self) -> Self {
        Self {
            is_compact: true,
            ..self
        }
    }

    pub fn values(&self) -> &Form {
        &self.submitted.values
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.submitted.values.given(name)
    }

    pub fn hidden(self, name: &str, value: impl ToString) -> Self {
        Self {
            hidden: self.hidden.with(name, value),
            ..self
        }
    }

    pub fn heading(self, id: &str) -> Self {
        let label = self.t.get(id);
        self.add(Control::Heading, "", label, None)
    }

    /// `class` is `hint`, or `message` and one of `good`, `warn` and `bad`.
    pub fn note(self, class: &'static str, text: String) -> Self {
        self.add(Control::Note(class), "", text, None)
    }

    pub fn input(self, name: &str) -> Self {
        let label = self.label(name);
        self.labelled_input(name, label)
    }

    /// For the password that someone already has.
    pub fn current_password(self, label: String) -> Self {
        let mut fields = self.add(Control::Input("password", ""), "password", label, None);
        fields
            .rows
            .last_mut()
            .into_iter()
            .for_each(|row| row.autocomplete = "current-password");
        fields
    }

    pub fn labelled_input(self, name: &str, label: String) -> Self {
        let value = self.submitted.values.text(name).to_owned();
        self.add_input(name, label, value)
    }

    pub fn optional(self, name: &str) -> Self {
        let mut fields = self.input(name);
        fields
            .rows
            .last_mut()
            .into_iter()
            .for_each(|row| row.is_optional = true);
        fields
    }

    /// An input for each value of a list, and perhaps one to add to it.
    pub fn list(self, name: &str, label: &str, can_grow: bool) -> Self {
        let values: Vec<String> = self
            .submitted
            .values
            .all(name)
            .filter(|value| !value.trim().is_empty())
            .take(30)
            .map(Into::into)
            .collect();
        let next = can_grow.then(|| {
            if values.is_empty() {
                label.into()
            } else {
                self.t.with("another", label)
            }
        });
        let fields = values.into_iter().fold(self, |fields, value| {
            fields.add_input(name, label.into(), value)
        });
        next.into_iter().fold(fields, |fields, label| {
            fields.add_input(name, label, String::new())
        })
    }

    pub fn file(self, name: &str) -> Self {
        let label = self.label(name);
        // A browser forgets the file when the form comes back.
        let hint = self.submitted.file(name).map(|_| self.t.get("file-again"));
        Self {
            is_upload: true,
            ..self.add(Control::Input("file", ""), name, label, hint)
        }
    }

    pub fn select(
        self,
        name: &str,
        label: String,
        hint: Option<String>,
        choices: Vec<Choice>,
    ) -> Self {
        let choices = self.marked(name, choices);
        self.add(Control::Select(choices), name, label, hint)
    }

    pub fn radios(self, name: &str, choices: Vec<Choice>) -> Self {
        let (label, choices) = (self.label(name), self.marked(name, choices));
        self.add(Control::Boxes("radio", choices), name, label, None)
    }

    pub fn checkboxes(self, name: &str, choices: Vec<Choice>) -> Self {
        let (label, choices) = (self.label(name), self.marked(name, choices));
        self.add(Control::Boxes("checkbox", choices), name, label, None)
    }

    pub fn checkbox(self, name: &str) -> Self {
        let choices = self.marked(
            name,
            vec![Choice {
                value: "on".into(),
                label: self.label(name),
                hint: None,
            }],
        );
        self.add(
            Control::Boxes("checkbox", choices),
            name,
            String::new(),
            None,
        )
    }

    fn marked(&self, name: &str, choices: Vec<Choice>) -> Vec<(Choice, bool)> {
        choices
            .into_iter()
            .map(|choice| {
                (
                    self.submitted
                        .values
                        .all(name)
                        .any(|value| value == choice.value),
                    choice,
                )
            })
            .map(|(is_chosen, choice)| (choice, is_chosen))
            .collect()
    }

    fn label(&self, name: &str) -> String {
        self.t.get(&format!("label-{}", last_part(name)))
    }

    fn add_input(self, name: &str, label: String, value: String) -> Self {
        let control = match name.split('.').next().unwrap_or(name) {
            "password" | "password_again" | "authinfo" => {
                return self.add(Control::Input("password", ""), name, label, None);
            }
            "email" | "emails" | "notify_email" => Control::Input("text", "email"),
            "phone" | "phones" | "fax" | "otp_phone" => Control::Input("tel", ""),
            "urls" => Control::Input("text", "url"),
            _ => Control::Input("text", ""),
        };
        self.add_row(control, name, label, None, value)
    }

    fn add(self, control: Control, name: &str, label: String, hint: Option<String>) -> Self {
        self.add_row(control, name, label, hint, String::new())
    }

    fn add_row(
        mut self,
        control: Control,
        name: &str,
        label: String,
        hint: Option<String>,
        value: String,
    ) -> Self {
        // A fault of a list, such as `urls`, names its entry by value; one of `street` goes to its first line.
        let is_mine = |(field, at_fault, _): &mut (String, String, String)| {
            let is_entry = name.split('.').next() == Some(field) && name != field;
            let is_list = is_entry || name == "emails";
            !name.is_empty()
                && (is_entry || name == field || name == format!("{field}1"))
                && (!is_list || at_fault.is_empty() || *at_fault == value)
        };
        let mut errors: Vec<String> = self
            .submitted
            .errors
            .extract_if(.., is_mine)
            .map(|(.., text)| text)
            .collect();
        errors.dedup();
        self.rows.push(Row {
            control,
            id: format!("{}-{}", self.id.replace(':', "-"), self.rows.len()),
            hint: hint.or_else(|| self.t.find(&format!("hint-{name}"))),
            error: (!errors.is_empty()).then(|| errors.join(" ")),
            autocomplete: autocomplete(name),
            name: name.into(),
            label,
            value,
            is_optional: false,
        });
        self
    }

    /// The errors of things that this form has no field for.
    fn other_errors(&self) -> Vec<String> {
        let labelled = |(field, _, text): &(String, String, String)| match self
            .t
            .find(&format!("label-{}", last_part(field)))
        {
            Some(label) => format!("{label}: {text}"),
            None => text.clone(),
        };
        self.submitted.errors.iter().map(labelled).collect()
    }
}

fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

fn autocomplete(name: &str) -> &'static str {
    match name {
        "handle" => "username",
        "name" => "name",
        "organization" => "organization",
        "email" => "email",
        "phone" | "otp_phone" => "tel",
        "street1" => "address-line1",
        "city" => "address-level2",
        "postal_code" => "postal-code",
        "password" | "password_again" => "new-password",
        "code" => "one-time-code",
        _ => "off",
    }
}
