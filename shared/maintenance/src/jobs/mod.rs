//! The periodic jobs that enforce the registry's deadlines. Each job works in small transactions,
//! and is safe to run twice or on two hosts at once.

mod all;
mod expiry;
mod factor_resets;
mod idle_contacts;
pub mod inactivity;
mod run;

pub use run::{JobAction, JobRunner};
