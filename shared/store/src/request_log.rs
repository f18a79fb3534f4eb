//! Writes the request log for requests that run no transaction of their own, such as lookups.
//!
//! [`RequestLog::record`] commits the record before the caller replies.
//! [`RequestLog::record_later`] queues it for a background task. An operation needs neither:
//! [`Store`](crate::Store) writes its record.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use sqlx::PgConnection;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout};

use crate::outage::Outage;
use crate::{Batched, Database, DbError, DbResult, RequestRecord, metrics, request_record};

const QUEUE_CAPACITY: usize = 10_000;
const MAX_BATCH_SIZE: usize = 1_000;
/// How long the background writer waits for more records before it writes a partial batch.
const BATCH_DELAY: Duration = Duration::from_millis(100);
const RETRY_DELAY: Duration = Duration::from_millis(500);
const PARTITION_CHECK_INTERVAL: Duration = Duration::from_hours(24);

/// A handle for writing to the request log. Clones share one background writer.
#[derive(Clone)]
pub struct RequestLog {
    database: Database,
    queue: mpsc::Sender<QueueEntry>,
    overflow: Arc<Outage>,
}

enum QueueEntry {
    Record(Box<RequestRecord>),
    /// Asks for a signal once all the earlier entries are committed.
    Flush(oneshot::Sender<()>),
}

impl RequestLog {
    /// Spawns the background writer.
    pub fn start(database: Database) -> Self {
        let (sender, receiver) = mpsc::channel(QUEUE_CAPACITY);
        tokio::spawn(write_queued(database.clone(), receiver));
        Self {
            database,
            queue: sender,
            overflow: Arc::default(),
        }
    }

    /// Creates the log's monthly partitions once a day, and never returns.
    ///
    /// A failure is ignored: partitions are created two months ahead, and a record whose month has
    /// no partition is still stored.
    pub async fn maintain_partitions(self) {
        loop {
            let query = sqlx::query!("SELECT FROM audit.open_months()");
            self.database
                .run(async |db| Ok(query.execute(db).await?))
                .await
                .ok();
            sleep(PARTITION_CHECK_INTERVAL).await;
        }
    }

    /// Writes a record, and returns once it is committed. Concurrent calls share one commit.
    pub async fn record(&self, request: RequestRecord) -> DbResult<()> {
        self.database.batched(InsertRecord(request)).await?;
        Ok(())
    }

    /// Queues a record and returns at once. The record survives a database outage as long as the
    /// queue has room, but it is lost if this process crashes.
    pub fn record_later(&self, request: RequestRecord) {
        request.count();

        let entry = QueueEntry::Record(Box::new(request));
        if self.queue.try_send(entry).is_err() {
            metrics::LOST_RECORDS.inc();
            if self.overflow.begin() {
                tracing::error!("the request log's queue is full; records are being lost");
            }
        } else if self.queue.capacity() > QUEUE_CAPACITY / 2 && self.overflow.end().is_some() {
            tracing::warn!("the request log's queue has room again");
        }
    }

    /// Waits until every record that [`Self::record_later`] has queued so far is committed.
    pub async fn flush(&self) -> DbResult<()> {
        let (sender, receiver) = oneshot::channel();
        let flushed = async {
            // If the writer has stopped, this drops the sender, and the receiver reports that.
            self.queue.send(QueueEntry::Flush(sender)).await.ok();
            receiver.await
        };

        match timeout(self.database.timeout, flushed).await {
            Ok(Ok(())) => Ok(()),
            Ok(Err(_)) => Err(DbError::Other("the request log has stopped".into())),
            Err(_) => Err(DbError::TimedOut(self.database.timeout)),
        }
    }
}

/// One record in the batched insert behind [`RequestLog::record`].
struct InsertRecord(RequestRecord);

impl Batched for InsertRecord {
    type Answer = ();

    async fn run(db: &mut PgConnection, batch: &[Self]) -> DbResult<HashMap<i64, ()>> {
        let records: Vec<&RequestRecord> = batch.iter().map(|item| &item.0).collect();
        request_record::insert(db, &records).await?;

        for record in records {
            record.count();
        }
        Ok(HashMap::new())
    }
}

/// Runs the background writer, which inserts the queued records in batches.
async fn write_queued(database: Database, mut queue: mpsc::Receiver<QueueEntry>) {
    while let Some(first) = queue.recv().await {
        if matches!(first, QueueEntry::Record(_)) && queue.len() < MAX_BATCH_SIZE {
            sleep(BATCH_DELAY).await;
        }

        let mut records = Vec::new();
        let mut flush_waiters = Vec::new();
        for entry in take_batch(first, &mut queue) {
            match entry {
                QueueEntry::Record(record) => records.push(*record),
                QueueEntry::Flush(waiter) => flush_waiters.push(waiter),
            }
        }

        if !records.is_empty() {
            insert_with_retries(&database, &records).await;
        }
        for waiter in flush_waiters {
            waiter.send(()).ok();
        }
    }
}

/// Fills a batch with the entries that are already queued, without waiting for more.
fn take_batch(first: QueueEntry, queue: &mut mpsc::Receiver<QueueEntry>) -> Vec<QueueEntry> {
    let mut batch = vec![first];
    while batch.len() < MAX_BATCH_SIZE
        && let Ok(entry) = queue.try_recv()
    {
        batch.push(entry);
    }
    batch
}

/// Inserts the records, retrying for as long as the database fails.
async fn insert_with_retries(database: &Database, records: &[RequestRecord]) {
    let records: Vec<&RequestRecord> = records.iter().collect();
    let outage = Outage::default();
    loop {
        let result = database
            .run(async |db| request_record::insert(db, &records).await)
            .await;
        let Err(error) = result else {
            if outage.end().is_some() {
                tracing::warn!("the request log is written again");
            }
            return;
        };
        if !error.is_outage() && outage.begin() {
            tracing::warn!(%error, kept = records.len(), "cannot write the request log");
        }
        sleep(RETRY_DELAY).await;
    }
}
