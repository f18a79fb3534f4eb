//! Loads any number of entries in one transaction and little memory: they are copied into a temporary table, and
//! checked and merged from there.

use std::collections::HashSet;
use std::fmt::{self, Write};

use matrika_store::{DbResult, Failure, Outcome, Refusal, Transaction};
use matrika_value::{Address, FieldErrors, Handle, Problem};
use serde::Serialize;
use serde_json::json;

use super::entry::{Entry, Object};
use crate::registrar::{RegistrarData, RegistrarRefusal};
use crate::{ContactData, registrar, sealed_authinfo};

const BUFFER_BYTES: usize = 1 << 20;
const MAX_ERRORS: usize = 100;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineError {
    pub line: u64,
    pub cause: String,
}

#[derive(Debug, thiserror::Error)]
pub struct ImportRefusal {
    /// The first of them.
    pub errors: Vec<LineError>,
    pub count: usize,
}

impl fmt::Display for ImportRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "nothing was imported. Faults: {}", self.count)?;
        self.errors
            .iter()
            .try_for_each(|LineError { line, cause }| write!(f, "\nline {line}: {cause}"))
    }
}

impl Refusal for ImportRefusal {
    fn code(&self) -> &'static str {
        "invalid"
    }
}

/// Of one type of entry.
#[derive(Debug, Default, Serialize)]
pub struct Tally {
    #[serde(rename = "type")]
    pub kind: String,
    pub created: i64,
    pub updated: i64,
    pub unchanged: i64,
    /// Contacts that are identities, or are being taken over to become one.
    pub kept: i64,
}

pub struct Loader {
    rows: String,
    refusal: ImportRefusal,
    registrars: Tally,
    seen_registrars: HashSet<String>,
}

impl Loader {
    pub async fn begin(tx: &mut Transaction<'_>) -> DbResult<Self> {
        sqlx::raw_sql(include_str!("sql/stage.sql"))
            .execute(&mut *tx.db)
            .await?;
        let (refusal, registrars) = (
            ImportRefusal {
                errors: Vec::new(),
                count: 0,
            },
            Tally {
                kind: "registrar".into(),
                ..Tally::default()
            },
        );
        Ok(Self {
            rows: String::new(),
            refusal,
            registrars,
            seen_registrars: HashSet::new(),
        })
    }

    pub fn add_error(&mut self, line: u64, cause: impl ToString) {
        self.refusal.count += 1;
        if self.refusal.errors.len() < MAX_ERRORS {
            self.refusal.errors.push(LineError {
                line,
                cause: cause.to_string(),
            });
        }
    }

    pub async fn add(
        &mut self,
        tx: &mut Transaction<'_>,
        line: u64,
        entry: Result<Entry, FieldErrors>,
    ) -> DbResult<()> {
        let errors = match entry {
            Ok(Entry::Object(object)) => return self.stage(tx, line, object).await,
            Ok(Entry::Registrar(handle, _)) if !self.seen_registrars.insert(handle.key()) => {
                FieldErrors::one("handle", handle, Problem::Repeated)
            }
            Ok(Entry::Registrar(handle, data)) => {
                match self.store_registrar(tx, &handle, data).await {
                    Ok(()) => return Ok(()),
                    Err(Failure::Refused(refusal)) => refusal
                        .field_errors()
                        .cloned()
                        .unwrap_or_else(|| FieldErrors::one("handle", handle, Problem::Taken)),
                    Err(Failure::Database(error)) => return Err(error),
                }
            }
            Err(errors) => errors,
        };
        errors
            .0
            .iter()
            .for_each(|fault| self.add_error(line, fault));
        Ok(())
    }

    async fn store_registrar(
        &mut self,
        tx: &mut Transaction<'_>,
        handle: &Handle,
        data: RegistrarData,
    ) -> Outcome<(), RegistrarRefusal> {
        let Some(found) = registrar::find(tx, handle).await? else {
            self.registrars.created += 1;
            return registrar::create(tx, handle, &data).await.map(drop);
        };
        let has_changed = registrar::update(tx, &found, |old| *old = data).await?;
        *(if has_changed {
            &mut self.registrars.updated
        } else {
            &mut self.registrars.unchanged
        }) += 1;
        Ok(())
    }

    /// In the text format of COPY. Neither a handle nor JSON holds a tab or a line break.
    async fn stage(
        &mut self,
        tx: &mut Transaction<'_>,
        line: u64,
        Object {
            name,
            authinfo,
            values,
        }: Object,
    ) -> DbResult<()> {
        let escaped = |text: &str| text.replace('\\', r"\\");
        let (handle, key, values) = (
            escaped(&name.handle),
            escaped(&name.key()),
            escaped(&serde_json::to_string(&values)?),
        );
        let sealed = hex::encode(sealed_authinfo::seal(tx.key, &name, authinfo.as_ref()));
        writeln!(
            self.rows,
            "{line}\t{}\t{handle}\t{key}\t\\\\x{sealed}\t{}\t{values}",
            name.kind,
            authinfo.is_some()
        )
        .ok();
        if self.rows.len() > BUFFER_BYTES {
            self.flush(tx).await
        } else {
            Ok(())
        }
    }

    async fn flush(&mut self, tx: &mut Transaction<'_>) -> DbResult<()> {
        let mut copy = tx.db.copy_in_raw("COPY given FROM STDIN").await?;
        copy.send(self.rows.as_bytes()).await?;
        self.rows.clear();
        Ok(copy.finish().await.map(drop)?)
    }

    pub async fn finish(mut self, tx: &mut Transaction<'_>) -> Outcome<Vec<Tally>, ImportRefusal> {
        self.flush(tx).await?;
        // A line that could not be read would make every reference to it look wrong too.
        if self.refusal.count == 0 {
            sqlx::raw_sql(include_str!("sql/match.sql"))
                .execute(&mut *tx.db)
                .await?;
            let found = sqlx::query_as::<_, (i64, String, i64)>(include_str!("sql/check.sql"))
                .fetch_all(&mut *tx.db)
                .await?;
            found
                .iter()
                .for_each(|(line, cause, _)| self.add_error(line.unsigned_abs(), cause));
            self.refusal.count = found.first().map_or(0, |(.., count)| *count as usize);
        }
        if self.refusal.count > 0 {
            return Err(self.refusal.into());
        }
        let disclosed = json!(ContactData::new("", Address::default(), "").disclosed);
        sqlx::query("INSERT INTO import VALUES ($1, $2, $3)")
            .bind(tx.now)
            .bind(&tx.request.actor)
            .bind(disclosed)
            .execute(&mut *tx.db)
            .await?;
        sqlx::raw_sql(include_str!("sql/merge.sql"))
            .execute(&mut *tx.db)
            .await?;
        let counts = sqlx::query_as(include_str!("sql/tally.sql"))
            .fetch_all(&mut *tx.db)
            .await?;
        let objects = counts
            .into_iter()
            .map(|(kind, created, updated, unchanged, kept)| Tally {
                kind,
                created,
                updated,
                unchanged,
                kept,
            });
        let tallies: Vec<Tally> = Some(self.registrars)
            .filter(|_| !self.seen_registrars.is_empty())
            .into_iter()
            .chain(objects)
            .collect();
        Ok(tx
            .audit("registry", "import", "import", json!(tallies))
            .await
            .map(|()| tallies)?)
    }
}
