//! Asks running programs what they offer. The recorder keeps a release's answers, and the tests compare today's with them.

pub mod commands;
pub mod json;
pub mod metrics;
pub mod routes;
pub mod settings;
pub mod wire;
