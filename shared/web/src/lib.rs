//! What every page shares: the layout, translations, forms, cookies and security headers.

mod accept;
mod assets;
pub mod client_certificate;
mod form;
mod form_builder;
mod page_builder;
mod pages;
pub mod response;
mod submitted_form;

mod browser;
mod request_context;
pub mod yadis;

pub use accept::weights;
pub use browser::{Browser, YEAR};
pub use form::{Form, Sealer};
pub use form_builder::{Choice, FormBuilder};
pub use page_builder::{Cell, PageBuilder};
pub use pages::{Page, Pages, translations};
pub use request_context::{Reply, RequestContext, WebApp};
pub use submitted_form::SubmittedForm;
