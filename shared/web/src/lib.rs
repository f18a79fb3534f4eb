//! What every page shares: the layout, translations, forms, cookies and security headers.

mod accept;
mod assets;
pub mod desk;
mod fields;
mod filled;
mod form;
mod pages;
pub mod response;
mod sheet;

mod visit;
mod visitor;
pub mod yadis;

pub use accept::weights;
pub use fields::{Choice, Fields};
pub use filled::Filled;
pub use form::{Form, Sealer};
pub use pages::{Page, Pages, translations};
pub use sheet::{Cell, Sheet};
pub use visit::{Host, Reply, Visit};
pub use visitor::{Visitor, YEAR};
