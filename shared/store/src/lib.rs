//! How everything is kept in PostgreSQL: the pool, the schema, the runner of operations, the request log,
//! the outbox, quotas and keys. It knows nothing of contacts or identities.

// Makes cargo check the queries anew whenever scripts/lib.sh wants them described. The layers above follow.
const _: Option<&str> = option_env!("SQLX_OFFLINE_DIR");

mod batch;
mod database;
mod error;
mod live_settings;
pub mod metrics;
pub mod outbox;
pub mod parameters;
pub mod password;
mod refusal;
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
mod transaction;

pub use batch::Batched;
pub use database::Database;
pub use error::{DbError, DbResult};
pub use live_settings::LiveSettings;
pub use refusal::{Failure, Outcome, Refusal};
pub use request_id::{as_one_request, request_id};
pub use request_log::RequestLog;
pub use request_record::RequestRecord;
pub use role::Role;
pub use runner::Store;
pub use servers::Servers;
pub use transaction::Transaction;
