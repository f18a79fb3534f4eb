//! `matrika jobs`.

use anyhow::Result;
use matrika_maintenance::jobs::{JobAction, Run};
use matrika_value::Time;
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
        let Self::Run {
            at,
            dry_run,
            format,
            ..
        } = self;
        let (mut request, mut count, mut deeds) = (operator.request("jobs"), 0, Vec::new());
        request.at = at.unwrap_or(request.at);
        let report = &mut |action: JobAction| {
            count += 1;
            if format.json {
                deeds.push(json!(action));
            } else {
                say(&format!(
                    "{}: {action}",
                    if dry_run { "Due" } else { "Done" }
                ))
                .ok();
            }
        };
        let result = Run {
            store: &operator.store,
            request,
            is_dry: dry_run,
            report,
        }
        .all()
        .await;
        // What was done before a fault is still told.
        if format.json {
            format.table(deeds, &[])?;
        } else if count == 0 && result.is_ok() {
            say("Nothing is due.")?;
        }
        Ok(result?)
    }
}
