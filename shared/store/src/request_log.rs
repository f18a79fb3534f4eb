//! Writes the records of requests that commit nothing else: before the answer, or behind it.

use std::collections::HashMap;
use std::time::Duration;

use sqlx::PgConnection;
use tokio::sync::{mpsc, oneshot};

use crate::{Batched, Database, DbError, DbResult, RequestRecord, request_record};

const QUEUE: usize = 10_000;
const BATCH: usize = 1_000;
/// How long records that nobody waits for are left to gather.
const GATHER: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_millis(500);
const OPEN_MONTHS_EVERY: Duration = Duration::from_hours(24);

#[derive(Clone)]
pub struct RequestLog {
    database: Database,
    behind: mpsc::Sender<Behind>,
}

/// A request that waits for its record. Concurrent ones share a commit.
struct Awaited(RequestRecord);

enum Behind {
    Record(Box<RequestRecord>),
    /// Is told once all before it are committed.
    Flush(oneshot::Sender<()>),
}

impl RequestLog {
    pub fn start(database: Database) -> Self {
        let (behind, queue) = mpsc::channel(QUEUE);
        tokio::spawn(write_behind(database.clone(), queue));
        Self { database, behind }
    }

    /// Never returns. A failure costs nothing: months are opened two ahead, and a record without one is stored all the same.
    pub async fn keep_months_open(self) {
        loop {
            let open = sqlx::query!("SELECT FROM audit.open_months()");
            self.database
                .run(async |db| Ok(open.execute(db).await?))
                .await
                .ok();
            tokio::time::sleep(OPEN_MONTHS_EVERY).await;
        }
    }

    /// Returns once the record is committed.
    pub async fn record(&self, request: RequestRecord) -> DbResult<()> {
        self.database.batched(Awaited(request)).await.map(drop)
    }

    /// Returns at once. The record survives an outage of the database, as far as the queue reaches,
    /// but not a crash of this process.
    pub fn record_later(&self, request: RequestRecord) {
        request.count();
        if self
            .behind
            .try_send(Behind::Record(request.into()))
            .is_err()
        {
            crate::metrics::LOST.inc();
            tracing::error!("the request log's queue is full; a record is lost");
        }
    }

    /// Returns once all that [`Self::record_later`] has taken is committed.
    pub async fn flush(&self) -> DbResult<()> {
        let ((waiter, flushed), timeout) = (oneshot::channel(), self.database.timeout);
        let flushed = async {
            self.behind.send(Behind::Flush(waiter)).await.ok();
            flushed
                .await
                .map_err(|_| DbError::Other("the request log has stopped".into()))
        };
        tokio::time::timeout(timeout, flushed)
            .await
            .unwrap_or(Err(DbError::TimedOut(timeout)))
    }
}

impl Batched for Awaited {
    type Answer = ();

    async fn run(db: &mut PgConnection, all: &[Self]) -> DbResult<HashMap<i64, ()>> {
        let requests = Vec::from_iter(all.iter().map(|one| &one.0));
        request_record::insert(db, &requests).await?;
        requests.into_iter().for_each(RequestRecord::count);
        Ok(HashMap::new())
    }
}

async fn write_behind(database: Database, mut queue: mpsc::Receiver<Behind>) {
    while let Some(first) = queue.recv().await {
        if matches!(first, Behind::Record(_)) && queue.len() < BATCH {
            tokio::time::sleep(GATHER).await;
        }
        let batch = Vec::from_iter(
            [first]
                .into_iter()
                .chain(std::iter::from_fn(|| queue.try_recv().ok()))
                .take(BATCH),
        );
        let (mut records, mut waiters) = (Vec::new(), Vec::new());
        for entry in batch {
            match entry {
                Behind::Record(request) => records.push(*request),
                Behind::Flush(waiter) => waiters.push(waiter),
            }
        }
        let records = Vec::from_iter(&records);
        while !records.is_empty()
            && let Err(error) = database
                .run(async |db| request_record::insert(db, &records).await)
                .await
        {
            tracing::warn!(%error, kept = records.len(), "cannot write the request log");
            tokio::time::sleep(RETRY).await;
        }
        waiters
            .into_iter()
            .for_each(|waiter| waiter.send(()).unwrap_or_default());
    }
}
