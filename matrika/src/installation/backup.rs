//! `matrika backup` and `matrika restore`, which run pg_dump and pg_restore.

use std::fs;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use chrono::{NaiveDateTime, Utc};
use matrika_daemon::Config;
use matrika_maintenance::job_run;
use matrika_store::registry_key::KeyRecord;
use matrika_store::schema::SchemaError;
use matrika_store::{Database, schema};

use super::{migrate, postgres_tools};
use crate::output::print_line;
use crate::private_file;

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write; or a folder, to which a file named after the time is added
    target: PathBuf,
    /// Then delete all but the newest N backups in that folder
    #[arg(long, value_name = "N")]
    keep: Option<NonZeroUsize>,
}

/// The name of a backup that is written into a folder. Such names sort by time.
const FILE_NAME_FORMAT: &str = "matrika-%Y%m%dT%H%M%SZ.dump";

/// The first bytes of a file in pg_dump's custom format.
const DUMP_MAGIC: &[u8] = b"PGDMP";

pub async fn backup(config: &Config, arguments: Arguments) -> Result<()> {
    let Arguments { target, keep } = arguments;
    let is_folder = target.is_dir() || target.to_string_lossy().ends_with('/');
    ensure!(
        is_folder || keep.is_none(),
        "--keep needs a folder, and {} is none",
        target.display()
    );
    let path = if is_folder {
        target.join(Utc::now().format(FILE_NAME_FORMAT).to_string())
    } else {
        target.clone()
    };

    refuse_to_replace_other_file(&path)?;

    let database = config.open_database(config.owner_url()?, "matrika")?;
    let schema = schema::check(&database).await;
    // An empty dump of the wrong database must not replace or push out the good backups.
    if let Err(error @ SchemaError::Missing) = schema {
        return Err(error.into());
    }

    let result = dump(config, &path).await;
    // An older schema, which is saved before an upgrade, may have no place for the record.
    if schema.is_ok() {
        let error = result.as_ref().err().map(|error| format!("{error:#}"));
        if let Err(error) = job_run::record(&database, job_run::BACKUP, error.as_deref()).await {
            eprintln!("matrika: `matrika doctor` will not know of this backup: {error}");
        }
    }
    result?;
    if let Some(keep) = keep {
        delete_old_backups(&target, keep)?;
    }

    print_line(&format!(
        "Wrote {}. It holds people's data, unencrypted.",
        path.display()
    ))?;
    print_line(
        "It does not hold keys.registry. Keep a copy of that key elsewhere: a restore needs both.",
    )?;
    if schema.is_ok() {
        warn_about_keys(config, &database).await?;
    }
    Ok(())
}

/// Keeps a mistyped name from destroying a file such as a key.
fn refuse_to_replace_other_file(path: &Path) -> Result<()> {
    let Ok(file) = fs::File::open(path) else {
        return Ok(());
    };
    let mut start = Vec::new();
    file.take(DUMP_MAGIC.len() as u64).read_to_end(&mut start)?;
    ensure!(
        start.is_empty() || start == DUMP_MAGIC,
        "{} is not a backup, and is left alone",
        path.display()
    );
    Ok(())
}

/// Says so if this host's `keys.registry` alone would not open the backup.
async fn warn_about_keys(config: &Config, database: &Database) -> Result<()> {
    let Some(record) = KeyRecord::read(database).await? else {
        return Ok(());
    };
    if record.previous_fingerprint.is_some() {
        print_line("Warning: a rotation is unfinished, so this backup needs the old key too.")?;
    }
    if let Ok(keys) = config.registry_keys()
        && record.fingerprint != keys.newest.fingerprint()
    {
        print_line("Warning: keys.registry on this host is not the key of this backup.")?;
    }
    Ok(())
}

async fn dump(config: &Config, path: &Path) -> Result<()> {
    let temporary = private_file::temporary_beside(path)
        .with_context(|| format!("cannot write {}", path.display()))?;
    let options = ["--format=custom", "--file"];
    postgres_tools::run(config, "pg_dump", &options, temporary.path()).await?;
    temporary.persist(path)?;
    Ok(())
}

/// Deletes all but the newest `keep` backups. Files with other names are left alone.
fn delete_old_backups(folder: &Path, keep: NonZeroUsize) -> Result<()> {
    let mut backups = Vec::new();
    for entry in fs::read_dir(folder)?.flatten() {
        if let Ok(name) = entry.file_name().into_string()
            && NaiveDateTime::parse_from_str(&name, FILE_NAME_FORMAT).is_ok()
        {
            backups.push(name);
        }
    }

    backups.sort();
    for name in backups.iter().rev().skip(keep.get()) {
        fs::remove_file(folder.join(name))?;
    }
    Ok(())
}

pub async fn restore(config: &Config, file: &Path) -> Result<()> {
    let database = config.open_database(config.owner_url()?, "matrika")?;
    config.registry_keys()?;
    match schema::check(&database).await {
        Err(SchemaError::Missing) => {}
        Err(error @ (SchemaError::Database(_) | SchemaError::Login(_))) => {
            return Err(error).context("cannot use database.url");
        }
        _ => bail!("the database already holds a registry; set database.url to an empty one"),
    }

    // The roles may have other names here, so their privileges are left for `migrate` to grant.
    let options = [
        "--single-transaction",
        "--no-owner",
        "--no-privileges",
        "--",
    ];
    postgres_tools::run(config, "pg_restore", &options, file)
        .await
        .context("the database is still empty, for `matrika restore` to try again")?;
    migrate::apply(config)
        .await
        .context("the data is restored, but `matrika migrate` must finish it")?;
    print_line("The registry is restored, and the daemons' roles have their privileges.")
}
