//! `matrika export`: writes the registrars and objects as JSON Lines.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use matrika_registry::bulk;

use crate::operator::Operator;
use crate::output::ignore_broken_pipe;
use crate::private_file;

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
        match &self.file {
            Some(path) if path.as_os_str() != "-" => self
                .write_file(operator, path)
                .await
                .with_context(|| format!("cannot write {}", path.display())),
            _ => self.write(operator, std::io::stdout()).await,
        }
    }

    async fn write_file(&self, operator: &Operator, path: &Path) -> Result<()> {
        // A device, a pipe or a link is written to, and must not be replaced by a file.
        let is_special = path.exists() && !path.is_file();
        if is_special || path.is_symlink() {
            return self.write(operator, File::create(path)?).await;
        }

        let temporary = private_file::temporary_beside(path)?;
        self.write(operator, temporary.as_file()).await?;
        temporary.persist(path)?;
        Ok(())
    }

    async fn write(&self, operator: &Operator, output: impl Write) -> Result<()> {
        let mut output = BufWriter::new(output);
        let mut write_result = Ok(());
        // The export stops as soon as this returns false.
        let write_entry = |entry: &serde_json::Value| {
            write_result = writeln!(output, "{entry}");
            write_result.is_ok()
        };
        operator
            .store
            .transact(operator.request("export"), async |tx| {
                bulk::export(tx, !self.without_authinfo, write_entry).await
            })
            .await?;

        if write_result.is_ok() {
            write_result = output.flush();
        }
        Ok(ignore_broken_pipe(write_result)?)
    }
}
