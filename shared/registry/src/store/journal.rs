//! Writes the request log and the sign-in records. Whatever arrives while one batch is being committed
//! goes into the next, so that many requests share one commit.

use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};

use super::{Database, DbError, DbResult, Request, request};
use crate::sign_in::history::{self, SignInRecord};

const QUEUE: usize = 10_000;
const BATCH: usize = 1_000;
/// How long records that nobody waits for are left to gather.
const GATHER: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_millis(500);
const OPEN_MONTHS_EVERY: Duration = Duration::from_hours(24);

struct Entry {
    request: Option<Request>,
    sign_in: Option<Box<SignInRecord>>,
    waiter: Option<oneshot::Sender<Result<(), String>>>,
}

#[derive(Clone)]
pub struct Journal {
    queue: mpsc::Sender<Entry>,
    timeout: Duration,
}

impl Journal {
    pub fn start(database: Database) -> Self {
        let ((queue, receiver), timeout) = (mpsc::channel(QUEUE), database.timeout);
        tokio::spawn(write_batches(database, receiver));
        Self { queue, timeout }
    }

    /// Returns once the record is committed.
    pub async fn record(&self, request: Request) -> DbResult<()> {
        self.commit(Some(request), None).await
    }

    /// Returns once the request and the sign-in that it led to are committed, together.
    pub async fn record_sign_in(&self, request: Request, sign_in: SignInRecord) -> DbResult<()> {
        self.commit(Some(request), Some(Box::new(sign_in))).await
    }

    /// Returns at once. The record survives an outage of the database, as far as the queue reaches,
    /// but not a crash of this process.
    pub fn record_later(&self, request: Request) {
        request.count();
        if self.queue.try_send(Entry { request: Some(request), sign_in: None, waiter: None }).is_err() {
            super::meter::LOST.inc();
            tracing::error!("the request log's queue is full; a record is lost");
        }
    }

    /// Returns once everything queued so far is committed.
    pub async fn flush(&self) -> DbResult<()> {
        self.commit(None, None).await
    }

    async fn commit(&self, request: Option<Request>, sign_in: Option<Box<SignInRecord>>) -> DbResult<()> {
        let (waiter, written) = oneshot::channel();
        let entry = Entry { request, sign_in, waiter: Some(waiter) };
        let stopped = || DbError::Other("the request log has stopped".into());
        let committed = async {
            self.queue.send(entry).await.map_err(|_| stopped())?;
            written.await.map_err(|_| stopped())?.map_err(DbError::Other)
        };
        // After an outage, the queue ahead of us may be long.
        tokio::time::timeout(self.timeout, committed).await.unwrap_or(Err(DbError::TimedOut(self.timeout)))
    }
}

async fn write_batches(database: Database, mut queue: mpsc::Receiver<Entry>) {
    let mut batch: Vec<Entry> = Vec::new();
    let mut months_opened: Option<Instant> = None;
    loop {
        if batch.is_empty() && queue.recv_many(&mut batch, BATCH).await == 0 {
            return;
        }
        tokio::time::timeout(GATHER, gather(&mut queue, &mut batch)).await.ok();
        let room = BATCH.saturating_sub(batch.len());
        batch.extend(std::iter::from_fn(|| queue.try_recv().ok()).take(room));
        // Its request has been answered with a fault, so what it records did not happen.
        batch.retain(|entry| !entry.waiter.as_ref().is_some_and(oneshot::Sender::is_closed));

        if months_opened.is_none_or(|at| at.elapsed() > OPEN_MONTHS_EVERY) && open_months(&database).await.is_ok() {
            months_opened = Some(Instant::now());
        }
        let result = write(&database, &batch).await.map_err(|error| format!("the request log: {error}"));
        batch.retain_mut(|entry| match entry.waiter.take() {
            Some(waiter) => {
                entry.request.iter().filter(|_| result.is_ok()).for_each(Request::count);
                // One that has gone away needs no answer.
                waiter.send(result.clone()).ok();
                false
            }
            None => result.is_err(),
        });
        if let Err(error) = result {
            tracing::warn!(error, kept = batch.len(), "cannot write");
            if !batch.is_empty() {
                tokio::time::sleep(RETRY).await;
            }
        }
    }
}

/// Adds to a batch until it is full, or someone waits for it.
async fn gather(queue: &mut mpsc::Receiver<Entry>, batch: &mut Vec<Entry>) {
    let mut is_awaited = batch.iter().any(|entry| entry.waiter.is_some());
    while !is_awaited && batch.len() < BATCH {
        let Some(entry) = queue.recv().await else { return };
        is_awaited = entry.waiter.is_some();
        batch.push(entry);
    }
}

async fn write(database: &Database, batch: &[Entry]) -> DbResult<()> {
    let requests: Vec<&Request> = batch.iter().filter_map(|entry| entry.request.as_ref()).collect();
    let sign_ins: Vec<&SignInRecord> = batch.iter().filter_map(|entry| entry.sign_in.as_deref()).collect();
    match (requests.is_empty(), sign_ins.is_empty()) {
        (true, _) => Ok(()),
        (false, true) => database.run(async |db| request::insert(db, &requests).await).await,
        (false, false) => database.run(async |db| history::insert(db, &requests, &sign_ins).await).await,
    }
}

async fn open_months(database: &Database) -> DbResult<()> {
    database.run(async |db| Ok(sqlx::query!("SELECT FROM audit.open_months()").execute(db).await.map(drop)?)).await
}
