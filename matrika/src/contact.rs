//! `matrika contact`.

use anyhow::Result;
use matrika_registry::objects::contact;
use matrika_registry::value::Handle;
use serde_json::json;

use crate::operator::Operator;
use crate::output::Format;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show a contact's state and its data in the registry
    Show {
        handle: Handle,
        #[command(flatten)]
        format: Format,
    },
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        match self {
            Self::Show { handle, format } => {
                let request = operator.request("contact-show").with("handle", handle.as_str());
                format.object(&json!(
                    operator.registry.perform(request, async |work| contact::read(work, &handle).await).await?
                ))
            }
        }
    }
}
