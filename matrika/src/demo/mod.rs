//! `matrika demo`: runs the real daemons on loopback, over a private PostgreSQL, with sample data.

mod authority;
mod beside;
mod children;
mod connect_client;
mod folder;
mod manifest;
mod outbox;
mod ports;
mod postgres;
mod sample;
mod sample_contacts;
mod settings;
mod site;
mod staff;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use children::Children;
use folder::Folder;
use manifest::Manifest;
use matrika_daemon::Shutdown;
use matrika_daemon::config::{Layers, LogConfig, LogLevel};
use ports::{Ports, Service};
use strum::IntoEnumIterator;
use tokio::signal::unix::SignalKind;

use crate::installation::{daemons, migrate};
use crate::operator::Operator;
use crate::output::print_line;

#[derive(clap::Args)]
pub struct Arguments {
    /// Where the data, keys and logs are kept; the same folder resumes with its data
    #[arg(long, default_value = "matrika-demo")]
    dir: PathBuf,
    /// The first of the loopback ports to listen on
    #[arg(
        long,
        value_name = "N",
        default_value_t = 8400,
        value_parser = clap::value_parser!(u16).range(1..=65500)
    )]
    port_base: u16,
    /// Change a setting, such as limits.enabled=false
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Start a second, separate registry on the ports from N+20, and run beside it
    #[arg(long)]
    beside: bool,
}

impl Arguments {
    fn ports(&self) -> Ports {
        Ports {
            base: self.port_base,
        }
    }
}

/// Runs the demo until a signal or an error ends it, and then stops what it has started.
pub async fn run(arguments: Arguments, config_path: Option<&Path>) -> Result<()> {
    let overrides = settings::read_overrides(config_path, &arguments.set, arguments.ports())?;
    let shutdown = Shutdown::new();
    shutdown.drain_on(&[
        SignalKind::interrupt(),
        SignalKind::terminate(),
        SignalKind::hangup(),
    ])?;
    let folder = Folder::open(&arguments.dir)?;
    let mut children = Children::new(&folder);

    let result = tokio::select! {
        result = serve(&arguments, &folder, overrides, &mut children, &shutdown) => result,
        () = shutdown.wait_for_signal() => Ok(()),
    };
    folder.remove(manifest::FILE);
    children.stop().await;
    result
}

async fn serve(
    arguments: &Arguments,
    folder: &Folder,
    mut overrides: Layers,
    children: &mut Children<'_>,
    shutdown: &Shutdown,
) -> Result<()> {
    // Programs wait for the manifest to appear, so one that an earlier run left must go.
    folder.remove(manifest::FILE);
    let ports = arguments.ports();
    let needs_postgres = overrides.config()?.database.url.is_none();
    for service in Service::iter() {
        if service != Service::Postgres || needs_postgres {
            ports.check_free(service)?;
        }
    }

    let mut registry = None;
    if arguments.beside {
        let started = beside::Registry::start(folder, ports, children).await?;
        overrides = started.link_settings(overrides)?;
        registry = Some(started);
    }

    let layers = settings::complete(overrides, folder, ports)?;
    let config = Arc::new(layers.config()?);
    let config_path = folder.write("matrika.toml", &layers.to_toml())?;
    matrika_daemon::start_logging(&LogConfig {
        level: config.log.level.min(LogLevel::Warn),
        ..LogConfig::default()
    });

    if needs_postgres {
        postgres::start(folder, ports.of(Service::Postgres), children).await?;
    }
    migrate::apply(&config).await?;

    let operator = Operator::connect(&config).await?;
    let mut contacts = sample::load(&operator, folder)
        .await
        .context("cannot load the sample data")?;
    if let Some(registry) = &registry {
        contacts.plain.secret = registry.get("contacts/plain/authinfo")?.into();
    }
    authority::set_up(&operator, folder, &contacts.linked).await?;
    let staff = staff::enrol(&operator, folder).await?;
    let connect_client = connect_client::register(&operator, &config, folder).await?;

    for role in daemons::roles() {
        children.start_daemon(role, &config_path)?;
    }
    site::start(ports, &config, staff.totp_seed.clone(), shutdown)?;
    children.wait_until_ready().await?;

    let manifest = Manifest {
        folder,
        ports,
        config: &config,
        contacts: &contacts,
        staff: &staff,
        connect_client,
        registry: registry.as_ref(),
    };
    let json = manifest.to_json(children.pids())?;
    folder.write(manifest::FILE, &format!("{json:#}\n"))?;
    print_line(&manifest.welcome()?)?;
    children.watch().await
}
