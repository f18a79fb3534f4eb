//! Hashes and verifies passwords with Argon2id, on a bounded pool of threads outside the async
//! runtime.

use std::num::NonZeroUsize;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, LazyLock, Mutex};

use argon2::password_hash::phc;
use argon2::{Argon2, Block, Params};
use data_encoding::BASE64_NOPAD;
use secrecy::{ExposeSecret, SecretString};
use tokio::sync::oneshot;
use unicode_normalization::UnicodeNormalization;

use crate::{DbError, secret};

/// How many hashes may be queued for each core. With more, an answer would come too late to be of
/// use.
const QUEUED_PER_CORE: usize = 128;

/// Computes one hash in the working memory of the thread that runs it.
type Job = Box<dyn FnOnce(&mut Vec<Block>) + Send>;

/// The queue of the hashing threads, which start on first use.
static JOB_QUEUE: LazyLock<SyncSender<Job>> = LazyLock::new(start_threads);

/// Starts one thread for each core. Each keeps 19 MiB once it has hashed, so more threads would
/// only cost memory.
fn start_threads() -> SyncSender<Job> {
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let (sender, receiver) = sync_channel(cores * QUEUED_PER_CORE);

    let receiver = Arc::new(Mutex::new(receiver));
    for _ in 0..cores {
        let receiver = receiver.clone();
        std::thread::spawn(move || {
            let mut memory = Vec::new();
            while let Some(job) = next_job(&receiver) {
                job(&mut memory);
            }
        });
    }
    sender
}

/// Waits for a job. The lock is released on return, so the threads run their jobs in parallel.
fn next_job(receiver: &Mutex<Receiver<Job>>) -> Option<Job> {
    receiver.lock().ok()?.recv().ok()
}

/// The hashing queue is full, so the password was not checked.
#[derive(Debug, thiserror::Error)]
#[error("too many passwords are waiting to be checked")]
pub struct Busy;

/// Why a password could not be checked. A wrong password is not an error.
#[derive(Debug, thiserror::Error)]
pub enum CheckError {
    #[error(transparent)]
    Busy(#[from] Busy),
    #[error(transparent)]
    Database(#[from] DbError),
}

/// A password hash in the PHC string format, which carries its own salt and cost.
#[derive(Clone, Debug)]
pub struct PasswordHash(SecretString);

impl PasswordHash {
    /// Hashes a password at OWASP's minimum cost: 19 MiB, two passes, one lane.
    pub async fn new(password: &SecretString) -> Result<Self, Busy> {
        let salt = secret::random::<16>();
        let params = Params::default();
        let cost = format!(
            "m={},t={},p={}",
            params.m_cost(),
            params.t_cost(),
            params.p_cost()
        );
        let hash = compute_hash(password, salt.into(), params).await?;

        let salt = BASE64_NOPAD.encode(&salt);
        let hash = BASE64_NOPAD.encode(&hash);
        Ok(Self(format!("$argon2id$v=19${cost}${salt}${hash}").into()))
    }

    /// Wraps a hash that was read from the database.
    pub fn stored(hash: String) -> Self {
        Self(hash.into())
    }

    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }
}

/// Tells whether a password matches a hash. If the hash is missing or unreadable, still hashes the
/// password, so that the time taken does not reveal whether an account exists.
pub async fn verify(hash: Option<PasswordHash>, password: &SecretString) -> Result<bool, Busy> {
    if let Some(hash) = hash
        && let Ok(stored) = phc::PasswordHash::new(hash.expose())
        && let Ok(params) = Params::try_from(&stored)
        && let Some(salt) = stored.salt
        && let Some(expected) = stored.hash
    {
        let actual = compute_hash(password, salt.to_vec(), params).await?;
        return Ok(secret::constant_time_eq(&actual, expected.as_bytes()));
    }

    PasswordHash::new(password).await?;
    Ok(false)
}

/// Trims a password and normalises it to NFKC. Keyboards differ in how they compose accents, and a
/// pasted password often brings a space.
pub fn normalised(password: &SecretString) -> SecretString {
    let normalised: String = password.expose_secret().trim().nfkc().collect();
    normalised.into()
}

/// Queues one Argon2id computation for the hashing threads, and waits for its result.
async fn compute_hash(
    password: &SecretString,
    salt: Vec<u8>,
    params: Params,
) -> Result<[u8; 32], Busy> {
    let password = normalised(password);
    let (sender, receiver) = oneshot::channel();

    let job = move |memory: &mut Vec<Block>| {
        memory.resize(params.block_count(), Block::default());
        if sender.is_closed() {
            // The request was abandoned while the job was queued.
            return;
        }

        let password = password.expose_secret().as_bytes();
        let mut hash = [0; 32];
        let result =
            Argon2::from(params).hash_password_into_with_memory(password, &salt, &mut hash, memory);
        if result.is_ok() {
            sender.send(hash).ok();
        }
    };

    JOB_QUEUE.try_send(Box::new(job)).map_err(|_| Busy)?;
    receiver.await.map_err(|_| Busy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_password_is_the_same_however_its_accents_are_composed() {
        let hash = PasswordHash::new(&"žluťoučký kůň".into()).await.unwrap();
        assert!(hash.expose().starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
        let phc = phc::PasswordHash::new(hash.expose()).unwrap();
        argon2::PasswordVerifier::verify_password(
            &Argon2::default(),
            "žluťoučký kůň".as_bytes(),
            &phc,
        )
        .unwrap();
        let decomposed: String = " žluťoučký kůň\n".nfd().collect();
        assert!(
            verify(Some(hash.clone()), &decomposed.into())
                .await
                .unwrap()
        );
        assert!(!verify(Some(hash), &"Žluťoučký kůň".into()).await.unwrap());
        assert!(!verify(None, &"".into()).await.unwrap());
    }
}
