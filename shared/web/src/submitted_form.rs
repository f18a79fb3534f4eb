//! A form as it was sent, with what is wrong in it.

use std::convert::Infallible;

use hyper::header::CONTENT_TYPE;
use matrika_daemon::http::{Bytes, Request};
use matrika_value::{FieldError, FieldErrors, Text};

use crate::Form;

/// The hidden field that tells a page's forms apart.
pub(crate) const WHICH: &str = "do";
const MAX_PARTS: usize = 50;

#[derive(Clone, Default)]
pub struct SubmittedForm {
    pub values: Form,
    /// Those that were chosen, each with its field.
    pub files: Vec<(String, Bytes)>,
    /// The field, the value at fault where a field is a list, and what to say.
    pub(crate) errors: Vec<(String, String, String)>,
    /// Fields that are not to be shown again.
    pub(crate) set_aside: Vec<&'static str>,
}

impl SubmittedForm {
    pub fn new(values: Form) -> Self {
        Self {
            values,
            ..Self::default()
        }
    }

    /// `None` if the body is not a form.
    pub async fn posted(request: &Request) -> Option<Self> {
        let media_type = request
            .head
            .headers
            .get(CONTENT_TYPE)
            .and_then(|value| value.to_str().ok());
        let Some(boundary) =
            media_type.and_then(|media_type| multer::parse_boundary(media_type).ok())
        else {
            return Some(Self::new(Form::parse(&request.body)));
        };
        let body = futures_util::stream::iter([Ok::<_, Infallible>(request.body.clone())]);
        let (mut parts, mut submitted) = (multer::Multipart::new(body, boundary), Self::default());
        for _ in 0..MAX_PARTS {
            let Some(part) = parts.next_field().await.ok()? else {
                return Some(submitted);
            };
            match (part.name()?.to_owned(), part.file_name().is_some()) {
                (name, true) => submitted.files.extend(
                    Some((name, part.bytes().await.ok()?))
                        .filter(|(_, content)| !content.is_empty()),
                ),
                (name, false) => {
                    submitted.values = submitted
                        .values
                        .with(&name, part.text().await.ok()?.replace('\0', "\u{fffd}"))
                }
            }
        }
        None
    }

    /// The id of the form that was sent.
    pub fn which(&self) -> &str {
        self.values.text(WHICH)
    }

    pub fn file(&self, field: &str) -> Option<Bytes> {
        self.files
            .iter()
            .find(|(name, _)| name == field)
            .map(|(_, content)| content.clone())
    }

    pub fn is_sent(&self) -> bool {
        !self.which().is_empty()
    }

    pub fn error(&mut self, field: &str, text: String) {
        self.errors.push((field.into(), String::new(), text));
    }

    pub fn add_errors(&mut self, t: Text<'_>, FieldErrors(errors): FieldErrors) {
        self.errors.extend(errors.into_iter().map(
            |FieldError {
                 field,
                 value,
                 problem,
             }| (field, value, t.problem(problem)),
        ));
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// These fields will be empty if the form is shown again.
    pub fn set_aside(&mut self, names: &[&'static str]) {
        self.set_aside.extend(names);
    }
}
