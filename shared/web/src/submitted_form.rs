//! A form as the browser submitted it, with the errors found in it.

use std::convert::Infallible;

use hyper::header::CONTENT_TYPE;
use matrika_daemon::http::{Bytes, Request};
use matrika_value::{FieldErrors, Text};

use crate::Form;
use crate::form::replace_nul;

/// The hidden field that holds a form's id, which tells the forms of one page apart.
pub(crate) const FORM_ID_FIELD: &str = "do";
/// A multipart body with this many parts is refused.
const MAX_PARTS: usize = 50;

#[derive(Clone, Default)]
pub struct SubmittedForm {
    pub values: Form,
    /// The uploads. A file input that was left empty has no entry.
    pub files: Vec<UploadedFile>,
    pub(crate) errors: Vec<ErrorMessage>,
    /// The fields that are emptied if the form is shown again.
    pub(crate) cleared_fields: Vec<&'static str>,
}

#[derive(Clone)]
pub struct UploadedFile {
    pub field: String,
    pub content: Bytes,
}

/// A translated error, and the field that it is about.
#[derive(Clone)]
pub(crate) struct ErrorMessage {
    pub field: String,
    /// The invalid value, which picks the entry where the field is a list. It may be empty.
    pub value: String,
    pub text: String,
}

impl SubmittedForm {
    pub fn new(values: Form) -> Self {
        Self {
            values,
            ..Self::default()
        }
    }

    /// Parses a URL-encoded or multipart body. Returns `None` for a multipart body that is
    /// malformed or has too many parts.
    pub async fn from_request(request: &Request) -> Option<Self> {
        match multipart_boundary(request) {
            Some(boundary) => Self::from_multipart(request.body.clone(), boundary).await,
            None => Some(Self::new(Form::parse(&request.body))),
        }
    }

    async fn from_multipart(body: Bytes, boundary: String) -> Option<Self> {
        let stream = futures_util::stream::iter([Ok::<_, Infallible>(body)]);
        let mut parts = multer::Multipart::new(stream, boundary);
        let mut submitted = Self::default();

        for _ in 0..MAX_PARTS {
            let Some(part) = parts.next_field().await.ok()? else {
                return Some(submitted);
            };
            let field = part.name()?.to_owned();
            if part.file_name().is_some() {
                let content = part.bytes().await.ok()?;
                if !content.is_empty() {
                    submitted.files.push(UploadedFile { field, content });
                }
            } else {
                let value = part.text().await.ok()?;
                submitted.values = submitted.values.with(&field, replace_nul(&value));
            }
        }
        None
    }

    /// Returns the id of the form that was submitted, or an empty string if none was.
    pub fn form_id(&self) -> &str {
        self.values.text(FORM_ID_FIELD)
    }

    /// Whether the request carries a submitted form.
    pub fn is_sent(&self) -> bool {
        !self.form_id().is_empty()
    }

    /// Returns the content of the file uploaded in a field.
    pub fn file(&self, field: &str) -> Option<Bytes> {
        let file = self.files.iter().find(|file| file.field == field)?;
        Some(file.content.clone())
    }

    /// Adds a translated error to a field. With an empty `field`, it is shown above the form.
    pub fn add_error(&mut self, field: &str, text: String) {
        self.errors.push(ErrorMessage {
            field: field.into(),
            value: String::new(),
            text,
        });
    }

    /// Translates validation errors, and adds each to its field.
    pub fn add_errors(&mut self, t: Text<'_>, errors: FieldErrors) {
        for error in errors.0 {
            self.errors.push(ErrorMessage {
                field: error.field,
                value: error.value,
                text: t.problem(error.problem),
            });
        }
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Marks fields to be emptied if the form is shown again.
    pub fn clear_on_redisplay(&mut self, fields: &[&'static str]) {
        self.cleared_fields.extend(fields);
    }
}

fn multipart_boundary(request: &Request) -> Option<String> {
    let content_type = request.head.headers.get(CONTENT_TYPE)?;
    multer::parse_boundary(content_type.to_str().ok()?).ok()
}
