//! `matrika trust`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use chrono::Utc;
use matrika_pki::trusted_list::TrustedList;
use matrika_pki::{Certificate, Crl};
use matrika_store::secret::sha256;
use matrika_validation::trust;
use matrika_validation::trust::{Anchor, Listed, Scope};
use matrika_value::decode_text;
use serde_json::{Value, json};

use crate::operator::{Operator, read_file};
use crate::output::{Format, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Trust the authorities in a PEM file or a national trusted list, or load an authority's revocation list
    Import(Import),
    /// List the trusted authorities
    List(Format),
    /// Stop trusting an authority
    Remove {
        /// Its SHA-256 fingerprint, or enough of the start to tell it from the others
        fingerprint: String,
    },
}

#[derive(clap::Args)]
pub struct Import {
    file: PathBuf,
    /// From a trusted list, take only the authorities of an issuer with this in its name; may be repeated [default: all]
    #[arg(long, value_name = "NAME")]
    issuer: Vec<String>,
    /// Refuse the file unless it has this SHA-256 digest
    #[arg(long, value_name = "HEX")]
    sha256: Option<String>,
    /// Accept these authorities' certificates for identification only, and never as qualified ones
    #[arg(long)]
    identification_only: bool,
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        match self {
            Self::Import(import) => import
                .run(operator)
                .await
                .with_context(|| import.file.display().to_string()),
            Self::List(format) => format.table(
                listed(operator).await?.iter().map(described).collect(),
                &["id", "issuer", "name", "qualified", "expires", "crl_until"],
            ),
            Self::Remove { fingerprint } => {
                let mut matching = listed(operator).await?;
                matching.retain(|(certificate, _)| {
                    bare(&certificate.fingerprint()).starts_with(&bare(&fingerprint))
                });
                let [(certificate, _)] = &matching[..] else {
                    bail!(
                        "{} trusted authorities have a fingerprint that starts so",
                        matching.len()
                    )
                };
                let request = operator
                    .request("trust-remove")
                    .with("fingerprint", &fingerprint);
                operator
                    .store
                    .transact(request, async |tx| {
                        trust::remove(tx, &[certificate.der()]).await
                    })
                    .await?;
                say(&format!("Removed {}.", certificate.name()))
            }
        }
    }
}

