//! The accounts of the registry's staff, and the operations that only staff carry out.

pub mod court_order;
pub mod lookup;
pub mod member;
pub mod notarised_request;
pub mod usage;
