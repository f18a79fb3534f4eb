//! `matrika trust import`: takes a trusted list, certificates or a revocation list from a file.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use chrono::Utc;
use matrika_pki::trusted_list::TrustedList;
use matrika_pki::{Certificate, Crl};
use matrika_store::secret::sha256;
use matrika_validation::trust::{self, Anchor, Choice, TrustScope};
use matrika_value::decode_text;

use super::authorities::{load_trusted, normalise_digest, print_changes};
use crate::input::read_file;
use crate::operator::Operator;
use crate::output::print_line;

#[derive(clap::Args)]
pub struct Import {
    pub file: PathBuf,
    /// Refuse a trusted list unless a certificate in this file has signed it; may be repeated
    #[arg(long, value_name = "PEM")]
    signer: Vec<PathBuf>,
    /// Take a trusted list even if it is older than the one in use
    #[arg(long)]
    allow_older: bool,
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

impl Import {
    /// Imports a trusted list, or else certificates, a revocation list, or both from one file.
    pub async fn run(&self, operator: &Operator) -> Result<()> {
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
            let list = self.read_list(&text)?;
            return self.import_trusted_list(operator, &list, &digest).await;
        }
        ensure!(
            self.issuer.is_empty(),
            "--issuer chooses from a trusted list, and this is none"
        );

        ensure!(
            self.signer.is_empty(),
            "--signer checks a trusted list, and this is none"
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

    fn scope(&self) -> TrustScope {
        TrustScope::from_qualified(!self.identification_only)
    }

    async fn import_certificates(
        &self,
        operator: &Operator,
        certificates: Vec<Certificate>,
    ) -> Result<()> {
        let mut anchors = Vec::new();
        for certificate in certificates {
            ensure!(
                certificate.is_authority(),
                "the certificate of {:?} is not an authority's",
                certificate.name()
            );
            anchors.push(Anchor {
                certificate: certificate.der(),
                provider: None,
                qualifications: Vec::new(),
            });
        }
        let request = operator.request("trust-import").with("source", "file");
        operator
            .store
            .transact(request, async |tx| {
                trust::add(tx, "file", &anchors, self.scope(), false).await
            })
            .await?;
        print_changes(&anchors, &[])
    }

    fn read_list(&self, xml: &str) -> Result<TrustedList> {
        if self.signer.is_empty() {
            return Ok(TrustedList::parse(xml, Utc::now())?);
        }
        let mut signers = Vec::new();
        for path in &self.signer {
            let certificates = Certificate::all_from_file(&read_file(path)?);
            signers.extend(certificates.with_context(|| format!("--signer {}", path.display()))?);
        }
        let (list, _) = TrustedList::verify(xml, &signers, Utc::now())?;
        Ok(list)
    }

    async fn import_trusted_list(
        &self,
        operator: &Operator,
        list: &TrustedList,
        digest: &str,
    ) -> Result<()> {
        let choice = Choice {
            issuers: self.issuer.clone(),
            scope: self.scope(),
        };
        let request = operator
            .request("trust-import")
            .with("territory", &list.territory);
        let taken = operator
            .store
            .perform(request, async |tx| {
                trust::import_list(tx, list, &choice, self.allow_older).await
            })
            .await?;
        print_changes(&taken.anchors, &taken.removed)?;

        if taken.anchors.is_empty() {
            eprintln!(
                "Warning: no authority is trusted from this list: none may now issue qualified certificates for signatures."
            );
        }
        if let Some(due) = list.next_update
            && due < Utc::now()
        {
            eprintln!(
                "Warning: this list was due to be replaced on {}. \
                 An authority in it may have lost its status.",
                due.date_naive()
            );
        }
        if self.sha256.is_none() && self.signer.is_empty() {
            eprintln!(
                "Warning: the list's own signature is not checked without --signer. \
                 Compare its SHA-256 digest with the published one: {digest}"
            );
        }
        Ok(())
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
