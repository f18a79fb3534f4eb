//! A pool of connections on which every use has a deadline.
//!
//! sqlx's own pool pings a connection each time that it is returned, which doubles the round trips of
//! a whois query, and it keeps a connection whose query was abandoned. This one does neither.

use std::time::{Duration, Instant};

use deadpool::managed::{self, Metrics, Object, Pool, PoolError, QueueMode, RecycleResult};
use sqlx::{Connection, PgConnection};

use super::{Request, Servers, meter};

/// A connection that has rested this long is tested before use, in case the server restarted.
const TRUSTED_REST: Duration = Duration::from_secs(1);

pub type DbResult<T> = Result<T, DbError>;

/// The database gave no usable answer. This never means "not found".
#[derive(Debug, thiserror::Error)]
pub enum DbError {
    // sqlx adds a line of PostgreSQL's source, which reads like one of the configuration.
    #[error("database: {}", .0.as_database_error().map_or(.0.to_string(), |error| error.message().into()))]
    Sql(sqlx::Error),
    #[error("database: no answer within {0:?}")]
    TimedOut(Duration),
    #[error("database: {0}")]
    Other(String),
}

impl From<sqlx::Error> for DbError {
    fn from(error: sqlx::Error) -> Self {
        Self::Sql(error)
    }
}

impl From<serde_json::Error> for DbError {
    fn from(error: serde_json::Error) -> Self {
        Self::Other(format!("unreadable stored value: {error}"))
    }
}

#[derive(Clone)]
pub struct Database {
    pool: Pool<Connector>,
    pub(super) timeout: Duration,
    pub(super) queues: super::batch::Queues,
}

impl Database {
    /// Connects on first use.
    pub fn new(url: &str, program: &str, connections: usize, timeout: Duration) -> DbResult<Self> {
        // The server gives up when we do, so that abandoned work holds no locks.
        let limit = timeout.as_millis().to_string();
        let servers = Servers::parse(url, program)?.with_settings(&[
            ("statement_timeout", &limit),
            ("idle_in_transaction_session_timeout", &limit),
            ("jit", "off"),
        ]);
        Self::pooled(Connector { servers, prefers_standby: false }, connections, timeout)
    }

    /// For reading only: a second pool, on a standby while there is one.
    pub fn on_standby(&self) -> DbResult<Self> {
        let connector = Connector { servers: self.pool.manager().servers.clone(), prefers_standby: true };
        Self::pooled(connector, self.pool.status().max_size, self.timeout)
    }

    fn pooled(connector: Connector, connections: usize, timeout: Duration) -> DbResult<Self> {
        // The server's process that has just worked is still in the processor's caches.
        let pool = Pool::builder(connector).max_size(connections).queue_mode(QueueMode::Lifo).build();
        Ok(Self { pool: pool.map_err(|error| DbError::Other(error.to_string()))?, timeout, queues: Default::default() })
    }

    /// Lends a connection. If the work fails, runs late or is dropped, the connection is closed, and
    /// with it any transaction that was open.
    pub(crate) async fn run<T>(&self, work: impl AsyncFnOnce(&mut PgConnection) -> DbResult<T>) -> DbResult<T> {
        let attempt = async {
            let mut loan = Loan { connection: Some(self.borrow().await?) };
            let Some(link) = &mut loan.connection else { return Err(sqlx::Error::PoolClosed.into()) };
            let value = work(&mut link.connection).await?;
            link.rested_since = Instant::now();
            drop(loan.connection.take());
            Ok(value)
        };
        let result = tokio::time::timeout(self.timeout, attempt).await.unwrap_or(Err(DbError::TimedOut(self.timeout)));
        result.inspect_err(|error| {
            meter::FAULTS.inc();
            // The other connections have gone down with it, or lead to a server that is no longer the primary.
            if error.is_passing() {
                self.pool.retain(|_, _| false);
            }
        })
    }

    /// As [`Self::run`], for work that commits a request's record along with itself, and tells whether it did.
    pub(crate) async fn run_recording(
        &self,
        record: &Request,
        work: impl AsyncFnOnce(&mut PgConnection) -> DbResult<bool>,
    ) -> DbResult<bool> {
        let is_recorded = self.run(work).await?;
        if is_recorded {
            record.count();
        }
        Ok(is_recorded)
    }

    async fn borrow(&self) -> DbResult<Object<Connector>> {
        self.pool.get().await.map_err(|error| match error {
            PoolError::Backend(error) => DbError::Sql(error),
            other => DbError::Other(other.to_string()),
        })
    }
}

impl DbError {
    /// The server is away, silent, starting or stopping, or has become a standby.
    pub(super) fn is_passing(&self) -> bool {
        match self {
            Self::TimedOut(_) | Self::Sql(sqlx::Error::Io(_)) => true,
            Self::Sql(sqlx::Error::Database(error)) => {
                error.code().is_some_and(|code| code.starts_with("57P") || code == "25006")
            }
            _ => false,
        }
    }
}

struct Link {
    connection: PgConnection,
    rested_since: Instant,
}

struct Connector {
    servers: Servers,
    prefers_standby: bool,
}

impl managed::Manager for Connector {
    type Type = Link;
    type Error = sqlx::Error;

    async fn create(&self) -> sqlx::Result<Link> {
        let connection =
            if self.prefers_standby { self.servers.standby_or_primary().await } else { self.servers.primary().await };
        Ok(Link { connection: connection?, rested_since: Instant::now() })
    }

    async fn recycle(&self, link: &mut Link, _: &Metrics) -> RecycleResult<sqlx::Error> {
        if link.rested_since.elapsed() > TRUSTED_REST {
            link.connection.ping().await?;
        }
        Ok(())
    }
}

/// Closes the connection unless it was handed back.
struct Loan {
    connection: Option<Object<Connector>>,
}

impl Drop for Loan {
    fn drop(&mut self) {
        drop(self.connection.take().map(Object::take));
    }
}
