//! `matrika trust`: manages the certification authorities that are trusted to identify people.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use chrono::Utc;
use matrika_pki::trusted_list::{Provider, TrustedList};
use matrika_pki::{Certificate, Crl};
use matrika_store::secret::sha256;
use matrika_validation::trust;
use matrika_validation::trust::{Anchor, TrustScope, TrustedAuthority};
use matrika_value::decode_text;
use serde_json::{Value, json};

use crate::input::read_file;
use crate::operator::Operator;
use crate::output::{Format, print_line};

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

/// An authority that is trusted now.
struct Trusted {
    certificate: Certificate,
    record: TrustedAuthority,
}

/// An authority that is about to be imported.
struct NewAuthority {
    certificate: Certificate,
    /// The company that runs it, which only a trusted list names.
    issuer: Option<String>,
}

/// Where imported authorities come from.
enum Source<'a> {
    /// A file of certificates, which are added to those from earlier files.
    File,
    /// A country's trusted list, which replaces whatever came from that country's list before.
    TrustedList { territory: &'a str },
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        match self {
            Self::Import(import) => import
                .run(operator)
                .await
                .with_context(|| import.file.display().to_string()),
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

impl Import {
    /// Imports a trusted list, or else certificates, a revocation list, or both from one file.
    async fn run(&self, operator: &Operator) -> Result<()> {
        let content = read_file(&self.file)?;
        let digest = hex::encode(sha256(&content));
        if let Some(expected) = &self.sha256 {
            ensure!(
                normalise_digest(expected) == digest,
                "its SHA-256 digest is {digest}, not the one given"
            );
        }

        if let Some(text) = decode_text(&content)
            && text.trim_start().starts_with('<')
        {
            let list = TrustedList::parse(&text, Utc::now())?;
            return self.import_trusted_list(operator, &list, &digest).await;
        }
        ensure!(
            self.issuer.is_empty(),
            "--issuer chooses from a trusted list, and this is none"
        );

        let certificates = Certificate::all_from_file(&content);
        let crl = Crl::parse(&content).ok();
        match certificates {
            Ok(certificates) => self.import_certificates(operator, certificates).await?,
            // The file holds only a revocation list.
            Err(_) if crl.is_some() => {}
            Err(error) => return Err(error.into()),
        }
        if let Some(crl) = crl {
            import_crl(operator, &crl).await?;
        }
        Ok(())
    }

    async fn import_certificates(
        &self,
        operator: &Operator,
        certificates: Vec<Certificate>,
    ) -> Result<()> {
        let mut authorities = Vec::new();
        for certificate in certificates {
            ensure!(
                certificate.is_authority(),
                "the certificate of {:?} is not an authority's",
                certificate.name()
            );
            authorities.push(NewAuthority {
                certificate,
                issuer: None,
            });
        }
        self.save(operator, Source::File, &authorities).await
    }

    async fn import_trusted_list(
        &self,
        operator: &Operator,
        list: &TrustedList,
        digest: &str,
    ) -> Result<()> {
        let authorities = self.choose_authorities(&list.providers)?;
        let source = Source::TrustedList {
            territory: &list.territory,
        };
        self.save(operator, source, &authorities).await?;

        if list.next_update < Utc::now() {
            eprintln!(
                "Warning: this list was due to be replaced on {}. \
                 An authority in it may have lost its status.",
                list.next_update.date_naive()
            );
        }
        if self.sha256.is_none() {
            eprintln!(
                "Warning: the list's own signature is not checked. \
                 Compare its SHA-256 digest with the published one: {digest}"
            );
        }
        Ok(())
    }

    /// Takes the authorities of the trust service providers that `--issuer` names, or of all.
    fn choose_authorities(&self, providers: &[Provider]) -> Result<Vec<NewAuthority>> {
        for wanted in &self.issuer {
            if !providers
                .iter()
                .any(|provider| provider.matches_name(wanted))
            {
                let names: Vec<&str> = providers.iter().map(Provider::name).collect();
                bail!(
                    "no issuer is called {wanted:?}; the list has: {}",
                    names.join("; ")
                );
            }
        }

        let mut authorities = Vec::new();
        for provider in providers {
            let is_named = self
                .issuer
                .iter()
                .any(|wanted| provider.matches_name(wanted));
            if !self.issuer.is_empty() && !is_named {
                continue;
            }
            for certificate in &provider.authorities {
                authorities.push(NewAuthority {
                    certificate: certificate.clone(),
                    issuer: Some(provider.name().to_owned()),
                });
            }
        }
        ensure!(
            !authorities.is_empty(),
            "the list names no authority that may issue qualified certificates for signatures now"
        );
        Ok(authorities)
    }

    /// Trusts the authorities, and prints them and any that they have replaced.
    async fn save(
        &self,
        operator: &Operator,
        source: Source<'_>,
        authorities: &[NewAuthority],
    ) -> Result<()> {
        let replace = matches!(source, Source::TrustedList { .. });
        let source = match source {
            Source::File => "file".to_owned(),
            Source::TrustedList { territory } => format!("trusted list {territory}"),
        };
        let anchors: Vec<_> = authorities
            .iter()
            .map(|authority| Anchor {
                certificate: authority.certificate.der(),
                provider: authority.issuer.clone(),
            })
            .collect();
        let scope = if self.identification_only {
            TrustScope::Identification
        } else {
            TrustScope::Validation
        };

        let request = operator.request("trust-import").with("source", &source);
        let removed = operator
            .store
            .transact(request, async |tx| {
                trust::add(tx, &source, &anchors, scope, replace).await
            })
            .await?;

        let mut lines = Vec::new();
        for authority in authorities {
            lines.push(format!("Trusted: {}", authority.certificate.name()));
        }
        for der in &removed {
            if let Ok(certificate) = Certificate::from_der(der) {
                lines.push(format!("No longer trusted: {}", certificate.name()));
            }
        }
        print_line(&lines.join("\n"))
    }
}

/// Stores a revocation list under the trusted authority that signed it.
async fn import_crl(operator: &Operator, crl: &Crl) -> Result<()> {
    let authorities = load_trusted(operator).await?;
    let signed = authorities.iter().find_map(|trusted| {
        let checked = crl.checked(&trusted.certificate).ok()?;
        Some((&trusted.certificate, checked))
    });
    let Some((issuer, checked)) = signed else {
        bail!("no trusted authority has signed this revocation list; import its issuer first");
    };

    let request = operator.request("trust-import-crl");
    let is_stored = operator
        .store
        .transact(request, async |tx| {
            trust::import_crl(tx, &issuer.der(), &checked).await
        })
        .await?;
    ensure!(
        is_stored,
        "a newer list of {} is already loaded",
        issuer.name()
    );

    let state = if checked.next_update > Utc::now() {
        "holds until"
    } else {
        "cannot be used: it ran out at"
    };
    print_line(&format!(
        "Loaded the revocation list of {}, with {} entries. It {state} {}.",
        issuer.name(),
        crl.entries(),
        checked.next_update
    ))
}

async fn load_trusted(operator: &Operator) -> Result<Vec<Trusted>> {
    let request = operator.request("trust-list");
    let records = operator.store.transact(request, trust::list).await?;

    let mut authorities = Vec::new();
    for record in records {
        let certificate = Certificate::from_der(&record.certificate)?;
        authorities.push(Trusted {
            certificate,
            record,
        });
    }
    Ok(authorities)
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

/// Brings a hexadecimal digest to lower case without separators, however it was pasted.
fn normalise_digest(digest: &str) -> String {
    digest.replace([':', ' '], "").to_lowercase()
}
