//! Lists of a registrar's own objects, read a page at a time.

use matrika_store::{DbResult, Transaction};
use matrika_value::{DomainName, ObjectKind, ObjectName};

use crate::Registrar;

const PAGE: i64 = 1000;

#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    All,
    /// Those that refer to this object.
    LinkedTo(ObjectName),
    /// The nssets that have this name server.
    Nameserver(DomainName),
}

/// A list and the reader's place in it. It holds no rows, so a long list costs no memory.
#[derive(Clone, Debug, PartialEq)]
pub struct List {
    pub kind: ObjectKind,
    filter: Filter,
    after: i64,
}

impl List {
    pub fn new(kind: ObjectKind, filter: Filter) -> Self {
        Self {
            kind,
            filter,
            after: 0,
        }
    }

    pub async fn count(&self, tx: &mut Transaction<'_>, by: &Registrar) -> DbResult<i64> {
        let ids = self.candidates(tx).await?;
        let count = sqlx::query_scalar!(
            r#"SELECT count(*) AS "count!"
               FROM (SELECT * FROM registry.object WHERE id = ANY ($3) UNION ALL SELECT * FROM registry.object WHERE $3 IS NULL) listed
               WHERE registrar_id = $1 AND kind = $2"#,
            by.id,
            <&str>::from(self.kind),
            ids.as_deref(),
        );
        Ok(count.fetch_one(&mut *tx.db).await?)
    }

    /// The next handles, in the order of their creation, and the list that follows them.
    pub async fn page(
        &self,
        tx: &mut Transaction<'_>,
        by: &Registrar,
    ) -> DbResult<(Vec<String>, Self)> {
        let ids = self.candidates(tx).await?;
        let rows = sqlx::query!(
            r#"(SELECT id AS "id!", handle AS "handle!" FROM registry.object
                WHERE id = ANY ($4) AND registrar_id = $1 AND kind = $2 AND id > $3 ORDER BY id LIMIT $5)
               UNION ALL
               (SELECT id, handle FROM registry.object
                WHERE $4 IS NULL AND registrar_id = $1 AND kind = $2 AND id > $3 ORDER BY id LIMIT $5)
               ORDER BY 1"#,
            by.id,
            <&str>::from(self.kind),
            self.after,
            ids.as_deref(),
            PAGE,
        );
        let rows = rows.fetch_all(&mut *tx.db).await?;
        let rest = Self {
            after: rows.last().map_or(self.after, |row| row.id),
            ..self.clone()
        };
        Ok((rows.into_iter().map(|row| row.handle).collect(), rest))
    }

    /// The objects that pass the filter, whoever holds them.
    async fn candidates(&self, tx: &mut Transaction<'_>) -> DbResult<Option<Vec<i64>>> {
        let db = &mut *tx.db;
        Ok(Some(match &self.filter {
            Filter::All => return Ok(None),
            Filter::LinkedTo(name) => {
                let query = sqlx::query_scalar!(
                    r#"SELECT object_id AS "id!" FROM registry.link
                       WHERE target_id = (SELECT id FROM registry.object WHERE key = $1 AND kind = $2)"#,
                    name.key(),
                    name.kind(),
                );
                query.fetch_all(db).await?
            }
            Filter::Nameserver(name) => {
                sqlx::query_scalar!(
                    "SELECT nsset_id FROM registry.nameserver WHERE name = $1",
                    name.as_str()
                )
                .fetch_all(db)
                .await?
            }
        }))
    }
}
