//! The state that OpenID 2.0's requests share.

use anyhow::Result;
use matrika_daemon::Config;
use matrika_openid::association::Associations;
use matrika_store::secret::Key;

use super::return_to::ReturnToVerifier;

pub struct OpenId {
    pub(super) associations: Associations,
    pub(super) return_to_verifier: ReturnToVerifier,
}

impl OpenId {
    pub fn new(config: &Config, key: &Key) -> Result<Self> {
        Ok(Self {
            associations: Associations::new(key.clone()),
            return_to_verifier: ReturnToVerifier::new(config)?,
        })
    }
}
