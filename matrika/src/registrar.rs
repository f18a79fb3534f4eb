//! `matrika registrar`: manages registrars and their EPP credentials.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use matrika_pki::Certificate;
use matrika_registry::login::LoginChange;
use matrika_registry::registrar::{RegistrarData, RegistrarListing};
use matrika_registry::{login, registrar};
use matrika_store::password::PasswordHash;
use matrika_store::secret::random_text;
use matrika_value::Handle;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use crate::input::{NOTHING_TO_CHANGE, read_certificate, read_secret};
use crate::operator::Operator;
use crate::output::{Format, print_line};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add a registrar. Unless you give a password, one is made and printed
    #[command(
        mut_arg("organization", |arg| arg.required(true)),
        mut_arg("new_password", |arg| arg.hide(true))
    )]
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

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        match self {
            Self::Add { handle, fields } => add(operator, &handle, fields).await,
            Self::List(format) => list(operator, &format).await,
            Self::Update {
                handle,
                fields,
                resume,
            } => update(operator, &handle, fields, resume).await,
            Self::Suspend { handle } => suspend(operator, &handle).await,
        }
    }
}

async fn add(operator: &Operator, handle: &Handle, mut fields: Fields) -> Result<()> {
    fields.new_password = true;
    let change = Change::read(fields).await?;
    let mut data = RegistrarData::default();
    change.apply(&mut data);

    let request = operator
        .request("registrar-add")
        .with("handle", handle.as_str());
    operator
        .store
        .perform(request, async |tx| {
            let registrar = registrar::create(tx, handle, &data).await?;
            change.access.apply(tx, &registrar).await
        })
        .await?;

    let mut message = format!("Added {handle}.");
    if change.access.certificates.is_empty() {
        message.push_str(" It cannot log in until you give it a --certificate.");
    }
    change.report(&message)
}

async fn list(operator: &Operator, format: &Format) -> Result<()> {
    let request = operator.request("registrar-list");
    let registrars = operator.store.perform(request, registrar::list).await?;
    let columns = [
        "handle",
        "organization",
        "certificates",
        "has_password",
        "suspended",
    ];
    format.print_table(registrars.iter().map(to_json).collect(), &columns)
}

async fn update(operator: &Operator, handle: &Handle, fields: Fields, resume: bool) -> Result<()> {
    ensure!(resume || fields != Fields::default(), NOTHING_TO_CHANGE);
    let mut change = Change::read(fields).await?;
    if resume {
        change.access.suspended = Some(false);
    }

    let request = operator
        .request("registrar-update")
        .with("handle", handle.as_str());
    operator
        .store
        .perform(request, async |tx| {
            let registrar = registrar::require(tx, handle).await?;
            registrar::update(tx, &registrar, |data| change.apply(data)).await?;
            change.access.apply(tx, &registrar).await
        })
        .await?;
    change.report(&format!("Updated {handle}."))
}

async fn suspend(operator: &Operator, handle: &Handle) -> Result<()> {
    let access = LoginChange {
        suspended: Some(true),
        ..LoginChange::default()
    };
    let request = operator
        .request("registrar-suspend")
        .with("handle", handle.as_str());
    operator
        .store
        .perform(request, async |tx| {
            let registrar = registrar::require(tx, handle).await?;
            access.apply(tx, &registrar).await
        })
        .await?;
    print_line(&format!(
        "Suspended {handle}. `matrika registrar update {handle} --resume` undoes this."
    ))
}

/// The options of `add` or `update`, with their files read and their password hashed.
struct Change {
    fields: Fields,
    access: LoginChange,
    password: Option<SecretString>,
}

impl Change {
    async fn read(fields: Fields) -> Result<Self> {
        let mut access = LoginChange::default();
        for path in &fields.certificate {
            access.certificates.push(read_certificate(path)?.der());
        }

        let password = if fields.password_stdin {
            Some(read_epp_password()?)
        } else if fields.new_password {
            Some(random_text::<16>().into())
        } else {
            None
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

    fn apply(&self, data: &mut RegistrarData) {
        let fields = &self.fields;
        if let Some(organization) = &fields.organization {
            data.organization = organization.clone();
        }
        if let Some(url) = &fields.url {
            data.url = Some(url.clone());
        }
        if let Some(phone) = &fields.phone {
            data.phone = Some(phone.clone());
        }
        if !fields.address.is_empty() {
            data.address = fields.address.clone();
        }
    }

    /// Prints `message`, and then the password if this command generated one.
    fn report(&self, message: &str) -> Result<()> {
        match &self.password {
            Some(password) if !self.fields.password_stdin => print_line(&format!(
                "{message}\nIts password, shown only now: {}",
                password.expose_secret()
            )),
            _ => print_line(message),
        }
    }
}

/// Reads a password from standard input, and collapses its white space as EPP does.
fn read_epp_password() -> Result<SecretString> {
    let input = read_secret("Password")?;
    let words: Vec<&str> = input.expose_secret().split_ascii_whitespace().collect();
    Ok(words.join(" ").into())
}

fn to_json(registrar: &RegistrarListing) -> Value {
    let fingerprints: Vec<String> = registrar
        .certificates
        .iter()
        .filter_map(|der| Certificate::from_der(der).ok())
        .map(|certificate| certificate.fingerprint())
        .collect();
    json!({
        "handle": registrar.handle,
        "organization": registrar.data.organization,
        "url": registrar.data.url,
        "phone": registrar.data.phone,
        "address": registrar.data.address,
        "certificates": registrar.certificates.len(),
        "fingerprints": fingerprints,
        "has_password": registrar.has_password,
        "suspended": registrar.suspended,
    })
}
