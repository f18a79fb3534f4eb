//! `matrika backup` and `matrika restore`, on pg_dump and pg_restore.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use chrono::Utc;
use matrika_daemon::Config;
use matrika_maintenance::health;
use matrika_store::schema::SchemaError;
use matrika_store::{Servers, schema};
use tokio::process::Command;

use crate::output::{draft_of, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write; or a folder, to which a file named after the time is added
    target: PathBuf,
    /// Then delete all but the newest N backups in that folder
    #[arg(long, value_name = "N")]
    keep: Option<std::num::NonZeroUsize>,
}

const NAME: &str = "matrika-%Y%m%dT%H%M%SZ.dump";

pub async fn backup(config: &Config, Arguments { target, keep }: Arguments) -> Result<()> {
    let is_folder = target.is_dir() || target.to_string_lossy().ends_with('/');
    ensure!(
        is_folder || keep.is_none(),
        "--keep needs a folder, and {} is none",
        target.display()
    );
    let path = if is_folder {
        target.join(Utc::now().format(NAME).to_string())
    } else {
        target.clone()
    };
    // An empty dump of the wrong database must not push out the good ones.
    if let Err(missing @ SchemaError::Missing) =
        schema::check(&config.open_database(config.owner_url()?, "matrika")?).await
    {
        bail!(missing);
    }
    let draft = draft_of(&path).with_context(|| format!("cannot write {}", path.display()))?;
    run(
        config,
        "pg_dump",
        &["--format=custom", "--file"],
        draft.path(),
    )
    .await?;
    draft.persist(&path)?;
    if let Some(keep) = keep {
        let names = std::fs::read_dir(&target)?
            .flatten()
            .filter_map(|file| file.file_name().into_string().ok());
        let mut ours: Vec<String> = names
            .filter(|name| chrono::NaiveDateTime::parse_from_str(name, NAME).is_ok())
            .collect();
        ours.sort();
        ours.iter()
            .rev()
            .skip(keep.get())
            .try_for_each(|name| std::fs::remove_file(target.join(name)))?;
    }
    say(&format!(
        "Wrote {}. It holds people's data, unencrypted.",
        path.display()
    ))?;
    say("It does not hold keys.registry. Keep a copy of that key elsewhere: a restore needs both.")
}

pub async fn restore(config: &Config, file: &Path) -> Result<()> {
    let store = config.open_store(config.open_database(config.owner_url()?, "matrika")?)?;
    match schema::check(&store.database).await {
        Err(SchemaError::Missing) => {}
        Err(error @ (SchemaError::Database(_) | SchemaError::Login(_))) => {
            return Err(error).context("cannot use database.url");
        }
        _ => bail!("the database already holds a registry; set database.url to an empty one"),
    }
    // The roles may have other names here, so `migrate` grants anew.
    run(
        config,
        "pg_restore",
        &[
            "--single-transaction",
            "--no-owner",
            "--no-privileges",
            "--",
        ],
        file,
    )
    .await?;
    super::migrate::apply(config).await?;
    ensure!(
        health::key_fits(&store).await? != Some(false),
        "the data is restored, but keys.registry is not the key that it was written with; put that key in place before you start a daemon"
    );
    say("The registry is restored, and the daemons' roles have their privileges.")
}

async fn run(config: &Config, tool: &str, arguments: &[&str], file: &Path) -> Result<()> {
    let (url, password) = Servers::parse(config.owner_url()?, tool)?
        .for_tools()
        .await
        .context("cannot use database.url")?;
    let mut command = Command::new(tool);
    command
        .args(["--no-password", "--dbname", url.as_str()])
        .args(arguments)
        .arg(file)
        .envs(password.map(|password| ("PGPASSWORD", password)));
    let output = command
        .output()
        .await
        .with_context(|| format!("cannot run {tool}; install PostgreSQL's client programs"))?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(())
}
