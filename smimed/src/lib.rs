//! Validation by signed mail. `smtp` stores each message; `examiner` takes it from there through
//! `examine` to the registry's verdict; `revocation` keeps the lists fresh.

mod examine;
mod examiner;
mod inspect;
mod request;
mod revocation;
mod smtp;

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use clap::Parser;
use matrika_daemon::{Daemon, Options};
use matrika_store::Role;
use tokio::sync::Notify;

#[derive(Parser)]
#[command(version, about)]
struct Arguments {
    #[command(flatten)]
    options: Options,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Explain a saved message step by step, with no database and no network
    Inspect(inspect::Arguments),
}

pub fn main() -> ExitCode {
    let Arguments { options, command } = Arguments::parse();
    let serve = || {
        tokio::runtime::Runtime::new()?.block_on(matrika_daemon::serve(
            Role::Smimed,
            &options,
            start,
        ))
    };
    let result = match command {
        Some(Command::Inspect(arguments)) => inspect::run(&arguments),
        None => serve(),
    };
    matrika_daemon::exit_code("smimed", result)
}

async fn start(daemon: Daemon) -> Result<()> {
    let (store, arrivals) = (
        daemon.config.open_store(daemon.database.clone())?,
        Arc::new(Notify::new()),
    );
    smtp::start(&daemon, store.clone(), arrivals.clone())?;
    revocation::start(&daemon)?;
    examiner::start(&daemon, store, arrivals)
}
