//! `matrika init`: the configuration, keys, passwords and roles of a new installation.

use std::fs;
use std::os::unix::fs::{PermissionsExt, chown};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use chrono::Utc;
use matrika_daemon::Config;
use matrika_daemon::config::SECRETS;
use matrika_maintenance::health;
use matrika_pki::issue::Template;
use matrika_store::schema::SchemaError;
use matrika_store::secret::{Key, random_text};
use matrika_store::{Role, Servers, schema};
use matrika_value::DomainName;
use secrecy::ExposeSecret;
use strum::IntoEnumIterator;

use crate::operator::read_secret;
use crate::output::{say, write_private};

const EXAMPLE: &str = include_str!("../../../examples/matrika.toml");
/// The services are in it, so that they can read a renewed certificate.
const TLS_GROUP: &str = "matrika-tls";

#[derive(clap::Args)]
pub struct Arguments {
    /// The identity domain, such as id.example. Sites will store it, so it can never change
    #[arg(long)]
    domain: DomainName,
    /// An empty database, and an owner who may create roles [default: read from standard input]
    #[arg(long, value_name = "URL")]
    database: Option<String>,
}

pub async fn run(path: &Path, Arguments { domain, database }: Arguments) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let secrets = folder.join(SECRETS);
    for taken in [path, &secrets] {
        ensure!(
            !taken.exists(),
            "{} exists, and is left alone; to finish or upgrade an installation, run `matrika migrate`",
            taken.display()
        );
    }
    let owner = database.map_or_else(
        || read_secret("The database's URL").map(|url| url.expose_secret().into()),
        Ok,
    )?;
    let database = Config::default().open_database(&owner, "matrika")?;
    ensure!(
        health::server(&database).await?.is_privileged,
        "this role is not the database's owner"
    );
    ensure!(
        matches!(schema::check(&database).await, Err(SchemaError::Missing)),
        "the database already holds a registry, which needs its own keys; copy the files from a host that has them"
    );

    fs::create_dir_all(&secrets).with_context(|| format!("cannot create {}", secrets.display()))?;
    fs::set_permissions(&secrets, fs::Permissions::from_mode(0o700))?;
    write_secrets(&secrets, &owner)?;
    write_certificate(&folder.join("tls"), &domain)?;
    write_with_mode(
        path,
        &EXAMPLE.replace("id.example", &domain.to_string()),
        0o644,
    )?;
    super::migrate::apply(&Config::load_for(path, "matrika")?).await?;
    say(&format!(
        "The schema and the roles are made. Next:\n\
         1. Copy {} to a safe place, apart from the backups.\n\
         2. Read {}, and replace the self-signed certificate that it names.\n\
         3. Run `matrika config check`, and start matrika.target.",
        secrets.join("registry.key").display(),
        path.display(),
    ))
}

/// A file for each program, with no more than it needs.
fn write_secrets(folder: &Path, owner: &str) -> Result<()> {
    let line = |key: &str, value: &str| format!("{key} = {}\n", toml::Value::from(value));
    let servers = Servers::parse(owner, "matrika")?;
    let logins: Vec<(Role, String)> = Role::iter()
        .map(|role| {
            (
                role,
                line(
                    &format!("database.{role}"),
                    &servers.url_of(role, &random_text::<24>()),
                ),
            )
        })
        .collect();
    let write = |program: &str, mut text: String, keys: &[&str]| {
        text.extend(
            keys.iter()
                .map(|key| line(&format!("keys.{key}"), &format!("{key}.key"))),
        );
        write_private(&folder.join(format!("{program}.toml")), text.as_bytes())
    };
    for daemon in super::daemons() {
        let own = logins
            .iter()
            .filter(|(role, _)| *role == daemon || (*role, daemon) == (Role::Staff, Role::Portald));
        let keys: &[&str] = match daemon {
            Role::Whoisd => &[],
            Role::Opd => &["registry", "sign_in"],
            _ => &["registry"],
        };
        write(
            daemon.into(),
            own.map(|(_, line)| line.as_str()).collect(),
            keys,
        )?;
    }
    write(
        "matrika",
        logins
            .into_iter()
            .fold(line("database.url", owner), |text, (_, line)| text + &line),
        &["registry"],
    )?;
    ["registry.key", "sign_in.key"].iter().try_for_each(|name| {
        write_private(
            &folder.join(name),
            Key::generate().expose_secret().as_bytes(),
        )
    })
}

/// Only so that the daemons can start. One that is already there stays.
fn write_certificate(folder: &Path, domain: &DomainName) -> Result<()> {
    let (chain, key) = (folder.join("chain.pem"), folder.join("key.pem"));
    if chain.exists() || key.exists() {
        return Ok(());
    }
    let issued =
        Template::server(&[domain.to_string(), format!("*.{domain}")], Utc::now()).self_signed()?;
    write_with_mode(&chain, &issued.certificate.pem(), 0o644)?;
    write_private(&key, issued.key_pem()?.as_bytes())?;
    if let Some(group) = nix::unistd::Group::from_name(TLS_GROUP)?
        && chown(&key, None, Some(group.gid.as_raw())).is_ok()
    {
        fs::set_permissions(&key, fs::Permissions::from_mode(0o640))?;
    }
    Ok(())
}

fn write_with_mode(path: &Path, text: &str, mode: u32) -> Result<()> {
    write_private(path, text.as_bytes())?;
    Ok(fs::set_permissions(path, fs::Permissions::from_mode(mode))?)
}
