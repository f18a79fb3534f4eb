//! Adds, removes and lists trust anchors: the certification authorities that the registry trusts.

use std::collections::BTreeMap;

use matrika_pki::trusted_list::Qualification;
use matrika_store::secret::sha256;
use matrika_store::{DbResult, Transaction};
use matrika_value::Time;
use serde_json::json;

#[derive(Clone, Debug)]
pub struct Anchor {
    /// The authority's certificate, in DER.
    pub certificate: Vec<u8>,
    /// The name of the trust service provider that runs the authority, if it is known.
    pub provider: Option<String>,
    pub qualifications: Vec<Qualification>,
}

/// What the certificates under an anchor are trusted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrustScope {
    /// They can identify a person, but not validate one.
    Identification,
    /// They can also validate a person, if they are qualified.
    Validation,
}

impl TrustScope {
    /// Reads the column `qualified`.
    pub fn from_qualified(is_qualified: bool) -> Self {
        if is_qualified {
            Self::Validation
        } else {
            Self::Identification
        }
    }
}

/// A stored anchor, with the state of its revocation lists.
#[derive(Debug)]
pub struct TrustedAuthority {
    pub certificate: Vec<u8>,
    pub provider: Option<String>,
    /// The name of the import that added the anchor.
    pub source: String,
    /// Whether the anchor has [`TrustScope::Validation`].
    pub qualified: bool,
    /// When the last of the anchor's own revocation lists expires.
    pub crl_next_update: Option<Time>,
    pub crl_error: Option<String>,
}

/// Adds anchors, or changes their scope. With `replace`, it also removes every other anchor from the
/// same source, and returns their certificates.
pub async fn add(
    tx: &mut Transaction<'_>,
    source: &str,
    anchors: &[Anchor],
    scope: TrustScope,
    replace: bool,
) -> DbResult<Vec<Vec<u8>>> {
    // A list can name one certificate in several services, each with qualifications of its own.
    let mut distinct = BTreeMap::<&[u8], Anchor>::new();
    for anchor in anchors {
        distinct
            .entry(&anchor.certificate)
            .and_modify(|first| first.qualifications.extend(anchor.qualifications.clone()))
            .or_insert_with(|| anchor.clone());
    }

    let mut certificates = Vec::new();
    let mut providers = Vec::new();
    let mut qualifications = Vec::new();
    for anchor in distinct.into_values() {
        certificates.push(anchor.certificate);
        providers.push(anchor.provider);
        qualifications.push(json!(anchor.qualifications));
    }
    let query = sqlx::query_file_scalar!(
        "src/trust/sql/add_anchors.sql",
        &certificates,
        &providers as _,
        source,
        tx.now,
        replace,
        scope == TrustScope::Validation,
        &qualifications,
    );
    let removed = query.fetch_all(&mut *tx.db).await?;

    let details = json!({
        "anchors": fingerprints(&certificates),
        "removed": fingerprints(&removed),
    });
    tx.audit("trust", source, "import", details).await?;
    Ok(removed)
}

/// Removes anchors, along with the revocation lists that they issued.
pub async fn remove(tx: &mut Transaction<'_>, certificates: &[Vec<u8>]) -> DbResult<()> {
    let delete = sqlx::query!(
        "WITH lists AS (DELETE FROM trust.crl WHERE issuer = ANY ($1))
         DELETE FROM trust.anchor WHERE certificate = ANY ($1)",
        certificates
    );
    delete.execute(&mut *tx.db).await?;

    let details = json!({ "removed": fingerprints(certificates) });
    tx.audit("trust", "anchors", "remove", details).await
}

pub async fn list(tx: &mut Transaction<'_>) -> DbResult<Vec<TrustedAuthority>> {
    let query = sqlx::query_as!(
        TrustedAuthority,
        "SELECT certificate, provider, source, qualified,
                max(next_update) AS crl_next_update, max(last_error) AS crl_error
         FROM trust.anchor LEFT JOIN trust.crl ON issuer_hash = fingerprint
         GROUP BY fingerprint
         ORDER BY provider, added_at, fingerprint"
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

fn fingerprints(certificates: &[Vec<u8>]) -> Vec<String> {
    certificates
        .iter()
        .map(|der| hex::encode(sha256(der)))
        .collect()
}
