//! `matrika trust`: manages the certification authorities that are trusted to identify people.

mod authorities;
mod import;
mod update;

use anyhow::{Context, Result, bail, ensure};
use authorities::{Trusted, load_trusted, normalise_digest, print_changes};
use chrono::Utc;
use import::Import;
use matrika_daemon::Config;
use matrika_validation::trust::{self, CountryResult};
use serde_json::{Value, json};
pub use update::Updater;

use crate::operator::Operator;
use crate::output::{Format, print_line};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Trust the authorities in a PEM file or a national trusted list, or load an authority's revocation list
    Import(Import),
    /// Fetch, verify and take the newest trusted lists of the countries in trust.countries
    Update,
    /// List the trusted authorities
    List(Format),
    /// Stop trusting an authority
    Remove {
        /// Its SHA-256 fingerprint, or enough of the start to tell it from the others
        fingerprint: String,
    },
    /// Stop trusting all that came from a country's trusted list
    RemoveList {
        /// The list's territory, such as CZ
        territory: String,
    },
}

impl Command {
    pub async fn run(self, config: &Config) -> Result<()> {
        let operator = &Operator::connect(config).await?;
        match self {
            Self::Import(import) => import
                .run(operator)
                .await
                .with_context(|| import.file.display().to_string()),
            Self::Update => update(operator, config).await,
            Self::RemoveList { territory } => remove_list(operator, &territory).await,
            Self::List(format) => {
                let authorities = load_trusted(operator).await?;
                let columns = ["id", "issuer", "name", "qualified", "expires", "crl_until"];
                format.print_table(authorities.iter().map(to_json).collect(), &columns)
            }
            Self::Remove { fingerprint } => remove(operator, &fingerprint).await,
        }
    }
}

async fn remove(operator: &Operator, fingerprint: &str) -> Result<()> {
    let prefix = normalise_digest(fingerprint);
    let mut matching = load_trusted(operator).await?;
    matching.retain(|trusted| {
        normalise_digest(&trusted.certificate.fingerprint()).starts_with(&prefix)
    });
    let [Trusted { certificate, .. }] = matching.as_slice() else {
        bail!(
            "{} trusted authorities have a fingerprint that starts so",
            matching.len()
        )
    };

    let request = operator
        .request("trust-remove")
        .with("fingerprint", fingerprint);
    operator
        .store
        .transact(request, async |tx| {
            trust::remove(tx, &[certificate.der()]).await
        })
        .await?;
    print_line(&format!("Removed {}.", certificate.name()))
}

async fn update(operator: &Operator, config: &Config) -> Result<()> {
    let request = operator.request("trust-update");
    let results = Updater::new(config)?.run(&operator.store, request).await?;

    let mut failures = Vec::new();
    for CountryResult { territory, result } in results {
        match result {
            Ok(taken) => {
                print_line(&format!(
                    "{territory}: authorities trusted: {}",
                    taken.anchors.len()
                ))?;
                print_changes(&[], &taken.removed)?;
            }
            Err(error) => failures.push(format!("{territory}: {error:#}")),
        }
    }
    for list in trust::list_states(&operator.store.database).await? {
        if list.is_stale(Utc::now()) {
            eprintln!(
                "Warning: the list of {} is past its date of next update.",
                list.territory
            );
        }
    }
    ensure!(
        failures.is_empty(),
        "these lists stay as they were:\n{}",
        failures.join("\n")
    );
    Ok(())
}

async fn remove_list(operator: &Operator, territory: &str) -> Result<()> {
    let territory = territory.to_uppercase();
    let request = operator
        .request("trust-remove-list")
        .with("territory", &territory);
    let removed = operator
        .store
        .perform(request, async |tx| trust::remove_list(tx, &territory).await)
        .await?;
    print_changes(&[], &removed)?;
    print_line(&format!("Removed the list of {territory}."))
}

fn to_json(trusted: &Trusted) -> Value {
    let Trusted {
        certificate,
        record,
    } = trusted;
    let fingerprint = certificate.fingerprint();
    json!({
        "id": format!("{:.16}", normalise_digest(&fingerprint)),
        "fingerprint": fingerprint,
        "name": certificate.name(),
        "issuer": record.provider,
        "source": record.source,
        "qualified": record.qualified,
        "expires": certificate.expires_at().date_naive(),
        "crl_until": record.crl_next_update,
        "crl_error": record.crl_error,
    })
}
