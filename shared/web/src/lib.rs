//! What every page shares: the layout, translations, cookies, form protection and security headers.

mod accept;
mod assets;
mod form;
mod pages;
pub mod response;
mod text;
mod visitor;

pub use accept::weights;
pub use form::Form;
pub use pages::{Page, Pages};
pub use text::{Text, Translations};
pub use visitor::{Visitor, YEAR};
