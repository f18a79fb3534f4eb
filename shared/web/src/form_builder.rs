//! Builds an HTML form that keeps the submitted values, and shows each error beside its field.
//!
//! A field's label is the message `label-<name>`, and its hint is `hint-<name>` if there is one.
//! The label of a dotted name such as `billing.city` comes from its last part.

use askama::Template;
use matrika_store::secret::Token;
use matrika_value::Text;

use crate::submitted_form::{ErrorMessage, FORM_ID_FIELD};
use crate::{Browser, Form, SubmittedForm};

/// The most values of one list that get an input.
const MAX_LIST_ENTRIES: usize = 30;

/// One option of a select, or of a group of radio buttons or checkboxes.
pub struct Choice {
    pub value: String,
    pub label: String,
    pub hint: Option<String>,
}

impl Choice {
    /// Makes a choice without a hint.
    pub fn new(value: String, label: String) -> Self {
        Self {
            value,
            label,
            hint: None,
        }
    }
}

struct ShownChoice {
    choice: Choice,
    is_selected: bool,
}

enum Control {
    Input {
        input_type: &'static str,
        /// The keyboard that a phone should show, or an empty string for the default.
        input_mode: &'static str,
    },
    Select(Vec<ShownChoice>),
    ChoiceGroup {
        /// Either `radio` or `checkbox`.
        input_type: &'static str,
        choices: Vec<ShownChoice>,
    },
    Heading,
    Note {
        class: &'static str,
    },
}

impl Control {
    fn input(input_type: &'static str) -> Self {
        Self::Input {
            input_type,
            input_mode: "",
        }
    }

    fn text_input(input_mode: &'static str) -> Self {
        Self::Input {
            input_type: "text",
            input_mode,
        }
    }
}

/// One field, heading or note of a form. A heading or note has no name, and its text is `label`.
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
    /// The values to show, and the errors that no row has taken yet.
    submitted: SubmittedForm,
    /// Whether there were any errors before the rows took theirs.
    had_errors: bool,
    method: &'static str,
    action: Option<String>,
    is_upload: bool,
    hidden: Form,
    rows: Vec<Row>,
    /// The text of the submit button.
    button: String,
    is_quiet: bool,
    is_compact: bool,
}

impl<'a> FormBuilder<'a> {
    /// Starts a form. It shows the values in `submitted` if they came from the form with this `id`,
    /// and otherwise `initial`.
    ///
    /// An id may carry an argument after a colon, as in `end_session:7`. The submit button's text
    /// is the message `button-<id>`, without the argument.
    pub fn new(
        t: Text<'a>,
        browser: &Browser,
        id: &str,
        submitted: &SubmittedForm,
        initial: Form,
    ) -> Self {
        let mut submitted = if submitted.form_id() == id {
            submitted.clone()
        } else {
            SubmittedForm::new(initial)
        };
        for name in &submitted.cleared_fields {
            submitted.values.remove(name);
        }

        // `once` differs each time the form is rendered, so that a double click can be told from a
        // deliberate second attempt.
        let hidden = Form::default()
            .with("csrf", browser.csrf_token())
            .with(FORM_ID_FIELD, id)
            .with("once", Token::generate().expose());
        let id_without_argument = id.split(':').next().unwrap_or(id);

        Self {
            t,
            id: id.into(),
            had_errors: submitted.has_errors(),
            submitted,
            method: "post",
            action: None,
            is_upload: false,
            hidden,
            rows: Vec::new(),
            button: t.get(&format!("button-{id_without_argument}")),
            is_quiet: false,
            is_compact: false,
        }
    }

    /// Submits by GET, for a search that changes nothing. The fields become the page's query, so
    /// every hidden field so far, the CSRF token included, is dropped except for the form's id.
    pub fn method_get(mut self) -> Self {
        self.method = "get";
        self.hidden = Form::default().with(FORM_ID_FIELD, &self.id);
        self
    }

    /// Submits the form to another page.
    pub fn action(mut self, path: String) -> Self {
        self.action = Some(path);
        self
    }

