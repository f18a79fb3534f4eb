//! `matrika registrar`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use matrika_pki::Certificate;
use matrika_registry::login::Access;
use matrika_registry::registrar::{Listed, RegistrarData};
use matrika_registry::{login, registrar};
use matrika_store::Transaction;
use matrika_store::password::PasswordHash;
use matrika_store::secret::random_text;
use matrika_value::Handle;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use crate::operator::{Operator, read_certificate, read_secret};
use crate::output::{Format, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add a registrar. Unless you give a password, one is made and printed
    #[command(mut_arg("organization", |arg| arg.required(true)), mut_arg("new_password", |arg| arg.hide(true)))]
    Add {
        handle: Handle,
        #[command(flatten)]
        fields: Fields,
    },
    /// List the registrars
    List(Format),
    /// Change a registrar's record or its credentials
    Update {
        handle: Handle,
        #[command(flatten)]
        fields: Fields,
        /// Let a suspended registrar log in again
        #[arg(long)]
        resume: bool,
    },
    /// End a registrar's sessions and refuse its logins. It keeps its objects
    Suspend { handle: Handle },
}

#[derive(clap::Args, Default, PartialEq)]
pub struct Fields {
    /// Its name, as whois shows it
    #[arg(long)]
    organization: Option<String>,
    /// Its web page
    #[arg(long)]
    url: Option<String>,
    /// Its phone number
    #[arg(long)]
    phone: Option<String>,
    /// A line of its postal address; repeat it for each
    #[arg(long, value_name = "LINE")]
    address: Vec<String>,
    /// Its TLS client certificate, in place of those on record; give two during a roll-over
    #[arg(long, value_name = "FILE")]
    certificate: Vec<PathBuf>,
    /// Make a new password and print it
    #[arg(long, conflicts_with = "password_stdin")]
    new_password: bool,
    /// Read its password, of 6 to 16 characters, from standard input
    #[arg(long)]
    password_stdin: bool,
}

/// The fields, with their files read and their password hashed.
struct Prepared {
    fields: Fields,
    access: Access,
    password: Option<SecretString>,
}

impl Prepared {
    async fn new(fields: Fields) -> Result<Self> {
        let certificates = fields
            .certificate
            .iter()
            .map(|path| Ok(read_certificate(path)?.der()))
            .collect::<Result<_>>()?;
        let password = if fields.password_stdin {
            // EPP collapses white space in a password.
            Some(
                read_secret("Password")?
                    .expose_secret()
                    .split_ascii_whitespace()
                    .collect::<Vec<_>>()
                    .join(" ")
                    .into(),
            )
        } else {
            fields.new_password.then(|| random_text::<16>().into())
        };
        let mut access = Access {
            certificates,
            ..Access::default()
        };
        if let Some(password) = &password {
            login::check_password(password)?;
            access.password = Some(PasswordHash::new(password).await?);
        }
        Ok(Self {
            fields,
            access,
            password,
        })
    }

    fn change(&self, data: &mut RegistrarData) {
        let Fields {
            organization,
            url,
            phone,
            address,
            ..
        } = &self.fields;
        data.organization = organization.clone().unwrap_or(data.organization.clone());
        data.url = url.clone().or(data.url.take());
        data.phone = phone.clone().or(data.phone.take());
        if !address.is_empty() {
            data.address = address.clone();
        }
    }

    fn report(&self, done: &str) -> Result<()> {
        match &self.password {
            Some(password) if !self.fields.password_stdin => say(&format!(
                "{done}\nIts password, shown only now: {}",
                password.expose_secret()
            )),
            _ => say(done),
        }
    }
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let store = &operator.store;
        let request =
            |action, handle: &Handle| operator.request(action).with("handle", handle.as_str());
        match self {
            Self::Add { handle, fields } => {
                let (prepared, mut data) = (
                    Prepared::new(Fields {
                        new_password: true,
                        ..fields
                    })
                    .await?,
                    RegistrarData::default(),
                );
                prepared.change(&mut data);
                let add = async |tx: &mut Transaction<'_>| {
                    let registrar = registrar::create(tx, &handle, &data).await?;
                    prepared.access.apply(tx, &registrar).await
                };
                store
                    .perform(request("registrar-add", &handle), add)
                    .await?;
                let lacking = if prepared.access.certificates.is_empty() {
                    " It cannot log in until you give it a --certificate."
                } else {
                    ""
                };
                prepared.report(&format!("Added {handle}.{lacking}"))
            }
            Self::List(format) => {
                let registrars = store
                    .perform(operator.request("registrar-list"), registrar::list)
                    .await?;
                format.table(
                    registrars.iter().map(described).collect(),
                    &[
                        "handle",
                        "organization",
                        "certificates",
                        "has_password",
                        "suspended",
                    ],
                )
            }
            Self::Update {
                handle,
                fields,
                resume,
            } => {
                ensure!(
                    resume || fields != Fields::default(),
                    "nothing to change; `--help` lists what can be"
                );
                let mut prepared = Prepared::new(fields).await?;
                prepared.access.suspended = resume.then_some(false);
                let update = async |tx: &mut Transaction<'_>| {
                    let registrar = registrar::require(tx, &handle).await?;
                    registrar::update(tx, &registrar, |data| prepared.change(data)).await?;
                    prepared.access.apply(tx, &registrar).await
                };
                store
                    .perform(request("registrar-update", &handle), update)
                    .await?;
                prepared.report(&format!("Updated {handle}."))
            }
            Self::Suspend { handle } => {
                let suspend = async |tx: &mut Transaction<'_>| {
                    let registrar = registrar::require(tx, &handle).await?;
                    Access {
                        suspended: Some(true),
                        ..Access::default()
                    }
                    .apply(tx, &registrar)
                    .await
                };
                store
                    .perform(request("registrar-suspend", &handle), suspend)
                    .await?;
                say(&format!(
                    "Suspended {handle}. `matrika registrar update {handle} --resume` undoes this."
                ))
            }
        }
    }
}

fn described(
    Listed {
        handle,
        data,
        has_password,
        certificates,
        suspended,
    }: &Listed,
) -> Value {
    let fingerprints: Vec<String> = certificates
        .iter()
        .flat_map(|der| Certificate::from_der(der))
        .map(|one| one.fingerprint())
        .collect();
    json!({
        "handle": handle, "organization": data.organization, "url": data.url, "phone": data.phone, "address": data.address,
        "certificates": certificates.len(), "fingerprints": fingerprints, "has_password": has_password, "suspended": suspended,
    })
}
