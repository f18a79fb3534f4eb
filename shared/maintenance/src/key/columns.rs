//! Lists the columns that are encrypted with the registry key, and reads them page by page.

use matrika_identity::connect::signing_key;
use matrika_identity::credential::totp;
use matrika_registry::sealed_authinfo;
use matrika_registry::upstream::intent;
use matrika_store::secret::MasterKey;
use matrika_store::{Database, DbError, DbResult, outbox};
use matrika_validation::paper;
use matrika_value::ObjectName;
use sqlx::AssertSqlSafe;

const PAGE_ROWS: i64 = 500;
/// The size of a page where each value is a whole file.
const FILE_PAGE_ROWS: i64 = 8;

/// A column of encrypted values. Statements are built from these constants alone.
pub(super) struct SealedColumn {
    /// What the values are, in words for the operator.
    pub what: &'static str,
    pub table: &'static str,
    pub column: &'static str,
    /// An SQL expression for a number that identifies a row, and is lower for older rows.
    pub id: &'static str,
    /// An SQL expression that names a row for the operator.
    name: &'static str,
    pub purpose: Purpose,
    page_rows: i64,
    pub when_lost: WhenLost,
}

/// The purpose under which a column's values are encrypted.
#[derive(PartialEq)]
pub(super) enum Purpose {
    Fixed(&'static str),
    /// Each value is bound to its object, whose kind and handle are the row's name.
    Authinfo,
}

/// How a value is discarded if its key is lost.
#[derive(PartialEq)]
pub(super) enum WhenLost {
    /// The value is a secret, and becomes a new one that nobody knows.
    Randomize,
    DeleteRow,
}

pub(super) static COLUMNS: [SealedColumn; 8] = [
    SealedColumn {
        what: "authinfos",
        table: "registry.object",
        column: "authinfo",
        id: "id",
        name: "kind || ' ' || handle",
        purpose: Purpose::Authinfo,
        page_rows: PAGE_ROWS,
        when_lost: WhenLost::Randomize,
    },
    SealedColumn {
        what: "people's authenticator apps",
        table: "identity.credential",
        column: "app_seed",
        id: "account_id",
        name: "SELECT o.handle FROM identity.account a \
               JOIN registry.object o ON o.id = a.contact_id WHERE a.id = account_id",
        purpose: Purpose::Fixed(totp::SEAL_PURPOSE),
        page_rows: PAGE_ROWS,
        when_lost: WhenLost::Randomize,
    },
    SealedColumn {
        what: "the staff's authenticator apps",
        table: "staff.member",
        column: "seed",
        id: "id",
        name: "name",
        purpose: Purpose::Fixed(totp::SEAL_PURPOSE),
        page_rows: PAGE_ROWS,
        when_lost: WhenLost::Randomize,
    },
    SealedColumn {
        what: "signing keys",
        table: "identity.signing_key",
        column: "private",
        id: "(generation::bigint << 32) + hashtext(algorithm)",
        name: "algorithm || ' ' || generation",
        purpose: Purpose::Fixed(signing_key::PURPOSE),
        page_rows: PAGE_ROWS,
        when_lost: WhenLost::DeleteRow,
    },
    SealedColumn {
        what: "archived documents",
        table: "staff.document",
        column: "content",
        id: "id",
        name: "purpose || ' of ' || key",
        purpose: Purpose::Fixed(paper::archive::SEALING_PURPOSE),
        page_rows: FILE_PAGE_ROWS,
        when_lost: WhenLost::DeleteRow,
    },
    SealedColumn {
        what: "unsent messages",
        table: "outbox.message",
        column: "content",
        id: "id",
        name: "channel || ' ' || id",
        purpose: Purpose::Fixed(outbox::KEY_PURPOSE),
        page_rows: PAGE_ROWS,
        when_lost: WhenLost::DeleteRow,
    },
    SealedColumn {
        what: "intents for another registry",
        table: "registry.upstream_intent",
        column: "authinfo",
        id: "id",
        name: "'intent for ' || handle",
        purpose: Purpose::Fixed(intent::KEY_PURPOSE),
        page_rows: PAGE_ROWS,
        when_lost: WhenLost::DeleteRow,
    },
    SealedColumn {
        what: "unprinted letters",
        table: "outbox.letter",
        column: "content",
        id: "id",
        name: "'letter ' || id",
        purpose: Purpose::Fixed(outbox::backlog::KEY_PURPOSE),
        page_rows: FILE_PAGE_ROWS,
        when_lost: WhenLost::DeleteRow,
    },
];

/// One encrypted value.
pub(super) struct SealedValue {
    pub id: i64,
    pub name: String,
    pub purpose: String,
    pub sealed: Vec<u8>,
}

impl SealedValue {
    pub fn open(&self, key: &MasterKey) -> Option<Vec<u8>> {
        key.open(&self.purpose, &self.sealed)
    }
}

/// Goes through the values of one column, oldest first.
pub(super) struct Pages<'a> {
    column: &'a SealedColumn,
    database: &'a Database,
    after_id: i64,
}

impl SealedColumn {
    pub fn pages<'a>(&'a self, database: &'a Database) -> Pages<'a> {
        Pages {
            column: self,
            database,
            after_id: i64::MIN,
        }
    }

    fn purpose_of(&self, row_name: &str) -> DbResult<String> {
        if let Purpose::Fixed(purpose) = self.purpose {
            return Ok(purpose.into());
        }
        let unknown = || DbError::Other(format!("unknown kind of object: {row_name}"));
        let (kind, handle) = row_name.split_once(' ').ok_or_else(unknown)?;
        let name = ObjectName {
            kind: kind.parse().map_err(|_| unknown())?,
            handle: handle.into(),
        };
        Ok(sealed_authinfo::purpose(&name))
    }
}

impl Pages<'_> {
    /// Reads the next page, or returns `None` after the last.
    pub async fn next(&mut self) -> DbResult<Option<Vec<SealedValue>>> {
        let SealedColumn {
            table,
            column,
            id,
            name,
            page_rows,
            ..
        } = self.column;
        let sql = format!(
            "SELECT ({id})::bigint AS number, ({name}), {column} FROM {table}
             WHERE {id} > $1 AND {column} IS NOT NULL
             ORDER BY {id} LIMIT {page_rows}"
        );
        let query = sqlx::query_as(AssertSqlSafe(sql)).bind(self.after_id);
        let rows: Vec<(i64, String, Vec<u8>)> = self
            .database
            .run(async |db| Ok(query.fetch_all(db).await?))
            .await?;

        let mut page = Vec::new();
        for (id, name, sealed) in rows {
            self.after_id = id;
            page.push(SealedValue {
                id,
                purpose: self.column.purpose_of(&name)?,
                name,
                sealed,
            });
        }
        Ok((!page.is_empty()).then_some(page))
    }
}
