//! Migrates the schema, creates the daemons' roles, and checks that a database fits this program.

mod check;
mod error;
mod migrate;
mod privileges;
mod roles;
mod scram;

pub use check::check;
pub use error::SchemaError;
pub use migrate::migrate;
pub use privileges::missing_privileges;
