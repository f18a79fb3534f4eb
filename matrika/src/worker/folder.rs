//! Where a copy of each letter goes, and where mail and SMS go if no server is set for them.

use std::path::PathBuf;

use anyhow::{Context, Result};
use matrika_daemon::Config;
use matrika_store::outbox::delivery::{Claimed, DeliveryError};

use crate::output::write_private;

#[derive(Clone)]
pub struct Folder(Option<PathBuf>);

impl Folder {
    pub fn new(config: &Config) -> Result<Self> {
        if let Some(folder) = &config.outbox.folder {
            std::fs::create_dir_all(folder)
                .with_context(|| format!("outbox.folder: cannot create {}", folder.display()))?;
        }
        Ok(Self(config.outbox.folder.clone()))
    }

    pub fn write(
        &self,
        claimed: &Claimed,
        extension: &str,
        content: &[u8],
    ) -> Result<(), DeliveryError> {
        let folder = self.0.as_ref().with_context(|| {
            format!(
                "outbox.folder is not set, and nothing else takes a {}",
                claimed.recipient.channel
            )
        });
        folder
            .and_then(|folder| {
                write_private(
                    &folder.join(format!("{:08}.{extension}", claimed.id)),
                    content,
                )
            })
            .map_err(|error| DeliveryError::Temporary(format!("{error:#}")))
    }
}
