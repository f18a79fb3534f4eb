//! Scans of the paper that the registry has acted on.

use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, ObjectName, Problem, Time, field};

const PURPOSE: &str = "document";

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumIter, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Purpose {
    Request,
    /// That the person may act for an organisation.
    Proof,
    Power,
    Translation,
}

#[derive(Clone, Debug, Default)]
pub struct Scans {
    pub files: Vec<(Purpose, Vec<u8>)>,
    /// The member of staff has seen that no identity document is among them.
    pub hold_no_identity_document: bool,
}

pub fn media_type(content: &[u8]) -> Option<&'static str> {
    field::image_type(content).or(content.starts_with(b"%PDF-").then_some("application/pdf"))
}

impl Scans {
    pub(crate) fn check(&self, needed: &[Purpose], errors: &mut FieldErrors) {
        for &purpose in needed
            .iter()
            .filter(|needed| self.files.iter().all(|(purpose, _)| purpose != *needed))
        {
            errors.add(purpose.into(), "", Problem::Missing);
        }
        for (purpose, _) in self
            .files
            .iter()
            .filter(|(_, content)| media_type(content).is_none())
        {
            errors.add(purpose.into(), "", Problem::NotScan);
        }
        errors.require("no_identity_document", self.hold_no_identity_document);
    }

    pub(crate) async fn store(&self, tx: &mut Transaction<'_>, about: &ObjectName) -> DbResult<()> {
        for (purpose, content) in &self.files {
            sqlx::query!(
                "INSERT INTO staff.document (object_id, kind, key, purpose, content, archived_at, archived_by)
                 VALUES ((SELECT id FROM registry.object WHERE kind = $1 AND key = $2), $1, $2, $3, $4, $5, $6)",
                about.kind(),
                about.key(),
                <&str>::from(purpose),
                tx.key.seal(PURPOSE, content),
                tx.now,
                tx.request.actor,
            )
            .execute(&mut *tx.db)
            .await?;
        }
        Ok(())
    }
}

#[derive(Debug)]
pub struct Archived {
    pub id: i64,
    pub purpose: String,
    pub archived_at: Time,
    pub archived_by: Option<String>,
}

pub async fn list(tx: &mut Transaction<'_>, about: &ObjectName) -> DbResult<Vec<Archived>> {
    let query = sqlx::query_as!(
        Archived,
        "SELECT id, purpose, archived_at, archived_by FROM staff.document
         WHERE object_id = (SELECT id FROM registry.object WHERE key = $1 AND kind = $2) ORDER BY id DESC",
        about.key(),
        about.kind()
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

pub async fn read(tx: &mut Transaction<'_>, id: i64) -> DbResult<Option<Vec<u8>>> {
    let sealed = sqlx::query_scalar!("SELECT content FROM staff.document WHERE id = $1", id)
        .fetch_optional(&mut *tx.db)
        .await?;
    Ok(sealed.and_then(|sealed| tx.key.open(PURPOSE, &sealed)))
}
