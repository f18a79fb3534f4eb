//! `matrika validation`: shows signed requests, and decides those that wait for staff.

use std::io::Write;

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use matrika_validation::Verdict;
use matrika_validation::signed_mail::review;
use matrika_value::{Handle, RejectionReason};
use serde_json::json;
use strum::{IntoEnumIterator, VariantNames};

use crate::operator::Operator;
use crate::output::{Format, merge_objects, print_line};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the signed requests that wait for staff, or others
    List {
        /// List those with this outcome
        #[arg(long, default_value = "needs-staff", value_parser = outcomes())]
        outcome: String,
        /// List at most this many, from the newest
        #[arg(long, default_value_t = 100)]
        limit: u32,
        #[command(flatten)]
        format: Format,
    },
    /// Show what was found in a message, and its signed text
    Show {
        id: i64,
        /// Print the message as it arrived, for a mail program or for `smimed inspect`
        #[arg(long, conflicts_with = "json")]
        raw: bool,
        #[command(flatten)]
        format: Format,
    },
    /// Accept a request's wording or its near match, and validate the contact
    Approve {
        id: i64,
        /// The contact that it asks for, if none was recognised
        #[arg(long, value_name = "HANDLE")]
        contact: Option<Handle>,
    },
    /// Refuse a request that waits for staff
    Reject {
        id: i64,
        /// Why; this is mailed to the contact
        #[arg(long)]
        note: String,
    },
}

/// The values that `--outcome` takes: each verdict, or `any`.
fn outcomes() -> PossibleValuesParser {
    PossibleValuesParser::new([Verdict::VARIANTS, &["any"]].concat())
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let store = &operator.store;
        let request_for =
            |action, id: i64| operator.request(action).with("message", &id.to_string());

        match self {
            Self::List {
                outcome,
                limit,
                format,
            } => {
                // `any` is no verdict, so it gives `None`, which lists every outcome.
                let verdict = outcome.parse().ok();
                let request = operator
                    .request("validation-list")
                    .with("outcome", &outcome);
                let messages = store
                    .perform(request, async |tx| {
                        review::list(tx, verdict, None, limit).await
                    })
                    .await?;

                let rows = messages.iter().map(|message| json!(message)).collect();
                let columns = ["id", "received_at", "handle", "outcome", "reason", "sender"];
                format.print_table(rows, &columns)
            }
            Self::Show { id, raw, format } => {
                let request = request_for("validation-show", id);
                let (summary, message) = store
                    .perform(request, async |tx| review::read(tx, id).await)
                    .await?;
                if raw {
                    return Ok(std::io::stdout().write_all(&message)?);
                }

                let finding = summary.finding.as_ref();
                let proof = finding.and_then(|finding| finding.proof.as_ref().ok());
                let details = json!({
                    "explanation": summary.reason.as_deref().and_then(explain_reason),
                    "signer": proof.map(|proof| &proof.signer),
                    "signed_at": proof.and_then(|proof| proof.signed_at),
                    "signed_text": summary.readable_text(&message),
                });
                format.print_object(&merge_objects([json!(summary), details]))
            }
            Self::Approve { id, contact } => {
                let request = request_for("validation-approve", id);
                let validated = store
                    .perform(request, async |tx| {
                        review::approve(tx, id, contact.as_ref()).await
                    })
                    .await?;
                match validated {
                    Some(handle) => print_line(&format!("Validated {handle}.")),
                    None => print_line("Accepted the public request."),
                }
            }
            Self::Reject { id, note } => {
                let request = request_for("validation-reject", id).with("note", &note);
                store
                    .perform(request, async |tx| review::reject(tx, id, &note).await)
                    .await?;
                print_line(&format!("Rejected message {id}."))
            }
        }
    }
}

/// Returns the sentence for the rejection reason that has this code.
fn explain_reason(code: &str) -> Option<String> {
    let reason = RejectionReason::iter().find(|reason| reason.code() == code)?;
    Some(reason.to_string())
}
