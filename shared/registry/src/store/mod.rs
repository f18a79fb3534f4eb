//! How the registry is kept: connections, the schema, the request log and the runner of operations.

mod batch;
mod database;
mod journal;
pub mod meter;
mod operation;
pub mod parameters;
mod request;
pub mod schema;
mod servers;

pub(crate) use batch::Batched;
pub use database::{Database, DbError, DbResult};
pub use journal::Journal;
pub use operation::{Failure, Outcome, Refusal, Registry, Work};
pub use request::Request;
pub use servers::Servers;
