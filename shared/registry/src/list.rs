//! Lists the objects that a registrar sponsors, a page at a time.

use matrika_store::{DbResult, Transaction};
use matrika_value::{DomainName, ObjectKind, ObjectName};

use crate::Registrar;

const PAGE_SIZE: i64 = 1000;

/// Which of a registrar's objects a list includes.
#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    All,
    /// The objects that refer to this object.
    LinkedTo(ObjectName),
    /// The nssets that have this name server.
    Nameserver(DomainName),
}

/// A cursor over a list of objects. It holds no rows, so a long list costs no memory.
#[derive(Clone, Debug, PartialEq)]
pub struct List {
    pub kind: ObjectKind,
    filter: Filter,
    /// The id of the last object that has been returned, or 0 at the start.
    after_id: i64,
}

impl List {
    pub fn new(kind: ObjectKind, filter: Filter) -> Self {
        Self {
            kind,
            filter,
            after_id: 0,
        }
    }

    /// Counts the whole list, wherever the cursor stands.
    pub async fn count(&self, tx: &mut Transaction<'_>, registrar: &Registrar) -> DbResult<i64> {
        let ids = self.filtered_ids(tx).await?;
        let query = sqlx::query_file_scalar!(
            "src/sql/count_list.sql",
            registrar.id,
            <&str>::from(self.kind),
            ids.as_deref(),
        );
        Ok(query.fetch_one(&mut *tx.db).await?)
    }

    /// Returns the next page of handles, in order of creation, and a cursor that stands after them.
    pub async fn next_page(
        &self,
        tx: &mut Transaction<'_>,
        registrar: &Registrar,
    ) -> DbResult<(Vec<String>, Self)> {
        let ids = self.filtered_ids(tx).await?;
        let rows = sqlx::query_file!(
            "src/sql/list_page.sql",
            registrar.id,
            <&str>::from(self.kind),
            self.after_id,
            ids.as_deref(),
            PAGE_SIZE,
        )
        .fetch_all(&mut *tx.db)
        .await?;

        let mut rest = self.clone();
        if let Some(last) = rows.last() {
            rest.after_id = last.id;
        }
        let handles = rows.into_iter().map(|row| row.handle).collect();
        Ok((handles, rest))
    }

    /// Returns the ids of the objects that pass the filter, whoever sponsors them, or `None` if
    /// every object passes.
    async fn filtered_ids(&self, tx: &mut Transaction<'_>) -> DbResult<Option<Vec<i64>>> {
        let ids = match &self.filter {
            Filter::All => return Ok(None),
            Filter::LinkedTo(name) => {
                let query = sqlx::query_scalar!(
                    r#"SELECT object_id AS "id!" FROM registry.link
                       WHERE target_id =
                           (SELECT id FROM registry.object WHERE key = $1 AND kind = $2)"#,
                    name.key(),
                    name.kind(),
                );
                query.fetch_all(&mut *tx.db).await?
            }
            Filter::Nameserver(name) => {
                let query = sqlx::query_scalar!(
                    "SELECT nsset_id FROM registry.nameserver WHERE name = $1",
                    name.as_str()
                );
                query.fetch_all(&mut *tx.db).await?
            }
        };
        Ok(Some(ids))
    }
}
