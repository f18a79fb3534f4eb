//! `matrika init`: makes the configuration, keys, passwords and roles of a new installation.

use std::fs;
use std::os::unix::fs::{PermissionsExt, chown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use chrono::Utc;
use matrika_daemon::config::SECRETS;
use matrika_daemon::{Config, read_master_key};
use matrika_maintenance::health;
use matrika_pki::issue::Template;
use matrika_store::schema::SchemaError;
use matrika_store::secret::{MasterKey, random_text};
use matrika_store::{Role, Servers, schema};
use matrika_value::DomainName;
use nix::sys::stat::{Mode, umask};
use secrecy::{ExposeSecret, SecretString};
use strum::IntoEnumIterator;

use super::{backup, daemons, migrate};
use crate::input::read_secret;
use crate::output::print_line;
use crate::private_file;

const EXAMPLE_CONFIG: &str = include_str!("../../../examples/matrika.toml");
/// The Unix group of the services, through which they can read a renewed certificate's key.
const TLS_GROUP: &str = "matrika-tls";

#[derive(clap::Args)]
pub struct Arguments {
    /// The identity domain, such as id.example. Sites will store it, so it can never change
    #[arg(long)]
    domain: DomainName,
    /// An empty database, and an owner who may create roles [default: read from standard input]
    #[arg(long, value_name = "URL")]
    database: Option<String>,
    /// Fill the database from what `matrika backup` wrote on another host
    #[arg(long, value_name = "FILE", requires = "registry_key")]
    restore: Option<PathBuf>,
    /// The copy of secrets/registry.key that goes with that backup
    #[arg(long, value_name = "FILE", requires = "restore")]
    registry_key: Option<PathBuf>,
}

pub async fn run(config_path: &Path, arguments: Arguments) -> Result<()> {
    let Arguments {
        domain,
        database,
        restore,
        registry_key,
    } = arguments;
    let folder = config_path.parent().unwrap_or(Path::new("."));
    let secrets = folder.join(SECRETS);
    let next_step = match restore {
        Some(_) => "to try a restore again, run `matrika restore FILE`",
        None => "to finish or upgrade an installation, run `matrika migrate`",
    };
    for path in [config_path, &secrets] {
        ensure!(
            !path.exists(),
            "{} exists, and is left alone; {next_step}",
            path.display()
        );
    }

    if let Some(path) = &restore {
        fs::File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    }
    let registry_key = match &registry_key {
        Some(path) => read_master_key(path)?.file_content(),
        None => MasterKey::generate(),
    };

    let owner_url = match database {
        Some(url) => url,
        None => read_secret("The database's URL")?.expose_secret().into(),
    };
    check_database(&owner_url).await?;

    // The daemons run as other users, and must be able to enter the folders that are made here.
    umask(Mode::S_IWGRP | Mode::S_IWOTH);
    fs::create_dir_all(&secrets).with_context(|| format!("cannot create {}", secrets.display()))?;
    fs::set_permissions(&secrets, fs::Permissions::from_mode(0o700))?;
    write_logins(&secrets, &owner_url)?;
    write_key(&secrets.join("registry.key"), &registry_key)?;
    write_key(&secrets.join("sign_in.key"), &MasterKey::generate())?;
    write_certificate(&folder.join("tls"), &domain)?;
    let config_text = EXAMPLE_CONFIG.replace("id.example", &domain.to_string());
    write_world_readable(config_path, &config_text)?;

    let config = Config::load_for(config_path, "matrika")?;
    if let Some(file) = &restore {
        backup::restore(&config, file).await.with_context(|| {
            format!(
                "the files in {} are made, but the restore is not finished",
                folder.display()
            )
        })?;
        return print_line(&format!(
            "Next:\n\
             1. Put your settings back into {}, and your certificate where it says.\n\
             2. Run `matrika config check`, and start matrika.target.",
            config_path.display(),
        ));
    }

    migrate::apply(&config).await?;
    print_line(&format!(
        "The schema and the roles are made. Next:\n\
         1. Copy {} to a safe place, apart from the backups.\n\
         2. Read {}, and replace the self-signed certificate that it names.\n\
         3. Run `matrika config check`, and start matrika.target.",
        secrets.join("registry.key").display(),
        config_path.display(),
    ))
}

/// Checks that the URL is the owner's, and that the database holds no registry yet.
async fn check_database(owner_url: &str) -> Result<()> {
    let database = Config::default().open_database(owner_url, "matrika")?;
    ensure!(
        health::server(&database).await?.is_privileged,
        "this role is not the database's owner"
    );
    ensure!(
        matches!(schema::check(&database).await, Err(SchemaError::Missing)),
        "the database already holds a registry, which needs its own keys; \
         copy the files from a host that has them, or restore a backup into an empty database"
    );
    Ok(())
}

/// Writes for each program a file that names only the logins and keys that it needs.
fn write_logins(folder: &Path, owner_url: &str) -> Result<()> {
    // Each role's line of TOML, with a new password in its URL.
    let servers = Servers::parse(owner_url, "matrika")?;
    let mut logins = Vec::new();
    for role in Role::iter() {
        let url = servers.url_of(role, &random_text::<24>());
        logins.push((role, toml_line(&format!("database.{role}"), &url)));
    }

    for daemon in daemons::roles() {
        let mut text = String::new();
        for (role, login) in &logins {
            if logs_in_as(daemon, *role) {
                text.push_str(login);
            }
        }
        write_program_secrets(folder, daemon.into(), text, keys_of(daemon))?;
    }

    // The operator's command has every login, because `migrate` creates the roles from them.
    let mut text = toml_line("database.url", owner_url);
    for (_, login) in &logins {
        text.push_str(login);
    }
    write_program_secrets(folder, "matrika", text, &["registry"])
}

fn write_key(path: &Path, content: &SecretString) -> Result<()> {
    private_file::write(path, content.expose_secret().as_bytes())
}

/// Each daemon uses its own role. `portald` also serves the staff's pages, under their role.
fn logs_in_as(daemon: Role, role: Role) -> bool {
    role == daemon || (daemon == Role::Portald && role == Role::Staff)
}

fn keys_of(daemon: Role) -> &'static [&'static str] {
    match daemon {
        Role::Whoisd => &[],
        Role::Opd => &["registry", "sign_in"],
        _ => &["registry"],
    }
}

