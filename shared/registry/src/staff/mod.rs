//! The registry's staff, and the work that only they do.

pub mod archive;
pub mod dossier;
pub mod member;
pub mod usage;
