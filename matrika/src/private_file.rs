//! Writes files that only their owner can read, and that appear whole or not at all.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    write_and_rename(path, content).with_context(|| format!("cannot write {}", path.display()))
}

fn write_and_rename(path: &Path, content: &[u8]) -> Result<()> {
    let mut temporary = temporary_beside(path)?;
    temporary.write_all(content)?;
    temporary.persist(path)?;
    Ok(())
}

/// Creates a private file in the same folder as `path`, so that it can be renamed to `path` in one
/// step. The folder is created if it is missing.
pub fn temporary_beside(path: &Path) -> std::io::Result<NamedTempFile> {
    let path = std::path::absolute(path)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder)?;
    NamedTempFile::new_in(folder)
}