/// Writes `PROGRAM.toml`: the logins in `text`, and then a line that names each key's file.
fn write_program_secrets(
    folder: &Path,
    program: &str,
    mut text: String,
    keys: &[&str],
) -> Result<()> {
    for key in keys {
        text.push_str(&toml_line(&format!("keys.{key}"), &format!("{key}.key")));
    }
    private_file::write(&folder.join(format!("{program}.toml")), text.as_bytes())
}

fn toml_line(key: &str, value: &str) -> String {
    format!("{key} = {}\n", toml::Value::from(value))
}

/// Writes a self-signed certificate, only so that the daemons can start. An existing one is kept.
fn write_certificate(folder: &Path, domain: &DomainName) -> Result<()> {
    let chain_path = folder.join("chain.pem");
    let key_path = folder.join("key.pem");
    if chain_path.exists() || key_path.exists() {
        return Ok(());
    }

    // The example configuration has the staff's pages on localhost.
    let hosts = [
        domain.to_string(),
        format!("*.{domain}"),
        "localhost".into(),
    ];
    let issued = Template::server(&hosts, Utc::now()).self_signed()?;
    write_world_readable(&chain_path, &issued.certificate.pem())?;
    private_file::write(&key_path, issued.key_pem()?.as_bytes())?;

    if let Some(group) = nix::unistd::Group::from_name(TLS_GROUP)?
        && chown(&key_path, None, Some(group.gid.as_raw())).is_ok()
    {
        fs::set_permissions(&key_path, fs::Permissions::from_mode(0o640))?;
    }
    Ok(())
}

fn write_world_readable(path: &Path, text: &str) -> Result<()> {
    private_file::write(path, text.as_bytes())?;
    fs::set_permissions(path, fs::Permissions::from_mode(0o644))?;
    Ok(())
}
