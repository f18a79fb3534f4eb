//! The folder that gets a copy of each letter, and the mail and SMS for which no server is set.

use std::path::PathBuf;

use anyhow::{Context, Result};
use matrika_daemon::Config;
use matrika_store::outbox::delivery::{ClaimedMessage, DeliveryError};

use crate::private_file;

#[derive(Clone)]
pub struct OutboxFolder {
    /// The setting `outbox.folder`, which is optional.
    path: Option<PathBuf>,
}

impl OutboxFolder {
    pub fn new(config: &Config) -> Result<Self> {
        let path = config.outbox.folder.clone();
        if let Some(path) = &path {
            std::fs::create_dir_all(path)
                .with_context(|| format!("outbox.folder: cannot create {}", path.display()))?;
        }
        Ok(Self { path })
    }

    /// Checks that a file can be created. The worker starts even if not, as mail and SMS may have
    /// other ways out.
    pub fn check_writable(&self) -> Result<()> {
        if let Some(path) = &self.path {
            tempfile::tempfile_in(path)
                .with_context(|| format!("outbox.folder: cannot write to {}", path.display()))?;
        }
        Ok(())
    }

    /// Writes a message into a file that is named after its number in the outbox.
    pub fn write(
        &self,
        claimed: &ClaimedMessage,
        extension: &str,
        content: &[u8],
    ) -> Result<(), DeliveryError> {
        let Some(folder) = &self.path else {
            return Err(DeliveryError::Temporary(format!(
                "outbox.folder is not set, and nothing else takes a {}",
                claimed.recipient.channel
            )));
        };
        let path = folder.join(format!("{:08}.{extension}", claimed.id));
        private_file::write(&path, content)
            .map_err(|error| DeliveryError::Temporary(format!("{error:#}")))
    }
}
