//! `matrika provider`: manages the relying parties that have a contract.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use matrika_identity::relying_party;
use matrika_identity::relying_party::RelyingParty;
use matrika_pki::Certificate;
use matrika_value::{Handle, Realm};
use serde_json::{Value, json};

use crate::input::{NOTHING_TO_CHANGE, read_certificate, read_file};
use crate::operator::Operator;
use crate::output::{Format, print_line};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Record a provider's contract
    #[command(mut_args(|arg| match arg.get_id().as_str() {
        "name" | "address" | "contact" | "certificate" | "url" => arg.required(true),
        _ => arg,
    }))]
    Add {
        /// The realm that its requests name, such as https://shop.example/
        realm: Realm,
        #[command(flatten)]
        fields: Fields,
    },
    /// List the providers
    List(Format),
    /// Change a provider's record
    Update {
        realm: Realm,
        #[command(flatten)]
        fields: Fields,
        /// Make a suspended contract active again
        #[arg(long)]
        resume: bool,
    },
    /// Suspend a contract: from now on the provider gets Base access
    Suspend { realm: Realm },
}

#[derive(clap::Args, Default, PartialEq)]
pub struct Fields {
    /// The name that people see
    #[arg(long)]
    name: Option<String>,
    /// Its postal address
    #[arg(long)]
    address: Option<String>,
    /// The contact that holds its other details
    #[arg(long, value_name = "HANDLE")]
    contact: Option<Handle>,
    /// Its TLS client certificate, in PEM or DER
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Its web page
    #[arg(long)]
    url: Option<String>,
    /// Its logo, in PNG or JPEG
    #[arg(long, value_name = "FILE")]
    logo: Option<PathBuf>,
}

/// The options of `add` or `update`, with their files read.
struct Change {
    fields: Fields,
    certificate: Option<Certificate>,
    logo: Option<Vec<u8>>,
}

impl Change {
    fn read(fields: Fields) -> Result<Self> {
        let certificate = match &fields.certificate {
            Some(path) => Some(read_certificate(path)?),
            None => None,
        };
        let logo = match &fields.logo {
            Some(path) => Some(read_file(path)?),
            None => None,
        };
        Ok(Self {
            fields,
            certificate,
            logo,
        })
    }

    fn apply(self, party: &mut RelyingParty) {
        if let Some(name) = self.fields.name {
            party.name = name;
        }
        if let Some(address) = self.fields.address {
            party.address = address;
        }
        if let Some(contact) = self.fields.contact {
            party.contact = contact;
        }
        if let Some(url) = self.fields.url {
            party.url = url;
        }
        if let Some(certificate) = self.certificate {
            party.certificate = certificate.der();
        }
        if let Some(logo) = self.logo {
            party.logo = Some(logo);
        }
    }
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let store = &operator.store;
        let request_for =
            |action, realm: &Realm| operator.request(action).with("realm", &realm.to_string());

        match self {
            Self::Add { realm, fields } => {
                let mut party = RelyingParty {
                    realm: realm.to_string(),
                    active: true,
                    ..RelyingParty::default()
                };
                Change::read(fields)?.apply(&mut party);

                let request = request_for("provider-add", &realm);
                store
                    .perform(request, async |tx| relying_party::add(tx, &party).await)
                    .await?;
                print_line(&format!("Added {realm}."))
            }
            Self::List(format) => {
                let request = operator.request("provider-list");
                let parties = store.perform(request, relying_party::list).await?;
                let rows = parties.iter().map(to_json).collect();
                format.print_table(rows, &["realm", "name", "contact", "suspended"])
            }
            Self::Update {
                realm,
                fields,
                resume,
            } => {
                ensure!(resume || fields != Fields::default(), NOTHING_TO_CHANGE);
                let change = Change::read(fields)?;
                let edit = |party: &mut RelyingParty| {
                    change.apply(party);
                    if resume {
                        party.active = true;
                    }
                };

                let request = request_for("provider-update", &realm);
                store
                    .perform(request, async |tx| {
                        relying_party::update(tx, &realm, edit).await
                    })
                    .await?;
                print_line(&format!("Updated {realm}."))
            }
            Self::Suspend { realm } => {
                let edit = |party: &mut RelyingParty| party.active = false;
                let request = request_for("provider-suspend", &realm);
                store
                    .perform(request, async |tx| {
                        relying_party::update(tx, &realm, edit).await
                    })
                    .await?;
                print_line(&format!(
                    "Suspended {realm}. `matrika provider update {realm} --resume` undoes this."
                ))
            }
        }
    }
}

fn to_json(party: &RelyingParty) -> Value {
    let certificate = Certificate::from_der(&party.certificate).ok();
    json!({
        "realm": party.realm,
        "name": party.name,
        "address": party.address,
        "contact": party.contact,
        "url": party.url,
        "suspended": !party.active,
        "fingerprint": certificate.map(|certificate| certificate.fingerprint()),
        "has_logo": party.logo.is_some(),
    })
}
