//! `matrika jobs`: runs the periodic jobs once, which the worker otherwise runs by itself.

use anyhow::Result;
use matrika_maintenance::jobs::{JobAction, JobRunner};
use matrika_value::Time;
use serde_json::json;

use crate::operator::Operator;
use crate::output::{Format, print_line};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Warn and end unused identities, delete idle contacts, and delete what has expired
    #[command(group(clap::ArgGroup::new("deliberate").args(["dry_run", "force"]).multiple(true)))]
    Run {
        /// Act as if it were this time (RFC 3339); needs --dry-run or --force
        #[arg(long, value_name = "TIME", requires = "deliberate", value_parser = parse_time)]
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

fn parse_time(input: &str) -> Result<Time, &'static str> {
    input
        .parse()
        .map_err(|_| "write a time such as 2027-11-25T12:00:00Z")
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let Self::Run {
            at,
            dry_run,
            format,
            ..
        } = self;
        let mut request = operator.request("jobs");
        if let Some(at) = at {
            request.at = at;
        }

        // Text is printed as each action happens. JSON is collected into one array.
        let label = if dry_run { "Due" } else { "Done" };
        let mut count = 0;
        let mut json_actions = Vec::new();
        let report = &mut |action: JobAction| {
            count += 1;
            if format.json {
                json_actions.push(json!(action));
            } else {
                print_line(&format!("{label}: {action}")).ok();
            }
        };
        let mut jobs = JobRunner {
            store: &operator.store,
            request,
            is_dry_run: dry_run,
            report,
        };
        let result = jobs.all().await;

        // The actions that came before an error are still printed.
        if format.json {
            format.print_table(json_actions, &[])?;
        } else if count == 0 && result.is_ok() {
            print_line("Nothing is due.")?;
        }
        Ok(result?)
    }
}