    /// Styles the submit button as a secondary one.
    pub fn quiet(mut self) -> Self {
        self.is_quiet = true;
        self
    }

    /// Sets the fields side by side where there is room.
    pub fn compact(mut self) -> Self {
        self.is_compact = true;
        self
    }

    /// Returns the values that the form shows.
    pub fn values(&self) -> &Form {
        &self.submitted.values
    }

    /// Returns the value that a field shows, unless it is blank.
    pub fn value(&self, name: &str) -> Option<&str> {
        self.submitted.values.non_blank(name)
    }

    pub fn hidden(mut self, name: &str, value: impl ToString) -> Self {
        self.hidden = self.hidden.with(name, value);
        self
    }

    /// Adds the message `id` as a heading between fields.
    pub fn heading(self, id: &str) -> Self {
        let text = self.t.get(id);
        self.add(Control::Heading, "", text, None)
    }

    /// Adds a paragraph. `class` is `hint`, `message good`, `message warn` or `message bad`.
    pub fn note(self, class: &'static str, text: String) -> Self {
        self.add(Control::Note { class }, "", text, None)
    }

    /// Adds a one-line input, whose type follows from its name.
    pub fn input(self, name: &str) -> Self {
        let label = self.label(name);
        self.labelled_input(name, label)
    }

    /// Adds an input like [`Self::input`], with a label of the caller's choice.
    pub fn labelled_input(self, name: &str, label: String) -> Self {
        let value = self.submitted.values.text(name).to_owned();
        self.add_input(name, label, value)
    }

    /// Adds an input like [`Self::input`], marked as optional.
    pub fn optional(self, name: &str) -> Self {
        let mut form = self.input(name);
        if let Some(row) = form.rows.last_mut() {
            row.is_optional = true;
        }
        form
    }

    /// Adds the field `password` for an existing password, which a password manager may fill in.
    pub fn current_password(self, label: String) -> Self {
        let mut form = self.add(Control::input("password"), "password", label, None);
        if let Some(row) = form.rows.last_mut() {
            row.autocomplete = "current-password";
        }
        form
    }

    /// Adds an input for each value of a list and, if `can_grow`, an empty one for a new value.
    pub fn list(mut self, name: &str, label: &str, can_grow: bool) -> Self {
        let values: Vec<String> = self
            .values()
            .all(name)
            .filter(|value| !value.trim().is_empty())
            .take(MAX_LIST_ENTRIES)
            .map(Into::into)
            .collect();
        let is_empty = values.is_empty();

        for value in values {
            self = self.add_input(name, label.into(), value);
        }
        if !can_grow {
            return self;
        }

        let label = if is_empty {
            label.into()
        } else {
            self.t.with("another", label)
        };
        self.add_input(name, label, String::new())
    }

    /// Adds a file input, and makes the form a multipart one.
    pub fn file(mut self, name: &str) -> Self {
        self.is_upload = true;
        let label = self.label(name);
        // A browser forgets the chosen file when the form is shown again, so ask for it again.
        let was_uploaded = self.submitted.file(name).is_some();
        let hint = was_uploaded.then(|| self.t.get("file-again"));
        self.add(Control::input("file"), name, label, hint)
    }

    pub fn select(
        self,
        name: &str,
        label: String,
        hint: Option<String>,
        choices: Vec<Choice>,
    ) -> Self {
        let choices = self.mark_selected(name, choices);
        self.add(Control::Select(choices), name, label, hint)
    }

    pub fn radios(self, name: &str, choices: Vec<Choice>) -> Self {
        let legend = self.label(name);
        self.add_choice_group("radio", name, legend, choices)
    }

    pub fn checkboxes(self, name: &str, choices: Vec<Choice>) -> Self {
        let legend = self.label(name);
        self.add_choice_group("checkbox", name, legend, choices)
    }

