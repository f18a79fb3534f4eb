//! `matrika contact`.

use anyhow::{Result, ensure};
use matrika_registry::{ContactChange, contact, registrar, transfer};
use matrika_store::Transaction;
use matrika_validation::staff::court_order;
use matrika_value::{Address, Handle, ObjectName};
use serde_json::json;

use crate::operator::{Operator, read_secret};
use crate::output::{Format, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show a contact's state and its data in the registry
    Show {
        handle: Handle,
        #[command(flatten)]
        format: Format,
    },
    /// Move a contact to another registrar, as a transfer over EPP does
    Transfer {
        handle: Handle,
        /// The gaining registrar [default: the identity registrar]
        #[arg(long, value_name = "REGISTRAR")]
        to: Option<Handle>,
        /// The contact's authinfo [default: read from standard input, which keeps it out of the shell's history]
        #[arg(long)]
        authinfo: Option<String>,
    },
    /// Change a contact's data under a court order. Its registrar gets a poll message
    Amend {
        handle: Handle,
        /// The order's reference, which is recorded
        #[arg(long, value_name = "REFERENCE")]
        court_order: String,
        #[command(flatten)]
        fields: Box<Fields>,
    },
}

#[derive(clap::Args)]
#[command(
    next_help_heading = "New values (an empty one removes its item; an address is given whole)"
)]
pub struct Fields {
    #[arg(long)]
    name: Option<String>,
    #[arg(long)]
    organization: Option<String>,
    #[arg(long)]
    email: Option<String>,
    #[arg(long)]
    phone: Option<String>,
    #[arg(long, requires_all = ["city", "postal_code", "country"])]
    street: Vec<String>,
    #[arg(long, requires = "street")]
    city: Option<String>,
    #[arg(long, requires = "street")]
    region: Option<String>,
    #[arg(long, requires = "street")]
    postal_code: Option<String>,
    #[arg(long, requires = "street")]
    country: Option<String>,
}

impl From<Fields> for ContactChange {
    fn from(
        Fields {
            name,
            organization,
            email,
            phone,
            street,
            city,
            region,
            postal_code,
            country,
        }: Fields,
    ) -> Self {
        let address = city
            .zip(postal_code)
            .zip(country)
            .map(|((city, postal_code), country)| Address {
                street,
                city,
                region,
                postal_code,
                country,
            });
        Self {
            name,
            organization,
            email,
            phone,
            address,
            ..Self::default()
        }
    }
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let store = &operator.store;
        let request =
            |action, handle: &Handle| operator.request(action).with("handle", handle.as_str());
        match self {
            Self::Show { handle, format } => format.object(&json!(
                store
                    .perform(request("contact-show", &handle), async |tx| contact::read(
                        tx, &handle
                    )
                    .await)
                    .await?
            )),
            Self::Transfer {
                handle,
                to,
                authinfo,
            } => {
                let authinfo =
                    authinfo.map_or_else(|| read_secret("Authinfo"), |given| Ok(given.into()))?;
                let to = to.map_or_else(|| store.settings.get().identity_registrar.parse(), Ok)?;
                let request = request("contact-transfer", &handle).with("to", to.as_str());
                let to = store
                    .attempt(request.clone(), false, async |tx| {
                        registrar::require(tx, &to).await
                    })
                    .await?;
                let transfer = async |tx: &mut Transaction<'_>| {
                    transfer::transfer(tx, &ObjectName::contact(&handle), &authinfo, &to).await
                };
                store.perform(request, transfer).await?;
                say(&format!("Transferred {handle} to {}.", to.handle))
            }
            Self::Amend {
                handle,
                court_order,
                fields,
            } => {
                let change = ContactChange::from(*fields);
                ensure!(
                    change != ContactChange::default(),
                    "nothing to change; `--help` lists what can be"
                );
                let request = request("contact-amend", &handle).with("court_order", &court_order);
                store
                    .perform(request, async |tx| {
                        court_order::amend(tx, &handle, &court_order, change).await
                    })
                    .await?;
                say(&format!("Amended {handle}."))
            }
        }
    }
}
