//! The daemon that takes signed requests by mail. `smtp` receives and stores each message.
//! `examiner` takes it from the queue, reads it with `message` and `request`, and has it judged
//! against the registry. `revocation` keeps the revocation lists fresh.

mod examiner;
mod inspect;
mod message;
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
    let result = match command {
        Some(Command::Inspect(arguments)) => inspect::run(&arguments),
        None => serve(&options),
    };
    matrika_daemon::exit_code("smimed", result)
}

fn serve(options: &Options) -> Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    runtime.block_on(matrika_daemon::serve(Role::Smimed, options, start))
}

async fn start(daemon: Daemon) -> Result<()> {
    let store = daemon.store()?;
    // The SMTP server wakes an examiner through this whenever it has stored a message.
    let arrivals = Arc::new(Notify::new());

    smtp::start(&daemon, store.clone(), arrivals.clone())?;
    revocation::start(&daemon)?;
    examiner::start(&daemon, store, arrivals)
}
