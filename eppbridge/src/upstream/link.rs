//! What the sessions of one link share: which handles they are working on, and how they fare.

use std::sync::Mutex;

use chrono::Utc;
use matrika_registry::upstream::link::LinkState;
use matrika_store::Store;
use matrika_store::sync::lock;
use matrika_value::Handle;
use tokio_util::sync::CancellationToken;

pub struct Link {
    pub store: Store,
    /// Fires when the workers must stop.
    pub ending: CancellationToken,
    /// The keys of the handles that a session is working on. No two work on one, so an older
    /// reading never overwrites a newer one.
    busy_keys: Mutex<Vec<String>>,
    /// Held from looking for work until the work's handle is claimed.
    pub choosing: tokio::sync::Mutex<()>,
    health: Mutex<Health>,
}

struct Health {
    sessions: Vec<SessionState>,
    answered_at: Option<matrika_value::Time>,
}

#[derive(Clone, PartialEq)]
pub enum SessionState {
    Connecting,
    LoggedIn,
    Failed(String),
}

/// Keeps other sessions from a handle, until it is dropped.
pub struct Claim<'a> {
    link: &'a Link,
    key: String,
}

impl Link {
    pub fn new(store: Store, sessions: usize) -> Self {
        Self {
            store,
            ending: CancellationToken::new(),
            busy_keys: Mutex::default(),
            choosing: tokio::sync::Mutex::default(),
            health: Mutex::new(Health {
                sessions: vec![SessionState::Connecting; sessions],
                answered_at: None,
            }),
        }
    }

    pub fn busy_keys(&self) -> Vec<String> {
        lock(&self.busy_keys).clone()
    }

    pub fn claim(&self, handle: &Handle) -> Claim<'_> {
        let key = handle.key();
        lock(&self.busy_keys).push(key.clone());
        Claim { link: self, key }
    }

    /// Records how a session fares, and returns whether that is news.
    pub fn set_state(&self, session: usize, state: SessionState) -> bool {
        let mut health = lock(&self.health);
        let slot = health.sessions.get_mut(session);
        slot.is_some_and(|slot| std::mem::replace(slot, state.clone()) != state)
    }

    pub fn note_answer(&self) {
        lock(&self.health).answered_at = Some(Utc::now());
    }

    /// Whether this session does the upkeep, which falls to the last one that is logged in.
    pub fn does_upkeep(&self, session: usize) -> bool {
        let health = lock(&self.health);
        let mut states = health.sessions.iter();
        states.rposition(|state| *state == SessionState::LoggedIn) == Some(session)
    }

    pub fn state(&self) -> LinkState {
        let health = lock(&self.health);
        let mut state = LinkState {
            answered_at: health.answered_at,
            ..LinkState::default()
        };
        for session in &health.sessions {
            match session {
                SessionState::Connecting => {}
                SessionState::LoggedIn => state.sessions += 1,
                SessionState::Failed(error) => state.last_error = Some(error.clone()),
            }
        }
        state
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        lock(&self.link.busy_keys).retain(|key| *key != self.key);
    }
}
