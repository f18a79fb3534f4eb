//! The operator's command. Each subject has its own file.

mod contact;
mod demo;
mod export;
mod import;
mod installation;
mod jobs;
mod operator;
mod output;
mod provider;
mod registrar;
mod staff;
mod trust;
mod validation;
mod worker;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use installation::{backup, check, doctor, init, migrate};
use matrika_daemon::{Config, Options, config};
use matrika_identity::connect::signing_key;
use operator::Operator;

/// Runs and looks after a Matrika registry
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The configuration file [default: $MATRIKA_CONFIG, or /etc/matrika/matrika.toml; for the demo, none]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run everything on this machine, with a private database and sample data
    Demo(demo::Arguments),
    /// Set up a new installation: its configuration, keys, schema and roles
    Init(init::Arguments),
    /// Work with the configuration
    #[command(subcommand)]
    Config(ConfigCommand),
    /// Check the database, roles, key, certificates, queues and clock
    Doctor(output::Format),
    /// Save the whole database, with pg_dump
    Backup(backup::Arguments),
    /// Load a backup into an empty database
    Restore {
        /// What `matrika backup` wrote
        file: PathBuf,
    },
    /// Create or upgrade the schema and the daemons' database roles
    Migrate,
    /// Send the outbox and run the periodic jobs, until stopped
    Worker {
        /// Only check the configuration and its files
        #[arg(long)]
        check: bool,
    },
    /// Run the periodic jobs once
    #[command(subcommand)]
    Jobs(jobs::Command),
    /// Load registrars and objects from JSON Lines, or contacts from CSV; all of them or none
    Import(import::Arguments),
    /// Write the registrars and objects as JSON Lines
    Export(export::Arguments),
    /// Have new keys made for signing ID tokens. They sign from tomorrow
    RotateKeys {
        /// Withdraw the present keys now, as after a leak. Clients may fail until they fetch the new ones
        #[arg(long)]
        at_once: bool,
    },
    /// Manage the accounts of the staff's pages
    #[command(subcommand)]
    Staff(staff::Command),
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
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the man pages, for the package
    #[command(hide = true)]
    ManPages { folder: PathBuf },
}

#[derive(Subcommand)]
enum ConfigCommand {
    /// Tell whether each of this host's daemons would start, without using the database
    Check,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    matrika_daemon::exit_code("matrika", run(Arguments::parse()).await)
}

async fn run(
    Arguments {
        config: path,
        command,
    }: Arguments,
) -> Result<()> {
    // The demo must not take up a real installation's mail server because of a variable.
    let usual =
        std::env::var_os("MATRIKA_CONFIG").map_or(config::DEFAULT_PATH.into(), PathBuf::from);
    let file = path.as_deref().unwrap_or(&usual);
    let config = || Config::load_for(file, "matrika");
    let operator = async || Operator::connect(&config()?).await;
    let patient_operator = async || Operator::for_long_work(config()?).await;
    match command {
        Command::Jobs(command) => command.run(&patient_operator().await?).await,
        Command::Import(arguments) => arguments.run(&patient_operator().await?).await,
        Command::Export(arguments) => arguments.run(&patient_operator().await?).await,
        Command::RotateKeys { at_once } => {
            let operator = operator().await?;
            operator
                .store
                .transact(operator.request("rotate-keys"), async |tx| {
                    signing_key::rotate(tx, at_once).await
                })
                .await?;
            output::say("opd makes the new keys when it next needs one.")
        }
        Command::Staff(command) => command.run(&operator().await?, &config()?).await,
        Command::Demo(arguments) => demo::run(arguments, path.as_deref()).await,
        Command::Migrate => migrate::run(&config()?).await,
        Command::Worker { check } => {
            worker::run(&Options {
                config: file.into(),
                check,
            })
            .await
        }
        Command::Init(arguments) => init::run(file, arguments).await,
        Command::Config(ConfigCommand::Check) => check::run(file).await,
        Command::Doctor(format) => doctor::run(&config()?, &format).await,
        Command::Backup(arguments) => backup::backup(&config()?, arguments).await,
        Command::Restore { file } => backup::restore(&config()?, &file).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "matrika", &mut script);
            output::say(String::from_utf8(script)?.trim_end())
        }
        Command::ManPages { folder } => Ok(clap_mangen::generate_to(Arguments::command(), folder)?),
        Command::Registrar(command) => command.run(&operator().await?).await,
        Command::Trust(command) => command.run(&operator().await?).await,
        Command::Validation(command) => command.run(&operator().await?).await,
        Command::Contact(command) => command.run(&operator().await?).await,
        Command::Provider(command) => command.run(&operator().await?).await,
    }
}
