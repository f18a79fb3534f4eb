//! The account pages, and the ways to an identity.

mod account;
mod certificates;
mod chromium;
mod editing;
mod factors;
mod help;
mod identification;
mod joining;
mod languages;
mod methods;
mod notices;
mod protection;
mod public;
mod recovery;
mod released_forms;
mod sites;
mod sms;
pub mod staff;
mod staff_tasks;
mod takeover;
mod validation;
