//! The storage layer, on PostgreSQL. It knows nothing about contacts or identities.
//!
//! A business rule in a higher layer is an *operation*: an async function that takes a
//! [`Transaction`] and returns an [`Outcome`]. A daemon describes the request in a
//! [`RequestRecord`] and passes both to [`Store::perform`], which commits the operation's changes
//! together with the request's row in the request log.
//!
//! - [`Database`] is the connection pool, and [`Batched`] lets requests share a statement.
//! - [`RequestLog`] records the requests that need no transaction.
//! - [`outbox`] queues mail, SMS and letters.
//! - [`throttle`] enforces quotas across all instances.
//! - [`secret`] and [`password`] encrypt and hash, and [`registry_key`] checks the key.
//! - [`settings`] and [`parameters`] hold the values that operations read.
//! - [`schema`] migrates the database and creates the daemons' roles.

// Reading this variable makes cargo rebuild this crate, and so the layers above it, whenever
// scripts/lib.sh sets it to regenerate sqlx's offline query data.
const _: Option<&str> = option_env!("SQLX_OFFLINE_DIR");

mod batch;
mod database;
mod error;
mod exclusive;
pub mod key_holder;
mod live_settings;
pub mod metrics;
pub mod outage;
pub mod outbox;
pub mod parameters;
pub mod password;
mod refusal;
pub mod registry_key;
mod request_id;
mod request_log;
mod request_record;
mod role;
mod runner;
pub mod schema;
pub mod secret;
mod servers;
pub mod settings;
pub mod sync;
pub mod throttle;
mod tool_target;
mod transaction;

pub use batch::Batched;
pub use database::Database;
pub use error::{DbError, DbResult};
pub use exclusive::Exclusive;
pub use live_settings::LiveSettings;
pub use refusal::{Failure, Outcome, Refusal};
pub use request_id::{as_one_request, request_id};
pub use request_log::RequestLog;
pub use request_record::RequestRecord;
pub use role::Role;
pub use runner::Store;
pub use servers::Servers;
pub use tool_target::ToolTarget;
pub use transaction::Transaction;
