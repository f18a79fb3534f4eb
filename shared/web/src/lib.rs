//! What the web programs share: the page layout, translations, forms, cookies and security headers.

mod accept;
mod assets;
mod browser;
pub mod client_certificate;
mod form;
mod form_builder;
mod languages;
mod page_builder;
mod pages;
mod request_context;
pub mod response;
mod sealer;
mod submitted_form;
pub mod yadis;

pub use accept::parse_accept;
pub use browser::{Browser, YEAR};
pub use form::Form;
pub use form_builder::{Choice, FormBuilder};
pub use languages::{BuiltIn, Languages};
pub use page_builder::{Cell, Link, MenuItem, PageBuilder};
pub use pages::{Page, Pages};
pub use request_context::{Reply, RequestContext, WebApp};
pub use sealer::Sealer;
pub use submitted_form::{SubmittedForm, UploadedFile};
