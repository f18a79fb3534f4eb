//! The registry's staff, and the work that only they do.

pub mod archive;
pub mod court_order;
pub mod lookup;
pub mod member;
pub mod notarised_request;
pub mod usage;
