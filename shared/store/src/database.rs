//! A connection pool that puts a timeout on every use of the database.
//!
//! sqlx's own pool pings a connection each time that it is returned, which doubles the round trips
//! of a whois query, and it reuses a connection whose query was abandoned. This pool does neither.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use deadpool::managed::{self, Metrics, Object, Pool, PoolError, QueueMode, RecycleResult};
use sqlx::{Connection, PgConnection};
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};

use crate::batch::{AddedTo, BatchQueues, Batched};
use crate::outage::DatabaseOutage;
use crate::sync::lock;
use crate::{DbError, DbResult, RequestRecord, Servers, metrics};

/// A connection that has been idle this long is pinged before use, in case the server restarted.
const PING_AFTER_IDLE: Duration = Duration::from_secs(1);

/// How often an unavailable database is tried, and how long it must then work to count as back.
const PROBE_INTERVAL: Duration = Duration::from_secs(1);

/// A handle to the connection pool. Clones share the pool.
#[derive(Clone)]
pub struct Database {
    pool: Pool<Connector>,
    /// The longest that one use of the database may take, including the wait for a connection.
    pub(crate) timeout: Duration,
    queues: BatchQueues,
    /// During an outage, the time at which it counts as over if nothing else fails.
    outage_ends_at: Arc<Mutex<Option<Instant>>>,
}

impl Database {
    /// Creates a pool for the primary server, which connects on first use. PostgreSQL shows
    /// `program` as the connections' application name.
    pub fn new(url: &str, program: &str, connections: usize, timeout: Duration) -> DbResult<Self> {
        // The server gives up when we do, so that an abandoned transaction holds no locks.
        let timeout_millis = timeout.as_millis().to_string();
        let servers = Servers::parse(url, program)?.with_settings(&[
            ("statement_timeout", &timeout_millis),
            ("idle_in_transaction_session_timeout", &timeout_millis),
            ("jit", "off"),
        ]);

        let connector = Connector {
            servers,
            prefers_standby: false,
        };
        Self::with_connector(connector, connections, timeout)
    }

    /// Creates a second pool, for reading only, that connects to a standby if one answers and to
    /// the primary otherwise.
    pub fn on_standby(&self) -> DbResult<Self> {
        let connector = Connector {
            servers: self.pool.manager().servers.clone(),
            prefers_standby: true,
        };
        Self::with_connector(connector, self.pool.status().max_size, self.timeout)
    }

    fn with_connector(
        connector: Connector,
        connections: usize,
        timeout: Duration,
    ) -> DbResult<Self> {
        // Reusing the most recent connection is fastest, because its server process is still in the
        // processor's caches.
        let pool = Pool::builder(connector)
            .max_size(connections)
            .queue_mode(QueueMode::Lifo)
            .build()
            .map_err(|error| DbError::Other(error.to_string()))?;
        Ok(Self {
            pool,
            timeout,
            queues: BatchQueues::default(),
            outage_ends_at: Arc::default(),
        })
    }

    /// Runs `action` on a pooled connection, within the timeout. No transaction is begun.
    ///
    /// If the action fails, times out or is dropped, the connection is closed instead of being
    /// reused, which also rolls back any transaction that was open on it.
    pub async fn run<T>(
        &self,
        action: impl AsyncFnOnce(&mut PgConnection) -> DbResult<T>,
    ) -> DbResult<T> {
        let attempt = async {
            let mut guard = ConnectionGuard(Some(self.acquire().await?));
            let value = action(guard.connection()?).await?;
            guard.return_to_pool();
            Ok(value)
        };
        let result = match timeout(self.timeout, attempt).await {
            Ok(result) => result,
            Err(_) => Err(DbError::TimedOut(self.timeout)),
        };

        if let Err(error) = &result {
            metrics::DATABASE_ERRORS.inc();
            // The idle connections have probably failed too, or lead to a server that is no longer
            // the primary, so close them all.
            if error.is_transient() {
                self.pool.retain(|_, _| false);
            }
            if error.is_outage() {
                self.note_outage(error);
            }
        }
        result
    }

    /// Checks that the server answers.
    pub async fn ping(&self) -> DbResult<()> {
        self.run(async |db| Ok(db.ping().await?)).await
    }

    /// Logs the beginning of an outage, or prolongs the one that is going on.
    fn note_outage(&self, error: &DbError) {
        // A stalled server shows only once per timeout, and may answer a probe in between.
        let quiet_time = match error {
            DbError::TimedOut(timeout) => *timeout + PROBE_INTERVAL,
            _ => PROBE_INTERVAL,
        };
        let mut ends_at = lock(&self.outage_ends_at);
        if ends_at.is_none() {
            tracing::warn!(%error, "the database is unavailable");
            tokio::spawn(self.clone().wait_out(DatabaseOutage::begin()));
        }
        *ends_at = (*ends_at).max(Some(Instant::now() + quiet_time));
    }

