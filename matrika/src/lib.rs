//! The operator's command. This file lists the subcommands, and each subject has its own module.
//!
//! Throughout this crate, the doc comments on types that derive from clap are the `--help` text.

mod client;
mod contact;
mod demo;
mod export;
mod identity;
mod import;
mod input;
mod installation;
mod jobs;
mod operator;
mod output;
mod private_file;
mod registrar;
mod relying_party;
mod staff;
mod trust;
mod validation;
mod worker;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use installation::{backup, check, doctor, init, migrate, rotate_key};
use matrika_daemon::{Config, Options, config};
use matrika_identity::connect::signing_key;
use operator::Operator;
use output::print_line;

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
    /// Check the database, the key, the queues, the backups, and this host's running daemons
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
        /// Have the running worker with this process id reload, and fail if it cannot
        #[arg(long, value_name = "PID", conflicts_with = "check")]
        reload: Option<u32>,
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
    /// Encrypt what is stored with the key in keys.registry, in place of keys.previous_registry
    ///
    /// Give every daemon both keys first, and restart it. The daemons go on serving meanwhile. If
    /// this is interrupted, run it again.
    RotateRegistryKey(rotate_key::Arguments),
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
    Provider(relying_party::Command),
    /// Suspend, resume or end an identity, or reset its second factors
    #[command(subcommand)]
    Identity(identity::Command),
    /// List and withdraw the clients that sites have registered for OpenID Connect
    #[command(subcommand)]
    Client(client::Command),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Write the man pages, for the package
    #[command(hide = true)]
    ManPages { folder: PathBuf },
}

#[derive(Subcommand)]
enum ConfigCommand {
    /// Tell whether each of this host's daemons would start and serve, without using the database
    Check,
}

#[tokio::main(flavor = "current_thread")]
pub async fn main() -> ExitCode {
    matrika_daemon::exit_code("matrika", run(Arguments::parse()).await)
}

async fn run(arguments: Arguments) -> Result<()> {
    let explicit_path = arguments.config.as_deref();
    let default_path = default_config_path();
    let path = explicit_path.unwrap_or(&default_path);

    // These are closures because not every subcommand needs a configuration or a database.
    let config = || Config::load_for(path, "matrika");
    let operator = async || Operator::connect(&config()?).await;
    let bulk_operator = async || Operator::connect_with_long_timeout(config()?).await;

    match arguments.command {
        // The demo ignores `MATRIKA_CONFIG`, so that a variable cannot make it use a real
        // installation's mail server.
        Command::Demo(arguments) => demo::run(arguments, explicit_path).await,
        Command::Init(arguments) => init::run(path, arguments).await,
        Command::Config(ConfigCommand::Check) => check::run(path).await,
        Command::Doctor(format) => doctor::run(path, &config()?, &format).await,
        Command::Backup(arguments) => backup::backup(&config()?, arguments).await,
        Command::Restore { file } => backup::restore(&config()?, &file).await,
        Command::Migrate => migrate::run(&config()?).await,
        Command::Worker { check, reload } => {
            let options = Options {
                config: path.into(),
                check,
                reload,
            };
            worker::run(&options).await
        }
        Command::Jobs(command) => command.run(&bulk_operator().await?).await,
        Command::Import(arguments) => arguments.run(&bulk_operator().await?).await,
        Command::Export(arguments) => arguments.run(&bulk_operator().await?).await,
        Command::RotateKeys { at_once } => rotate_keys(&operator().await?, at_once).await,
        Command::RotateRegistryKey(arguments) => rotate_key::run(&config()?, arguments).await,
        Command::Staff(command) => command.run(&operator().await?, &config()?).await,
        Command::Trust(command) => command.run(&config()?).await,
        Command::Validation(command) => command.run(&operator().await?).await,
        Command::Registrar(command) => command.run(&operator().await?).await,
        Command::Contact(command) => command.run(&operator().await?).await,
        Command::Provider(command) => command.run(&operator().await?).await,
        Command::Identity(command) => command.run(&operator().await?).await,
        Command::Client(command) => command.run(&operator().await?).await,
        Command::Completions { shell } => print_completions(shell),
        Command::ManPages { folder } => Ok(clap_mangen::generate_to(Arguments::command(), folder)?),
    }
}

fn default_config_path() -> PathBuf {
    match std::env::var_os("MATRIKA_CONFIG") {
        Some(path) => path.into(),
        None => config::DEFAULT_PATH.into(),
    }
}

async fn rotate_keys(operator: &Operator, at_once: bool) -> Result<()> {
    let request = operator.request("rotate-keys");
    operator
        .store
        .transact(request, async |tx| signing_key::rotate(tx, at_once).await)
        .await?;
    print_line("opd makes the new keys when it next needs one.")
}

fn print_completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "matrika", &mut script);
    print_line(String::from_utf8(script)?.trim_end())
}
