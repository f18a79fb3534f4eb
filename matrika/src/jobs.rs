//! `matrika jobs`.

use anyhow::Result;
use matrika_registry::Time;
use matrika_registry::jobs::{Deed, Run};
use serde_json::json;

use crate::operator::Operator;
use crate::output::{Format, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Warn and end unused identities, delete idle contacts, and delete what has expired
    #[command(group(clap::ArgGroup::new("deliberate").args(["dry_run", "force"]).multiple(true)))]
    Run {
        /// Act as if it were this time (RFC 3339); needs --dry-run or --force
        #[arg(long, value_name = "TIME", requires = "deliberate", value_parser = |typed: &str| typed.parse::<Time>().or(Err("write a time such as 2027-11-25T12:00:00Z")))]
        at: Option<Time>,
        /// Only list what would happen
        #[arg(long)]
        dry_run: bool,
        /// Really act as at that time. Nothing can undo it
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        format: Format,
    },
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let Self::Run { at, dry_run, format, .. } = self;
        let (mut request, mut count) = (operator.request("jobs"), 0);
        request.at = at.unwrap_or(request.at);
        let report = &mut |deed: Deed| {
            count += 1;
            say(&if format.json {
                json!(deed).to_string()
            } else {
                format!("{}: {deed}", if dry_run { "Due" } else { "Done" })
            })
            .ok();
        };
        Run { registry: &operator.registry, request, is_dry: dry_run, report }.all().await?;
        if count == 0 && !format.json { say("Nothing is due.") } else { Ok(()) }
    }
}
