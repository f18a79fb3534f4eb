//! Checks and archives the scans of the papers that the registry has acted on. They are stored
//! encrypted.

use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, ObjectName, Problem, Time, field};

/// The purpose under which the registry key seals a scan.
pub const SEALING_PURPOSE: &str = "document";

/// Which paper a scan shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumIter, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum DocumentKind {
    /// The signed request itself.
    Request,
    /// The proof that the person may act for an organisation.
    Proof,
    /// A power of attorney.
    Power,
    Translation,
}

/// The scans that a member of staff uploads with a decision.
#[derive(Clone, Debug, Default)]
pub struct Scans {
    pub files: Vec<(DocumentKind, Vec<u8>)>,
    /// The member of staff confirms that no identity document is among the files.
    pub hold_no_identity_document: bool,
}

/// Recognises an image or a PDF by its first bytes.
pub fn media_type(content: &[u8]) -> Option<&'static str> {
    if content.starts_with(b"%PDF-") {
        return Some("application/pdf");
    }
    field::image_type(content)
}

impl Scans {
    /// Adds an error for each required scan that is missing and for each file that is no scan, and
    /// one if identity documents have not been ruled out.
    pub(crate) fn check(&self, required: &[DocumentKind], errors: &mut FieldErrors) {
        for &purpose in required {
            if !self.contains(purpose) {
                errors.add(purpose.into(), "", Problem::Missing);
            }
        }
        for (purpose, content) in &self.files {
            if media_type(content).is_none() {
                errors.add(purpose.into(), "", Problem::NotScan);
            }
        }
        errors.require("no_identity_document", self.hold_no_identity_document);
    }

    fn contains(&self, wanted: DocumentKind) -> bool {
        self.files.iter().any(|(purpose, _)| *purpose == wanted)
    }

    /// Archives the scans under the object that they concern.
    pub(crate) async fn store(
        &self,
        tx: &mut Transaction<'_>,
        object: &ObjectName,
    ) -> DbResult<()> {
        for (purpose, content) in &self.files {
            let insert = sqlx::query!(
                "INSERT INTO staff.document
                     (object_id, kind, key, purpose, content, archived_at, archived_by)
                 VALUES ((SELECT id FROM registry.object WHERE kind = $1 AND key = $2),
                         $1, $2, $3, $4, $5, $6)",
                object.kind(),
                object.key(),
                <&str>::from(purpose),
                tx.key.seal(SEALING_PURPOSE, content),
                tx.now,
                tx.request.actor,
            );
            insert.execute(&mut *tx.db).await?;
        }
        Ok(())
    }
}

/// An archived scan, without its content.
#[derive(Debug)]
pub struct Archived {
    pub id: i64,
    pub purpose: String,
    pub archived_at: Time,
    pub archived_by: Option<String>,
}

/// Lists an object's scans, newest first.
pub async fn list(tx: &mut Transaction<'_>, object: &ObjectName) -> DbResult<Vec<Archived>> {
    let query = sqlx::query_as!(
        Archived,
        "SELECT id, purpose, archived_at, archived_by
         FROM staff.document
         WHERE object_id = (SELECT id FROM registry.object WHERE key = $1 AND kind = $2)
         ORDER BY id DESC",
        object.key(),
        object.kind()
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Decrypts a scan. Returns `None` if there is no such scan, or if the key does not open it.
pub async fn read(tx: &mut Transaction<'_>, id: i64) -> DbResult<Option<Vec<u8>>> {
    let query = sqlx::query_scalar!("SELECT content FROM staff.document WHERE id = $1", id);
    let sealed = query.fetch_optional(&mut *tx.db).await?;
    Ok(sealed.and_then(|sealed| tx.key.open(SEALING_PURPOSE, &sealed)))
}
