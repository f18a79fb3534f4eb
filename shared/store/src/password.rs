//! Argon2id, off the async threads and a few at a time.

use std::num::NonZeroUsize;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, LazyLock, Mutex};

use argon2::password_hash::phc;
use argon2::{Argon2, Block, Params};
use data_encoding::BASE64_NOPAD;
use secrecy::{ExposeSecret, SecretString};
use tokio::sync::oneshot;
use unicode_normalization::UnicodeNormalization;

use crate::{DbError, secret};

/// Hashes that may wait for each core. Past this, an answer would come too late to be of use.
const WAITING_PER_CORE: usize = 128;

type Job = Box<dyn FnOnce(&mut Vec<Block>) + Send>;

/// One thread to a core, each with its own 19 MiB once it has hashed. More would only cost memory.
static HASHERS: LazyLock<SyncSender<Job>> = LazyLock::new(|| {
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let (sender, queue) = sync_channel::<Job>(cores * WAITING_PER_CORE);
    for queue in std::iter::repeat_n(Arc::new(Mutex::new(queue)), cores) {
        std::thread::spawn(move || {
            let (mut memory, next) = (Vec::new(), || queue.lock().ok()?.recv().ok());
            std::iter::from_fn(next).for_each(|job| job(&mut memory));
        });
    }
    sender
});

#[derive(Debug, thiserror::Error)]
#[error("too many passwords are waiting to be checked")]
pub struct Busy;

#[derive(Debug, thiserror::Error)]
pub enum CheckError {
    #[error(transparent)]
    Busy(#[from] Busy),
    #[error(transparent)]
    Database(#[from] DbError),
}

/// A hash in the PHC form, which carries its own salt and cost.
#[derive(Clone, Debug)]
pub struct PasswordHash(SecretString);

impl PasswordHash {
    /// Uses OWASP's minimum cost: 19 MiB, two passes, one lane.
    pub async fn new(password: &SecretString) -> Result<Self, Busy> {
        let (salt, params) = (secret::random::<16>(), Params::default());
        let cost = format!(
            "m={},t={},p={}",
            params.m_cost(),
            params.t_cost(),
            params.p_cost()
        );
        let hash = digest(password, salt.into(), params).await?;
        Ok(Self(
            format!(
                "$argon2id$v=19${cost}${}${}",
                BASE64_NOPAD.encode(&salt),
                BASE64_NOPAD.encode(&hash)
            )
            .into(),
        ))
    }

    pub fn stored(hash: String) -> Self {
        Self(hash.into())
    }

    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }
}

/// With no hash to compare, it takes as long as with one.
pub async fn verify(hash: Option<PasswordHash>, password: &SecretString) -> Result<bool, Busy> {
    let stored = hash.and_then(|hash| phc::PasswordHash::new(hash.expose()).ok());
    let Some((params, salt, hash)) = stored
        .and_then(|stored| Some((Params::try_from(&stored).ok()?, stored.salt?, stored.hash?)))
    else {
        return PasswordHash::new(password).await.map(|_| false);
    };
    Ok(secret::same(
        &digest(password, salt.to_vec(), params).await?,
        hash.as_bytes(),
    ))
}

/// Keyboards differ in how they compose accents, and a pasted password often brings a space.
pub fn normalised(password: &SecretString) -> SecretString {
    password
        .expose_secret()
        .trim()
        .nfkc()
        .collect::<String>()
        .into()
}

async fn digest(password: &SecretString, salt: Vec<u8>, params: Params) -> Result<[u8; 32], Busy> {
    let (password, (waiter, digest)) = (normalised(password), oneshot::channel());
    let job = move |memory: &mut Vec<Block>| {
        let (password, mut hash) = (password.expose_secret().as_bytes(), [0; 32]);
        memory.resize(params.block_count(), Block::default());
        if !waiter.is_closed()
            && Argon2::from(params)
                .hash_password_into_with_memory(password, &salt, &mut hash, memory)
                .is_ok()
        {
            waiter.send(hash).ok();
        }
    };
    HASHERS.try_send(Box::new(job)).map_err(|_| Busy)?;
    digest.await.map_err(|_| Busy)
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
