//! Lets concurrent requests share a statement. PostgreSQL spends more on starting one than on a further row.
//!
//! Nothing waits for a batch to fill: whatever arrives while one statement runs goes into the next.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use sqlx::PgConnection;
use tokio::sync::oneshot;

use crate::DbResult;
use crate::sync::lock;

const MOST: usize = 200;

/// One request's part of a statement. No value that a client chooses may make the statement fail.
pub trait Batched: Sized + Send + Sync + 'static {
    type Answer: Send;

    /// Gives each answer with the place of its part, counted from 1 as by `WITH ORDINALITY`. A part may get none.
    fn run(
        db: &mut PgConnection,
        all: &[Self],
    ) -> impl Future<Output = DbResult<HashMap<i64, Self::Answer>>> + Send;
}

type Waiter<B> = oneshot::Sender<Result<Option<<B as Batched>::Answer>, String>>;
type Queue<B> = Vec<(B, Waiter<B>)>;

/// Has a queue for each type whose statement is running.
#[derive(Clone, Default)]
pub(crate) struct Queues(Arc<Mutex<HashMap<TypeId, Box<dyn Any + Send>>>>);

impl Queues {
    /// `true` if nobody is working on this queue.
    pub fn join<B: Batched>(&self, part: B, waiter: Waiter<B>) -> bool {
        let mut queues = lock(&self.0);
        match queues
            .get_mut(&TypeId::of::<B>())
            .and_then(|queue| queue.downcast_mut::<Queue<B>>())
        {
            Some(queue) => {
                queue.push((part, waiter));
                false
            }
            None => queues
                .insert(TypeId::of::<B>(), Box::new(vec![(part, waiter)]))
                .is_none(),
        }
    }

    /// `None` ends the work on this queue.
    pub fn next_batch<B: Batched>(&self) -> Option<Queue<B>> {
        let mut queues = lock(&self.0);
        let queue = queues
            .get_mut(&TypeId::of::<B>())?
            .downcast_mut::<Queue<B>>()?;
        // These have been answered with a fault, so they must not take effect.
        queue.retain(|(_, waiter)| !waiter.is_closed());
        if queue.is_empty() {
            queues.remove(&TypeId::of::<B>());
            return None;
        }
        Some(queue.drain(..queue.len().min(MOST)).collect())
    }
}
