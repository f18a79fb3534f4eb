//! `matrika export`.

use std::io::{BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use matrika_registry::bulk;

use crate::operator::Operator;
use crate::output::draft_of;

#[derive(clap::Args)]
pub struct Arguments {
    /// Only you can read it, and it appears whole or not at all [default: standard output]
    file: Option<PathBuf>,
    /// Leave out the transfer passwords, which are otherwise written in the clear
    #[arg(long)]
    without_authinfo: bool,
}

impl Arguments {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let Some(path) = self.file.as_ref().filter(|path| path.as_os_str() != "-") else {
            return self.write(operator, std::io::stdout()).await;
        };
        let write = async {
            // A device or a pipe must not be replaced by a file.
            if path.exists() && !path.is_file() || path.is_symlink() {
                return self.write(operator, std::fs::File::create(path)?).await;
            }
            let draft = draft_of(path)?;
            self.write(operator, draft.as_file()).await?;
            Ok(draft.persist(path).map(drop)?)
        };
        write
            .await
            .with_context(|| format!("cannot write {}", path.display()))
    }

    async fn write(&self, operator: &Operator, out: impl Write) -> Result<()> {
        let (mut out, mut written) = (BufWriter::new(out), Ok(()));
        let write = |entry: &serde_json::Value| {
            written = writeln!(out, "{entry}");
            written.is_ok()
        };
        operator
            .store
            .transact(operator.request("export"), async |tx| {
                bulk::export(tx, !self.without_authinfo, write).await
            })
            .await?;
        Ok(written.and_then(|()| out.flush()).or_else(|error| {
            if error.kind() == ErrorKind::BrokenPipe {
                Ok(())
            } else {
                Err(error)
            }
        })?)
    }
}
