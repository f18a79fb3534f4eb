//! `matrika contact`: shows, transfers and amends contacts.

use anyhow::{Result, ensure};
use matrika_registry::{ContactChange, contact, registrar, transfer};
use matrika_validation::staff::court_order;
use matrika_value::{Address, Handle, ObjectName};
use serde_json::json;

use crate::input::{NOTHING_TO_CHANGE, read_secret};
use crate::operator::Operator;
use crate::output::{Format, print_line};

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
    fn from(fields: Fields) -> Self {
        // clap has checked that the parts of an address are given together or not at all.
        let address = match (fields.city, fields.postal_code, fields.country) {
            (Some(city), Some(postal_code), Some(country)) => Some(Address {
                street: fields.street,
                city,
                region: fields.region,
                postal_code,
                country,
            }),
            _ => None,
        };
        Self {
            name: fields.name,
            organization: fields.organization,
            email: fields.email,
            phone: fields.phone,
            address,
            ..Self::default()
        }
    }
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        match self {
            Self::Show { handle, format } => show(operator, &handle, &format).await,
            Self::Transfer {
                handle,
                to,
                authinfo,
            } => transfer(operator, &handle, to, authinfo).await,
            Self::Amend {
                handle,
                court_order,
                fields,
            } => {
                amend(
                    operator,
                    &handle,
                    &court_order,
                    ContactChange::from(*fields),
                )
                .await
            }
        }
    }
}

async fn show(operator: &Operator, handle: &Handle, format: &Format) -> Result<()> {
    let request = operator
        .request("contact-show")
        .with("handle", handle.as_str());
    let contact = operator
        .store
        .perform(request, async |tx| contact::read(tx, handle).await)
        .await?;
    format.print_object(&json!(contact))
}

async fn transfer(
    operator: &Operator,
    handle: &Handle,
    to: Option<Handle>,
    authinfo: Option<String>,
) -> Result<()> {
    let store = &operator.store;
    let authinfo = match authinfo {
        Some(authinfo) => authinfo.into(),
        None => read_secret("Authinfo")?,
    };
    let to = match to {
        Some(to) => to,
        None => store.settings.get().identity_registrar.parse()?,
    };
    let request = operator
        .request("contact-transfer")
        .with("handle", handle.as_str())
        .with("to", to.as_str());

    // The lookup is a dry run, so that it leaves no record in the request log.
    let gaining = store
        .dry_run(request.clone(), async |tx| {
            registrar::require(tx, &to).await
        })
        .await?;

    let object = ObjectName::contact(handle);
    store
        .perform(request, async |tx| {
            transfer::transfer(tx, &object, &authinfo, &gaining).await
        })
        .await?;
    print_line(&format!("Transferred {handle} to {}.", gaining.handle))
}

/// Changes a contact under the court order that has this reference.
async fn amend(
    operator: &Operator,
    handle: &Handle,
    reference: &str,
    change: ContactChange,
) -> Result<()> {
    ensure!(change != ContactChange::default(), NOTHING_TO_CHANGE);
    let request = operator
        .request("contact-amend")
        .with("handle", handle.as_str())
        .with("court_order", reference);
    operator
        .store
        .perform(request, async |tx| {
            court_order::amend(tx, handle, reference, change).await
        })
        .await?;
    print_line(&format!("Amended {handle}."))
}
