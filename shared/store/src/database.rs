//! A pool of connections on which every use has a deadline.
//!
//! sqlx's own pool pings a connection each time that it is returned, which doubles the round trips of
//! a whois query, and it keeps a connection whose query was abandoned. This one does neither.

use std::time::{Duration, Instant};

use deadpool::managed::{self, Metrics, Object, Pool, PoolError, QueueMode, RecycleResult};
use sqlx::{Connection, PgConnection};
use tokio::sync::oneshot;

use crate::batch::{Batched, Queues};
use crate::{DbError, DbResult, RequestRecord, Servers, metrics};

/// A connection that has rested this long is tested before use, in case the server restarted.
const TRUSTED_REST: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Database {
    pool: Pool<Connector>,
    pub(crate) timeout: Duration,
    queues: Queues,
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
        Self::pooled(
            Connector {
                servers,
                prefers_standby: false,
            },
            connections,
            timeout,
        )
    }

    /// For reading only: a second pool, on a standby while there is one.
    pub fn on_standby(&self) -> DbResult<Self> {
        let connector = Connector {
            servers: self.pool.manager().servers.clone(),
            prefers_standby: true,
        };
        Self::pooled(connector, self.pool.status().max_size, self.timeout)
    }

    fn pooled(connector: Connector, connections: usize, timeout: Duration) -> DbResult<Self> {
        // The server's process that has just worked is still in the processor's caches.
        let pool = Pool::builder(connector)
            .max_size(connections)
            .queue_mode(QueueMode::Lifo)
            .build();
        Ok(Self {
            pool: pool.map_err(|error| DbError::Other(error.to_string()))?,
            timeout,
            queues: Default::default(),
        })
    }

    /// Lends a connection. If the work fails, runs late or is dropped, the connection is closed, and
    /// with it any transaction that was open.
    pub async fn run<T>(
        &self,
        work: impl AsyncFnOnce(&mut PgConnection) -> DbResult<T>,
    ) -> DbResult<T> {
        let attempt = async {
            let mut loan = Loan {
                connection: Some(self.borrow().await?),
            };
            let Some(link) = &mut loan.connection else {
                return Err(sqlx::Error::PoolClosed.into());
            };
            let value = work(&mut link.connection).await?;
            link.rested_since = Instant::now();
            drop(loan.connection.take());
            Ok(value)
        };
        let result = tokio::time::timeout(self.timeout, attempt)
            .await
            .unwrap_or(Err(DbError::TimedOut(self.timeout)));
        result.inspect_err(|error| {
            metrics::FAULTS.inc();
            // The other connections have gone down with it, or lead to a server that is no longer the primary.
            if error.is_transient() {
                self.pool.retain(|_, _| false);
            }
        })
    }

    /// As [`Self::run`], for work that commits a request's record along with itself, and tells whether it did.
    pub async fn run_recording(
        &self,
        record: &RequestRecord,
        work: impl AsyncFnOnce(&mut PgConnection) -> DbResult<bool>,
    ) -> DbResult<bool> {
        let is_recorded = self.run(work).await?;
        if is_recorded {
            record.count();
        }
        Ok(is_recorded)
    }

    /// Runs one part of a statement that concurrent requests share, and gives that part's answer.
    pub async fn batched<B: Batched>(&self, part: B) -> DbResult<Option<B::Answer>> {
        let (waiter, answer) = oneshot::channel();
        if self.queues.join(part, waiter) {
            tokio::spawn(self.clone().run_batches::<B>());
        }
        let answer = tokio::time::timeout(self.timeout, answer)
            .await
            .map_err(|_| DbError::TimedOut(self.timeout))?;
        answer
            .unwrap_or(Err("a shared statement was abandoned".into()))
            .map_err(DbError::Other)
    }

    async fn run_batches<B: Batched>(self) {
        while let Some(batch) = self.queues.next_batch::<B>() {
            let (parts, waiters): (Vec<_>, Vec<_>) = batch.into_iter().unzip();
            let mut answers = self.run(async |db| B::run(db, &parts).await).await;
            for (place, waiter) in (1..).zip(waiters) {
                let answer = answers.as_mut().map(|answers| answers.remove(&place));
                waiter
                    .send(answer.map_err(|error| format!("a shared statement: {error}")))
                    .ok();
            }
        }
    }

    async fn borrow(&self) -> DbResult<Object<Connector>> {
        self.pool.get().await.map_err(|error| match error {
            PoolError::Backend(error) => DbError::Sql(error),
            other => DbError::Other(other.to_string()),
        })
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
        let connection = if self.prefers_standby {
            self.servers.standby_or_primary().await
        } else {
            self.servers.primary().await
        };
        Ok(Link {
            connection: connection?,
            rested_since: Instant::now(),
        })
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
