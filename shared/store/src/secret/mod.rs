//! Cryptographic building blocks: randomness, the master keys that are kept outside the database,
//! and bearer tokens that are stored only as hashes.

mod hash;
mod key;
mod master_key;
mod random;
mod token;

pub use hash::{constant_time_eq, sha256};
pub use key::{ConfiguredKeys, Key};
pub use master_key::MasterKey;
pub use random::{random, random_text};
pub use token::{SecretText, Token};
