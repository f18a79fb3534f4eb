//! `matrika client`: lists and withdraws the clients of OpenID Connect.

use anyhow::{Context, Result};
use matrika_identity::connect::client::Client;
use matrika_identity::connect::directory;
use serde_json::{Value, json};

use crate::operator::Operator;
use crate::output::{Format, merge_objects, print_line};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the clients, newest first
    List {
        /// Only those with this text in their id or in a redirect address
        text: Option<String>,
        #[command(flatten)]
        format: Format,
    },
    /// Show all that a client has registered
    Show {
        id: String,
        #[command(flatten)]
        format: Format,
    },
    /// Withdraw a client, and end all of its tokens. Its site keeps its subjects if it registers again in the same sector
    Revoke { id: String },
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let store = &operator.store;
        match self {
            Self::List { text, format } => {
                let text = text.unwrap_or_default();
                let request = operator.request("client-list");
                let clients = store
                    .transact(request, async |tx| directory::search(tx, &text, None).await)
                    .await?;
                let rows = clients.iter().map(to_json).collect();
                format.print_table(rows, &["id", "realm", "tier", "expires_at"])
            }
            Self::Show { id, format } => {
                let id = id.trim();
                let request = operator.request("client-show").with("client_id", id);
                let client = store
                    .transact(request, async |tx| directory::find(tx.db, id, tx.now).await)
                    .await?;
                format.print_object(&to_json(&client.context("there is no such client")?))
            }
            Self::Revoke { id } => {
                let id = id.trim();
                let request = operator.request("client-revoke").with("client_id", id);
                store
                    .perform(request, async |tx| directory::withdraw(tx, id).await)
                    .await?;
                print_line(&format!("Revoked {id}, and ended its tokens."))
            }
        }
    }
}

fn to_json(client: &Client) -> Value {
    let tier = match client.provider_id {
        Some(_) => "advanced",
        None => "base",
    };
    let own = json!({
        "id": client.id,
        "realm": client.realm.to_string(),
        "tier": tier,
        "sector": client.sector(),
        "created_at": client.created_at,
        "expires_at": client.expires_at,
    });
    merge_objects([own, json!(client.metadata)])
}
