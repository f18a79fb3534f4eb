//! A form as the browser submitted it.

use std::convert::Infallible;

use hyper::header::CONTENT_TYPE;
use matrika_daemon::http::{Bytes, Request};
use matrika_web::client_certificate::Presented;
use matrika_web::{Form, replace_nul};

/// The hidden field that holds a form's id, which tells the forms of one page apart.
pub const FORM_ID_FIELD: &str = "do";

/// A multipart body with this many parts is refused.
const MAX_PARTS: usize = 50;

#[derive(Default)]
pub struct Submission {
    /// Whether the request carries a form at all.
    pub is_sent: bool,
    pub values: Form,
    /// The uploads. A file input that was left empty has no entry.
    pub files: Vec<UploadedFile>,
    /// Whether the form was posted earlier, and has been to the client certificate endpoint since.
    pub is_back_from_endpoint: bool,
    /// The certificate that the browser presented there, in DER.
    pub certificate: Option<Vec<u8>>,
}

pub struct UploadedFile {
    pub field: String,
    pub content: Bytes,
}

impl Submission {
    pub fn new(values: Form) -> Self {
        Self {
            is_sent: true,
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

    pub fn from_endpoint(presented: Presented) -> Self {
        Self {
            is_back_from_endpoint: true,
            certificate: presented.certificate,
            ..Self::new(presented.original_form)
        }
    }

    async fn from_multipart(body: Bytes, boundary: String) -> Option<Self> {
        let stream = futures_util::stream::iter([Ok::<_, Infallible>(body)]);
        let mut parts = multer::Multipart::new(stream, boundary);
        let mut submitted = Self::new(Form::default());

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

    pub fn form_id(&self) -> &str {
        self.values.text(FORM_ID_FIELD)
    }

    /// Returns the content of the file uploaded in a field.
    pub fn file(&self, field: &str) -> Option<Bytes> {
        let file = self.files.iter().find(|file| file.field == field)?;
        Some(file.content.clone())
    }
}

fn multipart_boundary(request: &Request) -> Option<String> {
    let content_type = request.head.headers.get(CONTENT_TYPE)?;
    multer::parse_boundary(content_type.to_str().ok()?).ok()
}