impl Import {
    async fn run(&self, operator: &Operator) -> Result<()> {
        let content = read_file(&self.file)?;
        let digest = hex::encode(sha256(&content));
        ensure!(
            self.sha256
                .as_ref()
                .is_none_or(|expected| bare(expected) == digest),
            "its SHA-256 digest is {digest}, not the one given"
        );
        if let Some(xml) = decode_text(&content).filter(|text| text.trim_start().starts_with('<')) {
            return self
                .trusted_list(operator, &TrustedList::parse(&xml, Utc::now())?, &digest)
                .await;
        }
        ensure!(
            self.issuer.is_empty(),
            "--issuer chooses from a trusted list, and this is none"
        );
        let (certificates, crl) = (
            Certificate::all_from_file(&content),
            Crl::parse(&content).ok(),
        );
        if crl.is_none() || certificates.is_ok() {
            let certificates = certificates?;
            if let Some(other) = certificates
                .iter()
                .find(|certificate| !certificate.is_authority())
            {
                bail!(
                    "the certificate of {:?} is not an authority's",
                    other.name()
                );
            }
            self.store(
                operator,
                "file",
                certificates
                    .into_iter()
                    .map(|certificate| (certificate, None))
                    .collect(),
                false,
            )
            .await?;
        }
        let Some(crl) = crl else { return Ok(()) };
        let issuers = listed(operator).await?;
        let checked = issuers
            .iter()
            .find_map(|(issuer, _)| Some((issuer, crl.checked(issuer).ok()?)));
        let (issuer, checked) = checked.context(
            "no trusted authority has signed this revocation list; import its issuer first",
        )?;
        let import = async |tx: &mut matrika_store::Transaction<'_>| {
            trust::import_crl(tx, &issuer.der(), &checked).await
        };
        ensure!(
            operator
                .store
                .transact(operator.request("trust-import-crl"), import)
                .await?,
            "a newer list of {} is already loaded",
            issuer.name()
        );
        let state = if checked.next_update > Utc::now() {
            "holds until"
        } else {
            "cannot be used: it ran out at"
        };
        say(&format!(
            "Loaded the revocation list of {}, with {} entries. It {state} {}.",
            issuer.name(),
            crl.entries(),
            checked.next_update
        ))
    }

    /// It takes the place of whatever came from the same country's list before.
    async fn trusted_list(
        &self,
        operator: &Operator,
        list: &TrustedList,
        digest: &str,
    ) -> Result<()> {
        if let Some(unknown) = self.issuer.iter().find(|typed| {
            !list
                .providers
                .iter()
                .any(|provider| provider.is_called(typed))
        }) {
            let names: Vec<&str> = list
                .providers
                .iter()
                .map(|provider| provider.name())
                .collect();
            bail!(
                "no issuer is called {unknown:?}; the list has: {}",
                names.join("; ")
            );
        }
        let chosen = list.providers.iter().filter(|provider| {
            self.issuer.is_empty() || self.issuer.iter().any(|typed| provider.is_called(typed))
        });
        let anchors: Vec<_> = chosen
            .flat_map(|provider| {
                provider
                    .authorities
                    .iter()
                    .map(|one| (one.clone(), Some(provider.name().to_owned())))
            })
            .collect();
        ensure!(
            !anchors.is_empty(),
            "the list names no authority that may issue qualified certificates for signatures now"
        );
        self.store(
            operator,
            &format!("trusted list {}", list.territory),
            anchors,
            true,
        )
        .await?;
        if list.next_update < Utc::now() {
            eprintln!(
                "Warning: this list was due to be replaced on {}. An authority in it may have lost its status.",
                list.next_update.date_naive()
            );
        }
        if self.sha256.is_none() {
            eprintln!(
                "Warning: the list's own signature is not checked. Compare its SHA-256 digest with the published one: {digest}"
            );
        }
        Ok(())
    }

    async fn store(
        &self,
        operator: &Operator,
        source: &str,
        certificates: Vec<(Certificate, Option<String>)>,
        replace: bool,
    ) -> Result<()> {
        let anchors: Vec<_> = certificates
            .iter()
            .map(|(certificate, provider)| Anchor {
                certificate: certificate.der(),
                provider: provider.clone(),
            })
            .collect();
        let request = operator.request("trust-import").with("source", source);
        let scope = if self.identification_only {
            Scope::Identification
        } else {
            Scope::Validation
        };
        let removed = operator
            .store
            .transact(request, async |tx| {
                trust::add(tx, source, &anchors, scope, replace).await
            })
            .await?;
        let trusted = certificates
            .iter()
            .map(|(certificate, _)| format!("Trusted: {}", certificate.name()));
        let removed = removed
            .iter()
            .flat_map(|der| Certificate::from_der(der))
            .map(|certificate| format!("No longer trusted: {}", certificate.name()));
        say(&trusted.chain(removed).collect::<Vec<_>>().join("\n"))
    }
}

async fn listed(operator: &Operator) -> Result<Vec<(Certificate, Listed)>> {
    let all = operator
        .store
        .transact(operator.request("trust-list"), trust::list)
        .await?;
    all.into_iter()
        .map(|listed| Ok((Certificate::from_der(&listed.certificate)?, listed)))
        .collect()
}

fn described((certificate, listed): &(Certificate, Listed)) -> Value {
    json!({
        "id": format!("{:.16}", bare(&certificate.fingerprint())), "fingerprint": certificate.fingerprint(), "name": certificate.name(),
        "issuer": listed.provider, "source": listed.source, "qualified": listed.qualified, "expires": certificate.expires_at().date_naive(),
        "crl_until": listed.crl_next_update, "crl_error": listed.crl_error,
    })
}

fn bare(digest: &str) -> String {
    digest.replace([':', ' '], "").to_lowercase()
}
