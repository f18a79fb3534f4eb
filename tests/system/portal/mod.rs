//! The account pages, and the ways to an identity.

mod account;
mod certificates;
mod chromium;
mod factors;
mod identification;
mod methods;
mod protection;
mod public;
mod recovery;
mod sites;
pub mod staff;
mod staff_tasks;
mod takeover;
mod validation;
