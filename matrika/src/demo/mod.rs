//! `matrika demo`: the real daemons on loopback, over a private PostgreSQL, with sample data.

mod authority;
mod children;
mod clerk;
mod client;
mod folder;
mod manifest;
mod outbox;
mod ports;
mod postgres;
mod sample;
mod settings;
mod site;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use children::Children;
use folder::Folder;
use matrika_daemon::Shutdown;
use matrika_daemon::config::{Layers, LogConfig, LogLevel};
use ports::{Ports, Service};
use tokio::signal::unix::SignalKind;

use crate::installation;
use crate::operator::Operator;
use crate::output::say;

#[derive(clap::Args)]
pub struct Arguments {
    /// Where the data, keys and logs are kept; the same folder resumes with its data
    #[arg(long, default_value = "matrika-demo")]
    dir: PathBuf,
    /// The first of the loopback ports to listen on
    #[arg(long, value_name = "N", default_value_t = 8400, value_parser = clap::value_parser!(u16).range(1..=65500))]
    port_base: u16,
    /// Change a setting, such as limits.enabled=false
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub async fn run(arguments: Arguments, file: Option<&Path>) -> Result<()> {
    let ports = Ports(arguments.port_base);
    let chosen = settings::chosen(file, &arguments.set, ports)?;
    let shutdown = Shutdown::on_signals(&[
        SignalKind::interrupt(),
        SignalKind::terminate(),
        SignalKind::hangup(),
    ])?;
    let folder = Folder::open(&arguments.dir)?;
    let mut children = Children::new(&folder);
    let result = tokio::select! {
        result = serve(&folder, ports, chosen, &mut children, &shutdown) => result,
        () = shutdown.begun() => Ok(()),
    };
    folder.remove(manifest::FILE);
    children.stop().await;
    result
}

async fn serve(
    folder: &Folder,
    ports: Ports,
    chosen: Layers,
    children: &mut Children<'_>,
    shutdown: &Shutdown,
) -> Result<()> {
    folder.remove(manifest::FILE);
    let is_private = chosen.config()?.database.url.is_none();
    ports.check_free(is_private)?;
    let layers = settings::complete(chosen, folder, ports)?;
    let (config, file) = (
        Arc::new(layers.config()?),
        folder.write("matrika.toml", &layers.to_toml())?,
    );
    matrika_daemon::start_logging(&LogConfig {
        level: config.log.level.min(LogLevel::Warn),
        ..LogConfig::default()
    });

    if is_private {
        postgres::start(folder, ports.of(Service::Postgres), children).await?;
    }
    installation::migrate::apply(&config).await?;
    let operator = Operator::connect(&config).await?;
    let sample = sample::load(&operator, folder)
        .await
        .context("cannot load the sample data")?;
    authority::start(&operator, folder, &sample.linked).await?;
    let clerk = clerk::enrol(&operator, folder).await?;
    let client = client::register(&operator, &config, folder).await?;
    for role in installation::daemons() {
        children.start_daemon(role, &file)?;
    }
    site::start(ports, &config, clerk.seed.clone(), shutdown)?;
    children.wait_until_ready().await?;

    let manifest = manifest::Manifest {
        folder,
        ports,
        config: &config,
        sample: &sample,
        clerk: &clerk,
        client,
    };
    folder.write(
        manifest::FILE,
        &format!("{:#}\n", manifest.json(children.pids())?),
    )?;
    say(&manifest.welcome()?)?;
    children.watch().await
}
