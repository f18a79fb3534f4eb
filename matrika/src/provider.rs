//! `matrika provider`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use matrika_identity::relying_party;
use matrika_identity::relying_party::RelyingParty;
use matrika_pki::Certificate;
use matrika_value::{Handle, Realm};
use serde_json::{Value, json};

use crate::operator::{Operator, read_certificate, read_file};
use crate::output::{Format, say};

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

impl Fields {
    /// Reads the files, and gives the change to make.
    fn change(self) -> Result<impl FnOnce(&mut RelyingParty)> {
        let certificate = self
            .certificate
            .as_deref()
            .map(read_certificate)
            .transpose()?;
        let logo = self.logo.as_deref().map(read_file).transpose()?;
        Ok(move |provider: &mut RelyingParty| {
            provider.name = self.name.unwrap_or(provider.name.clone());
            provider.address = self.address.unwrap_or(provider.address.clone());
            provider.contact = self.contact.unwrap_or(provider.contact.clone());
            provider.url = self.url.unwrap_or(provider.url.clone());
            provider.certificate = certificate
                .map_or(provider.certificate.clone(), |certificate| {
                    certificate.der()
                });
            provider.logo = logo.or(provider.logo.take());
        })
    }
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let store = &operator.store;
        let request =
            |action, realm: &Realm| operator.request(action).with("realm", &realm.to_string());
        match self {
            Self::Add { realm, fields } => {
                let mut provider = RelyingParty {
                    realm: realm.to_string(),
                    active: true,
                    ..RelyingParty::default()
                };
                fields.change()?(&mut provider);
                store
                    .perform(request("provider-add", &realm), async |tx| {
                        relying_party::add(tx, &provider).await
                    })
                    .await?;
                say(&format!("Added {realm}."))
            }
            Self::List(format) => {
                let providers = store
                    .perform(operator.request("provider-list"), relying_party::list)
                    .await?;
                format.table(
                    providers.iter().map(described).collect(),
                    &["realm", "name", "contact", "suspended"],
                )
            }
            Self::Update {
                realm,
                fields,
                resume,
            } => {
                ensure!(
                    resume || fields != Fields::default(),
                    "nothing to change; `--help` lists what can be"
                );
                let change = fields.change()?;
                let change = |provider: &mut RelyingParty| {
                    change(provider);
                    provider.active |= resume;
                };
                store
                    .perform(request("provider-update", &realm), async |tx| {
                        relying_party::update(tx, &realm, change).await
                    })
                    .await?;
                say(&format!("Updated {realm}."))
            }
            Self::Suspend { realm } => {
                let change = |provider: &mut RelyingParty| provider.active = false;
                store
                    .perform(request("provider-suspend", &realm), async |tx| {
                        relying_party::update(tx, &realm, change).await
                    })
                    .await?;
                say(&format!(
                    "Suspended {realm}. `matrika provider update {realm} --resume` undoes this."
                ))
            }
        }
    }
}

fn described(provider: &RelyingParty) -> Value {
    let RelyingParty {
        realm,
        name,
        address,
        contact,
        url,
        active,
        certificate,
        logo,
    } = provider;
    let fingerprint = Certificate::from_der(certificate)
        .ok()
        .map(|certificate| certificate.fingerprint());
    json!({
        "realm": realm, "name": name, "address": address, "contact": contact, "url": url, "suspended": !active,
        "fingerprint": fingerprint, "has_logo": logo.is_some(),
    })
}
