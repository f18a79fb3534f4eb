//! The parts that the templates share. A template reaches them through its `ctx`.

mod countries;
mod field;
mod form;
mod format;
mod frame;
mod paging;
mod row;

pub use countries::ALL_COUNTRIES;
pub use field::Choice;
pub use format::qr_code;
pub use frame::{MenuItem, Surroundings, Viewer};
pub use paging::{Paged, Pager};
pub use row::Row;
