//! Elects one process among all hosts for a task, with an advisory lock of PostgreSQL.

use std::time::Duration;

use sqlx::{Connection, PgConnection};
use tokio::time::timeout;

use crate::{Database, DbError, DbResult};

/// The right to do a task that no other process does. It ends when this is dropped, when the process
/// dies, or when [`Self::renew`] has not been called for half a minute.
pub struct Exclusive {
    /// The lock lasts as long as this connection, which is not the pool's.
    connection: PgConnection,
    timeout: Duration,
}

impl Exclusive {
    /// Returns `None` if another process has the task with this name.
    pub async fn try_acquire(database: &Database, task: &str) -> DbResult<Option<Self>> {
        let acquire = async {
            let mut connection = database.connect_unpooled().await?;
            // A host that vanishes leaves its connection open, so the server must close it.
            sqlx::query!("SET idle_session_timeout = '30s'")
                .execute(&mut connection)
                .await?;
            let is_acquired = sqlx::query_scalar!(
                r#"SELECT pg_try_advisory_lock(hashtextextended($1, 0)) AS "is_acquired!""#,
                task
            )
            .fetch_one(&mut connection)
            .await?;

            if !is_acquired {
                connection.close().await?;
                return Ok(None);
            }
            Ok(Some(Self {
                connection,
                timeout: database.timeout,
            }))
        };
        let result = timeout(database.timeout, acquire).await;
        result.unwrap_or(Err(DbError::TimedOut(database.timeout)))
    }

    /// Keeps the right. After an error, another process may have it.
    pub async fn renew(&mut self) -> DbResult<()> {
        // A ping is no statement, and so would not restart the server's timer.
        let statement = sqlx::query!("SELECT 1 AS one").fetch_one(&mut self.connection);
        let result = timeout(self.timeout, statement).await;
        result.map_err(|_| DbError::TimedOut(self.timeout))??;
        Ok(())
    }
}
