//! Combines concurrent requests of one kind into a single SQL statement, because PostgreSQL spends
//! more on starting a statement than on one more row.
//!
//! No request waits for a batch to fill. The first runs at once, and all that arrive while its
//! statement is running form the next batch.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use sqlx::PgConnection;
use tokio::sync::oneshot;

use crate::DbResult;
use crate::sync::lock;

const MAX_BATCH_SIZE: usize = 200;

/// One request's input to a batched statement. Submit it with
/// [`Database::batched`](crate::Database::batched).
///
/// An error fails the whole batch, so no value that a client chooses may make the statement fail.
pub trait Batched: Sized + Send + Sync + 'static {
    type Answer: Send;

    /// Runs the statement for a whole batch. Returns the answers keyed by each item's position in
    /// the batch, counted from 1 as by `WITH ORDINALITY`. An item may have no answer.
    fn run(
        db: &mut PgConnection,
        batch: &[Self],
    ) -> impl Future<Output = DbResult<HashMap<i64, Self::Answer>>> + Send;
}

/// Delivers an item's answer, or the text of the batch's error, to the request that is waiting.
type Waiter<B> = oneshot::Sender<Result<Option<<B as Batched>::Answer>, String>>;
type Queue<B> = Vec<(B, Waiter<B>)>;

/// The items that wait for a batch, in one queue for each [`Batched`] type. A queue exists exactly
/// while a task is draining it.
#[derive(Clone, Default)]
pub(crate) struct BatchQueues(Arc<Mutex<HashMap<TypeId, Box<dyn Any + Send>>>>);

/// Which queue an item was added to.
#[derive(PartialEq, Eq)]
pub(crate) enum AddedTo {
    /// The caller must start a task that drains the new queue.
    NewQueue,
    /// A task is already draining the queue.
    ExistingQueue,
}

impl BatchQueues {
    /// Adds an item to the queue of its type, creating the queue if there is none.
    pub fn push<B: Batched>(&self, item: B, waiter: Waiter<B>) -> AddedTo {
        let key = TypeId::of::<B>();
        let mut queues = lock(&self.0);

        if let Some(queue) = queues.get_mut(&key)
            && let Some(queue) = queue.downcast_mut::<Queue<B>>()
        {
            queue.push((item, waiter));
            return AddedTo::ExistingQueue;
        }

        let queue: Queue<B> = vec![(item, waiter)];
        queues.insert(key, Box::new(queue));
        AddedTo::NewQueue
    }

    /// Takes the next batch. If nothing is waiting, removes the queue and returns `None`, and the
    /// draining task must then end.
    pub fn next_batch<B: Batched>(&self) -> Option<Queue<B>> {
        let key = TypeId::of::<B>();
        let mut queues = lock(&self.0);
        let queue = queues.get_mut(&key)?.downcast_mut::<Queue<B>>()?;

        // A request that stopped waiting has reported an error, so its item must not take effect.
        queue.retain(|(_, waiter)| !waiter.is_closed());
        if queue.is_empty() {
            queues.remove(&key);
            return None;
        }

        let size = queue.len().min(MAX_BATCH_SIZE);
        Some(queue.drain(..size).collect())
    }
}
