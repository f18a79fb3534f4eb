//! The operator's command. Each subject has its own file.

mod contact;
mod demo;
mod migrate;
mod operator;
mod output;
mod provider;
mod registrar;
mod trust;
mod validation;
mod worker;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};
use matrika_daemon::{Config, config};
use operator::Operator;

/// Runs and looks after a Matrika registry
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The configuration file [default: /etc/matrika/matrika.toml; for the demo, none]
    #[arg(long, global = true, value_name = "FILE", env = "MATRIKA_CONFIG")]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run everything on this machine, with a private database and sample data
    Demo(demo::Arguments),
    /// Create or upgrade the schema and the daemons' database roles
    Migrate,
    /// Send the outbox and sweep away expired rows, until stopped
    Worker,
    /// Manage the authorities whose qualified certificates validate people
    #[command(subcommand)]
    Trust(trust::Command),
    /// Look at signed requests, and decide those that need staff
    #[command(subcommand)]
    Validation(validation::Command),
    /// Manage registrars and their credentials
    #[command(subcommand)]
    Registrar(registrar::Command),
    /// Show, transfer and amend contacts
    #[command(subcommand)]
    Contact(contact::Command),
    /// Manage Advanced providers: the sites that have a contract
    #[command(subcommand)]
    Provider(provider::Command),
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    matrika_daemon::exit_code("matrika", run(Arguments::parse()).await)
}

async fn run(Arguments { config: path, command }: Arguments) -> Result<()> {
    let config = || Config::load(path.as_deref().unwrap_or(config::DEFAULT_PATH.as_ref()));
    let operator = async || Operator::connect(&config()?).await;
    match command {
        Command::Demo(arguments) => demo::run(arguments, path.as_deref()).await,
        Command::Migrate => migrate::run(&config()?).await,
        Command::Worker => worker::run(config()?).await,
        Command::Registrar(command) => command.run(&operator().await?).await,
        Command::Trust(command) => command.run(&operator().await?).await,
        Command::Validation(command) => command.run(&operator().await?).await,
        Command::Contact(command) => command.run(&operator().await?).await,
        Command::Provider(command) => command.run(&operator().await?).await,
    }
}
