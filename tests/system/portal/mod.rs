//! The account pages, and the ways to an identity.

mod account;
mod chromium;
mod factors;
mod identification;
mod methods;
mod protection;
mod public;
mod sites;
mod staff;
