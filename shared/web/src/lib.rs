//! What the web programs share: the page layout, translations, forms, cookies and security headers.

mod accept;
mod assets;
mod browser;
pub mod client_certificate;
mod form;
mod languages;
mod pages;
mod request_context;
pub mod response;
mod sealer;
pub mod yadis;

pub use accept::parse_accept;
pub use browser::{Browser, YEAR};
pub use form::{Form, replace_nul};
pub use languages::{BuiltIn, Languages};
pub use pages::{Page, Pages};
pub use request_context::{Reply, RequestContext, WebApp};
pub use sealer::Sealer;