    /// Probes the database until it is back, and logs that. An idle daemon would not notice.
    async fn wait_out(self, _outage: DatabaseOutage) {
        let began_at = Instant::now();
        loop {
            sleep(PROBE_INTERVAL).await;
            // This avoids `run`, so that the probes do not count as failures.
            let probe = async { Ok::<_, DbError>(self.acquire().await?.connection.ping().await?) };
            if !matches!(timeout(self.timeout, probe).await, Ok(Ok(()))) {
                continue;
            }
            let now = Instant::now();
            if lock(&self.outage_ends_at)
                .take_if(|at| *at <= now)
                .is_some()
            {
                let seconds = began_at.elapsed().as_secs();
                tracing::warn!(seconds, "the database is back");
                return;
            }
        }
    }

    /// Like [`Self::run`], for an action that inserts the request's log record itself. The action
    /// returns whether it committed the record; if so, the request is counted in the metrics.
    pub async fn run_recording(
        &self,
        record: &RequestRecord,
        action: impl AsyncFnOnce(&mut PgConnection) -> DbResult<bool>,
    ) -> DbResult<bool> {
        let is_recorded = self.run(action).await?;
        if is_recorded {
            record.count();
        }
        Ok(is_recorded)
    }

    /// Adds an item to the next batch of its type, and waits for that item's answer. Returns `None`
    /// if the statement gave the item no answer. See [`Batched`].
    pub async fn batched<B: Batched>(&self, item: B) -> DbResult<Option<B::Answer>> {
        let (sender, receiver) = oneshot::channel();
        if self.queues.push(item, sender) == AddedTo::NewQueue {
            tokio::spawn(self.clone().run_batches::<B>());
        }

        match timeout(self.timeout, receiver).await {
            Ok(Ok(answer)) => answer.map_err(DbError::Other),
            Ok(Err(_)) => Err(DbError::Other("a shared statement was abandoned".into())),
            Err(_) => Err(DbError::TimedOut(self.timeout)),
        }
    }

    /// Runs one batch after another until the queue of this type is empty.
    async fn run_batches<B: Batched>(self) {
        while let Some(batch) = self.queues.next_batch::<B>() {
            let (items, waiters): (Vec<_>, Vec<_>) = batch.into_iter().unzip();
            let mut result = self.run(async |db| B::run(db, &items).await).await;

            for (position, waiter) in (1..).zip(waiters) {
                let answer = match &mut result {
                    Ok(answers) => Ok(answers.remove(&position)),
                    Err(error) => Err(format!("a shared statement: {error}")),
                };
                waiter.send(answer).ok();
            }
        }
    }

    /// Opens a connection to the primary that is not the pool's.
    pub(crate) async fn connect_unpooled(&self) -> DbResult<PgConnection> {
        Ok(self.pool.manager().servers.primary().await?)
    }

    async fn acquire(&self) -> DbResult<Object<Connector>> {
        self.pool.get().await.map_err(|error| match error {
            PoolError::Backend(error) => DbError::Sql(error),
            other => DbError::Other(other.to_string()),
        })
    }
}

struct PooledConnection {
    connection: PgConnection,
    idle_since: Instant,
}

/// Opens and checks connections for the pool.
struct Connector {
    servers: Servers,
    prefers_standby: bool,
}

impl managed::Manager for Connector {
    type Type = PooledConnection;
    type Error = sqlx::Error;

    async fn create(&self) -> sqlx::Result<PooledConnection> {
        let connection = if self.prefers_standby {
            self.servers.standby_or_primary().await?
        } else {
            self.servers.primary().await?
        };
        Ok(PooledConnection {
            connection,
            idle_since: Instant::now(),
        })
    }

    async fn recycle(
        &self,
        pooled: &mut PooledConnection,
        _: &Metrics,
    ) -> RecycleResult<sqlx::Error> {
        if pooled.idle_since.elapsed() > PING_AFTER_IDLE {
            pooled.connection.ping().await?;
        }
        Ok(())
    }
}

/// Holds a connection that is in use, and closes it when dropped, unless
/// [`Self::return_to_pool`] was called. The option is empty only after that call.
struct ConnectionGuard(Option<Object<Connector>>);

impl ConnectionGuard {
    fn connection(&mut self) -> sqlx::Result<&mut PgConnection> {
        let pooled = self.0.as_mut().ok_or(sqlx::Error::PoolClosed)?;
        Ok(&mut pooled.connection)
    }

    fn return_to_pool(mut self) {
        // Dropping the pool's `Object` is what returns the connection.
        if let Some(mut pooled) = self.0.take() {
            pooled.idle_since = Instant::now();
        }
    }
}

impl Drop for ConnectionGuard {
    fn drop(&mut self) {
        if let Some(pooled) = self.0.take() {
            // `Object::take` detaches the connection from the pool, so dropping it closes it.
            drop(Object::take(pooled));
        }
    }
}
