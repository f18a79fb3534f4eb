//! Whole-system tests: the real programs, PostgreSQL, TLS and third-party clients. scripts/test
//! runs them.
#![expect(clippy::unwrap_used, clippy::indexing_slicing, reason = "test code")]

mod assertions;
mod bulk;
mod command;
mod connect;
mod consent;
mod demo;
mod discovery;
mod drill;
mod epp;
mod faults;
mod jobs;
mod libraries;
mod outbox;
mod portal;
mod privacy;
mod production;
mod providers;
mod rdap;
mod releases;
mod request_limits;
mod return_to;
mod sign_in;
mod smime;
mod upstream;
mod vectors;
mod whois;
mod whois_limits;
