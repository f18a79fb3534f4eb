//! A key as the programs use it, which goes on working while its master key is replaced.

use std::iter;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::master_key::MasterKey;

/// The master keys that the configuration names for one use.
#[derive(Clone, Debug)]
pub struct ConfiguredKeys {
    pub newest: MasterKey,
    /// The key that `newest` replaces, while values may still be encrypted with it.
    pub previous: Option<MasterKey>,
}

impl ConfiguredKeys {
    pub fn iter(&self) -> impl Iterator<Item = &MasterKey> {
        iter::once(&self.newest).chain(&self.previous)
    }

    pub fn find(&self, fingerprint: &[u8]) -> Option<&MasterKey> {
        self.iter().find(|key| key.fingerprint() == fingerprint)
    }

    /// Lists the keys' fingerprints, with that of `newest` first.
    pub fn fingerprints(&self) -> Vec<Vec<u8>> {
        self.iter().map(|key| key.fingerprint().into()).collect()
    }
}

/// Makes keyed hashes, encrypts and decrypts. Clones share one state.
///
/// An encrypted value can be moved to a new master key, but a hash cannot be made again without its
/// input. So hashes stay with the first master key, and only encryption follows a replacement.
#[derive(Clone, Debug)]
pub struct Key(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    hashing: MasterKey,
    encrypting: ConfiguredKeys,
    seals_with_previous: AtomicBool,
}

impl From<MasterKey> for Key {
    /// Makes a key that uses one master key for everything.
    fn from(master: MasterKey) -> Self {
        let encrypting = ConfiguredKeys {
            newest: master.clone(),
            previous: None,
        };
        Self::from_parts(master, encrypting)
    }
}

impl Key {
    pub(crate) fn from_parts(hashing: MasterKey, encrypting: ConfiguredKeys) -> Self {
        Self(Arc::new(Shared {
            hashing,
            encrypting,
            seals_with_previous: false.into(),
        }))
    }

    /// Computes a keyed hash. See [`MasterKey::derive`].
    pub fn derive(&self, purpose: &str, input: &[u8]) -> [u8; 32] {
        self.0.hashing.derive(purpose, input)
    }

    /// Encrypts a value. See [`MasterKey::seal`].
    pub fn seal(&self, purpose: &str, plaintext: &[u8]) -> Vec<u8> {
        let keys = &self.0.encrypting;
        let master = match &keys.previous {
            Some(previous) if self.0.seals_with_previous.load(Ordering::Relaxed) => previous,
            _ => &keys.newest,
        };
        master.seal(purpose, plaintext)
    }

    /// Decrypts a value that any of the configured master keys has sealed.
    pub fn open(&self, purpose: &str, sealed: &[u8]) -> Option<Vec<u8>> {
        let mut masters = self.0.encrypting.iter();
        masters.find_map(|master| master.open(purpose, sealed))
    }

    pub fn configured(&self) -> &ConfiguredKeys {
        &self.0.encrypting
    }

    /// Seals with this master key from now on. It must be one of the configured ones.
    pub(crate) fn seal_with(&self, master: &MasterKey) {
        let is_previous = master.fingerprint() != self.0.encrypting.newest.fingerprint();
        self.0
            .seals_with_previous
            .store(is_previous, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_master_key_changes_what_is_sealed_but_no_hash() {
        let old = MasterKey::new([1; 32]);
        let new = MasterKey::new([2; 32]);
        let both = ConfiguredKeys {
            newest: new.clone(),
            previous: Some(old.clone()),
        };
        let key = Key::from_parts(old.clone(), both);

        key.seal_with(&old);
        let before = key.seal("a", b"secret");
        key.clone().seal_with(&new);
        let after = key.seal("a", b"secret");

        assert!(old.open("a", &before).is_some() && new.open("a", &before).is_none());
        assert!(new.open("a", &after).is_some() && old.open("a", &after).is_none());
        assert_eq!(key.open("a", &before).unwrap(), b"secret");
        assert_eq!(key.open("a", &after).unwrap(), b"secret");
        assert_eq!(key.derive("a", b"input"), old.derive("a", b"input"));
    }
}