    /// Adds a single checkbox, whose value is `on`.
    pub fn checkbox(self, name: &str) -> Self {
        let choice = Choice::new("on".into(), self.label(name));
        self.add_choice_group("checkbox", name, String::new(), vec![choice])
    }

    fn label(&self, name: &str) -> String {
        self.t.get(&label_id(name))
    }

    fn mark_selected(&self, name: &str, choices: Vec<Choice>) -> Vec<ShownChoice> {
        let mut shown = Vec::new();
        for choice in choices {
            let is_selected = self.values().all(name).any(|value| value == choice.value);
            shown.push(ShownChoice {
                choice,
                is_selected,
            });
        }
        shown
    }

    fn add_choice_group(
        self,
        input_type: &'static str,
        name: &str,
        legend: String,
        choices: Vec<Choice>,
    ) -> Self {
        let control = Control::ChoiceGroup {
            input_type,
            choices: self.mark_selected(name, choices),
        };
        self.add(control, name, legend, None)
    }

    fn add_input(self, name: &str, label: String, value: String) -> Self {
        let control = match first_part(name) {
            // A secret is never sent back to the browser.
            "password" | "password_again" | "authinfo" => {
                return self.add(Control::input("password"), name, label, None);
            }
            "email" | "emails" | "notify_email" => Control::text_input("email"),
            "phone" | "phones" | "fax" | "otp_phone" => Control::input("tel"),
            "urls" => Control::text_input("url"),
            _ => Control::input("text"),
        };
        self.add_with_value(control, name, label, None, value)
    }

    fn add(self, control: Control, name: &str, label: String, hint: Option<String>) -> Self {
        self.add_with_value(control, name, label, hint, String::new())
    }

    fn add_with_value(
        mut self,
        control: Control,
        name: &str,
        label: String,
        hint: Option<String>,
        value: String,
    ) -> Self {
        let error = self.take_errors(name, &value);
        self.rows.push(Row {
            control,
            id: format!("{}-{}", self.id.replace(':', "-"), self.rows.len()),
            name: name.into(),
            label,
            hint: hint.or_else(|| self.t.find(&format!("hint-{name}"))),
            value,
            autocomplete: autocomplete(name),
            is_optional: false,
            error,
        });
        self
    }

    /// Removes the errors that belong beside an input, and joins them into one text.
    fn take_errors(&mut self, name: &str, value: &str) -> Option<String> {
        let errors = &mut self.submitted.errors;
        let mut texts: Vec<String> = errors
            .extract_if(.., |error| belongs_to_input(error, name, value))
            .map(|error| error.text)
            .collect();
        texts.dedup();
        (!texts.is_empty()).then(|| texts.join(" "))
    }

    /// Returns the errors that no row has taken, which the template shows above the form.
    fn other_errors(&self) -> Vec<String> {
        let mut texts = Vec::new();
        for error in &self.submitted.errors {
            let text = match self.t.find(&label_id(&error.field)) {
                Some(label) => format!("{label}: {}", error.text),
                None => error.text.clone(),
            };
            texts.push(text);
        }
        texts
    }
}

/// Whether an error is shown beside the input that has this name and value.
fn belongs_to_input(error: &ErrorMessage, name: &str, value: &str) -> bool {
    if name.is_empty() {
        return false;
    }

    // An error of `urls` goes to an input such as `urls.blog`, and one of `street` to `street1`.
    let is_part_of_field = name != error.field && first_part(name) == error.field;
    let is_first_line = name.strip_suffix('1') == Some(&error.field);
    if !(name == error.field || is_part_of_field || is_first_line) {
        return false;
    }

    // The entries of a list share their name, so an error picks its entry by value.
    let is_list_entry = is_part_of_field || name == "emails";
    !is_list_entry || error.value.is_empty() || error.value == value
}

fn first_part(name: &str) -> &str {
    name.split('.').next().unwrap_or(name)
}

fn label_id(name: &str) -> String {
    let last_part = name.rsplit('.').next().unwrap_or(name);
    format!("label-{last_part}")
}

/// Returns the value of a field's `autocomplete` attribute.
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
