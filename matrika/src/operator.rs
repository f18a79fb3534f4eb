//! The person at the command line, who acts on the registry as the database's owner.

use std::io::IsTerminal;
use std::path::Path;

use anyhow::{Context, Result};
use chrono::Utc;
use matrika_daemon::Config;
use matrika_pki::Certificate;
use matrika_store::{RequestRecord, Store, schema};
use nix::unistd::{Uid, User};
use secrecy::SecretString;

pub struct Operator {
    pub store: Store,
    name: String,
}

impl Operator {
    pub async fn connect(config: &Config) -> Result<Self> {
        let database = config.open_database(config.owner_url()?, "matrika")?;
        schema::check(&database)
            .await
            .context("cannot use database.url")?;
        let user = || Some(User::from_uid(Uid::current()).ok()??.name);
        let name = std::env::var("SUDO_USER")
            .ok()
            .or_else(user)
            .unwrap_or_else(|| Uid::current().to_string());
        Ok(Self {
            store: config.open_store(database)?,
            name,
        })
    }

    /// With no short deadline on the database.
    pub async fn for_long_work(mut config: Config) -> Result<Self> {
        Self::connect(&config).await?;
        config.database.timeout = std::time::Duration::from_hours(24);
        Self::connect(&config).await
    }

    pub fn request(&self, action: &str) -> RequestRecord {
        RequestRecord::new("command", action, Utc::now()).by(&self.name)
    }
}

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn read_certificate(path: &Path) -> Result<Certificate> {
    Certificate::from_file(&read_file(path)?).with_context(|| path.display().to_string())
}

/// One line of standard input.
pub fn read_secret(prompt: &str) -> Result<SecretString> {
    if std::io::stdin().is_terminal() {
        eprint!("{prompt}: ");
    }
    let line = std::io::stdin()
        .lines()
        .next()
        .transpose()
        .context("cannot read standard input")?
        .unwrap_or_default();
    Ok(line.trim_start_matches('\u{feff}').trim().into())
}

/// Parses an option's value, and lets `--help` list the choices.
pub fn one_of<T>() -> impl clap::builder::TypedValueParser<Value = T>
where
    T: strum::VariantNames
        + std::str::FromStr<Err = strum::ParseError>
        + Clone
        + Send
        + Sync
        + 'static,
{
    clap::builder::TypedValueParser::try_map(
        clap::builder::PossibleValuesParser::new(T::VARIANTS),
        |name| name.parse(),
    )
}
