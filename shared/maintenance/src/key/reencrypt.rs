//! Moves the stored values to the newest key, in small transactions beside the daemons' own.

use matrika_store::secret::{ConfiguredKeys, random_text};
use matrika_store::{Database, DbResult};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use super::columns::{COLUMNS, Purpose, SealedColumn, SealedValue, WhenLost};
use super::survey::Unreadable;

/// What to do with a value that none of the configured keys opens.
#[derive(Clone, Copy, PartialEq)]
pub enum IfUnreadable {
    Keep,
    Discard,
}

/// What one pass over all the values has found and done.
#[derive(Default)]
pub struct Pass {
    /// The number of values that were stored anew or deleted.
    pub changed: u64,
    /// The number of values that were locked or had just changed, and so need another pass.
    pub missed: u64,
    pub unreadable: Vec<Unreadable>,
}

/// The changes to one page. The three lists run in parallel.
#[derive(Default)]
struct Changes {
    ids: Vec<i64>,
    old_values: Vec<Vec<u8>>,
    /// The values to store. `None` deletes the row.
    new_values: Vec<Option<Vec<u8>>>,
}

impl Changes {
    fn add(&mut self, old: SealedValue, new: Option<Vec<u8>>) {
        self.ids.push(old.id);
        self.old_values.push(old.sealed);
        self.new_values.push(new);
    }
}

/// Goes once through every value, and encrypts anew those that the newest key does not open.
pub async fn pass(
    database: &Database,
    keys: &ConfiguredKeys,
    if_unreadable: IfUnreadable,
) -> DbResult<Pass> {
    let mut pass = Pass::default();
    for column in &COLUMNS {
        let mut unreadable = Unreadable::none_in(column);
        let mut pages = column.pages(database);
        while let Some(page) = pages.next().await? {
            let changes = plan(column, page, keys, if_unreadable, &mut unreadable);
            let changed = apply(database, column, &changes).await?;
            pass.changed += changed;
            pass.missed += changes.ids.len() as u64 - changed;
        }
        if unreadable.count > 0 {
            pass.unreadable.push(unreadable);
        }
    }
    Ok(pass)
}

fn plan(
    column: &SealedColumn,
    page: Vec<SealedValue>,
    keys: &ConfiguredKeys,
    if_unreadable: IfUnreadable,
    unreadable: &mut Unreadable,
) -> Changes {
    let mut changes = Changes::default();
    for value in page {
        if value.open(&keys.newest).is_some() {
            continue;
        }

        let mut plaintext = keys.previous.as_ref().and_then(|key| value.open(key));
        if plaintext.is_none() {
            unreadable.add(&value);
            if if_unreadable == IfUnreadable::Keep {
                continue;
            }
            if column.when_lost == WhenLost::Randomize {
                plaintext = Some(random_text::<20>().into());
            }
        }
        let sealed = plaintext.map(|plaintext| keys.newest.seal(&value.purpose, &plaintext));
        changes.add(value, sealed);
    }
    changes
}

/// Stores one page's changes in one transaction, and returns the number of rows changed.
async fn apply(database: &Database, column: &SealedColumn, changes: &Changes) -> DbResult<u64> {
    if changes.ids.is_empty() {
        return Ok(0);
    }
    let result = database
        .run(async |db| {
            let mut transaction = db.begin().await?;
            // Giving up before PostgreSQL looks for a deadlock means that a request never loses one.
            sqlx::query!("SET LOCAL lock_timeout = '200ms'")
                .execute(&mut *transaction)
                .await?;
            let changed = if column.purpose == Purpose::Authinfo {
                write_authinfos(&mut transaction, column, changes).await?
            } else {
                write(&mut transaction, column, changes).await?
            };
            transaction.commit().await?;
            Ok(changed)
        })
        .await;

    match result {
        Err(error) if error.is_lock_timeout() => Ok(0),
        other => other,
    }
}

/// Changes the rows that still hold the old values.
async fn write(db: &mut PgConnection, column: &SealedColumn, changes: &Changes) -> DbResult<u64> {
    let SealedColumn {
        table, column, id, ..
    } = column;
    let sql = format!(
        "MERGE INTO {table}
         USING unnest($1::bigint[], $2::bytea[], $3::bytea[]) AS change (number, before, after)
         ON {id} = change.number
         WHEN MATCHED AND {column} = change.before AND change.after IS NULL THEN DELETE
         WHEN MATCHED AND {column} = change.before THEN UPDATE SET {column} = change.after"
    );
    let result = sqlx::query(AssertSqlSafe(sql))
        .bind(&changes.ids)
        .bind(&changes.old_values)
        .bind(&changes.new_values)
        .execute(db)
        .await?;
    Ok(result.rows_affected())
}

/// Like [`write`], but keeps alive the identifications that are under way. Each ends when its
/// contact's version changes, and the encrypted authinfo is part of that version.
async fn write_authinfos(
    db: &mut PgConnection,
    column: &SealedColumn,
    changes: &Changes,
) -> DbResult<u64> {
    sqlx::query!(
        "SELECT FROM registry.object WHERE id = ANY ($1) FOR NO KEY UPDATE",
        &changes.ids
    )
    .execute(&mut *db)
    .await?;
    let live_attempts = sqlx::query_scalar!(
        "SELECT a.key FROM identity.attempt a
         JOIN registry.contact_version v ON v.id = a.contact_id AND v.version = a.version
         WHERE a.contact_id = ANY ($1)",
        &changes.ids
    )
    .fetch_all(&mut *db)
    .await?;

    let changed = write(db, column, changes).await?;

    sqlx::query!(
        "UPDATE identity.attempt a SET version = v.version
         FROM registry.contact_version v
         WHERE v.id = a.contact_id AND a.key = ANY ($1)",
        &live_attempts
    )
    .execute(db)
    .await?;
    Ok(changed)
}
