//! `matrika validation`.

use std::io::Write;

use anyhow::Result;
use matrika_validation::Verdict;
use matrika_validation::signed_mail::review;
use matrika_value::{Handle, RejectionReason};
use serde_json::json;
use strum::{IntoEnumIterator, VariantNames};

use crate::operator::Operator;
use crate::output::{Format, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the signed requests that wait for staff, or others
    List {
        /// List those with this outcome
        #[arg(long, default_value = "needs-staff", value_parser = clap::builder::PossibleValuesParser::new([Verdict::VARIANTS, &["any"]].concat()))]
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

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let store = &operator.store;
        let request = |action, id: i64| operator.request(action).with("message", &id.to_string());
        match self {
            Self::List {
                outcome,
                limit,
                format,
            } => {
                let request = operator
                    .request("validation-list")
                    .with("outcome", &outcome);
                let messages = store
                    .perform(request, async |tx| {
                        review::list(tx, outcome.parse().ok(), None, limit).await
                    })
                    .await?;
                format.table(
                    messages.iter().map(|message| json!(message)).collect(),
                    &["id", "received_at", "handle", "outcome", "reason", "sender"],
                )
            }
            Self::Show { id, raw, format } => {
                let (summary, message) = store
                    .perform(request("validation-show", id), async |tx| {
                        review::read(tx, id).await
                    })
                    .await?;
                if raw {
                    return Ok(std::io::stdout().write_all(&message)?);
                }
                let proof = summary
                    .finding
                    .as_ref()
                    .and_then(|finding| finding.proof.as_ref().ok());
                let more = json!({
                    "explanation": RejectionReason::iter().find(|reason| Some(reason.code()) == summary.reason.as_deref()).map(|reason| reason.to_string()),
                    "signer": proof.map(|proof| &proof.signer),
                    "signed_at": proof.and_then(|proof| proof.signed_at),
                    "signed_text": matrika_pki::mime::signed_text(&message),
                });
                format.object(&crate::output::joined([json!(summary), more]))
            }
            Self::Approve { id, contact } => {
                let handle = store
                    .perform(request("validation-approve", id), async |tx| {
                        review::approve(tx, id, contact.as_ref()).await
                    })
                    .await?;
                say(
                    &handle.map_or("Accepted the public request.".into(), |handle| {
                        format!("Validated {handle}.")
                    }),
                )
            }
            Self::Reject { id, note } => {
                store
                    .perform(
                        request("validation-reject", id).with("note", &note),
                        async |tx| review::reject(tx, id, &note).await,
                    )
                    .await?;
                say(&format!("Rejected message {id}."))
            }
        }
    }
}
