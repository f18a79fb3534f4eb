//! Stores any number of entries in one transaction, using little memory. Objects are copied into a
//! temporary table, and SQL checks and merges them from there.
//!
//! The files in `sql/` run in this order: `stage`, `match`, `check`, `merge`, `tally`. The
//! others say where they come in.

use std::collections::HashSet;
use std::fmt::{self, Write};

use matrika_store::{DbResult, Failure, Outcome, Refusal, Transaction};
use matrika_value::{Address, FieldErrors, Handle, Problem};
use serde::Serialize;
use serde_json::json;

use super::entry::{Entry, ObjectEntry};
use super::mirror::{self, Mirror, Removal};
use crate::registrar::{RegistrarData, RegistrarRefusal};
use crate::{ContactData, registrar, sealed_authinfo};

/// Staged rows are sent to the database once they pass this size.
const BUFFER_BYTES: usize = 1 << 20;
/// A refusal lists at most this many errors.
const MAX_ERRORS: usize = 100;

/// An error on one line of the imported file.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineError {
    pub line: u64,
    pub cause: String,
}

/// The errors for which a whole import was refused.
#[derive(Debug, thiserror::Error)]
pub struct ImportRefusal {
    /// The first errors, up to a limit.
    pub errors: Vec<LineError>,
    /// The number of all errors, listed or not.
    pub count: usize,
    /// What is wrong with the file as a whole, if no line is.
    pub objection: Option<String>,
}

impl fmt::Display for ImportRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(objection) = &self.objection {
            return write!(f, "nothing was imported: {objection}");
        }
        write!(f, "nothing was imported. Faults: {}", self.count)?;
        for LineError { line, cause } in &self.errors {
            write!(f, "\nline {line}: {cause}")?;
        }
        Ok(())
    }
}

impl Refusal for ImportRefusal {
    fn code(&self) -> &'static str {
        "invalid"
    }
}

/// What an import did with the entries of one type.
#[derive(Debug, Default, Serialize)]
pub struct Tally {
    #[serde(rename = "type")]
    pub kind: String,
    pub created: i64,
    pub updated: i64,
    pub unchanged: i64,
    /// The contacts that were skipped because they are identities, or are being taken over to
    /// become one.
    pub kept: i64,
    /// For a mirror, the objects that the snapshot lacks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub removed: Option<i64>,
    /// For a mirror, the contacts that had values which we cannot use.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub salvaged: Option<i64>,
}

/// An import in progress: call [`Loader::begin`], [`Loader::add`] for each record, and then
/// [`Loader::finish`], all in one transaction.
pub struct Loader {
    /// Staged rows that have not been sent yet, in the text format of `COPY`.
    buffer: String,
    refusal: ImportRefusal,
    registrar_tally: Tally,
    /// The keys of the registrars that the file has had so far.
    seen_registrars: HashSet<String>,
    mirror: Option<Mirror>,
    salvaged_contacts: i64,
}

impl Loader {
    /// Creates the temporary tables.
    pub async fn begin(tx: &mut Transaction<'_>, mirror: Option<Mirror>) -> DbResult<Self> {
        sqlx::raw_sql(include_str!("sql/stage.sql"))
            .execute(&mut *tx.db)
            .await?;
        // A script of several statements cannot take parameters, so it reads them from a table.
        let default_disclosure = json!(ContactData::new("", Address::default(), "").disclosed);
        sqlx::query("INSERT INTO import VALUES ($1, $2, $3, $4)")
            .bind(tx.now)
            .bind(&tx.request.actor)
            .bind(default_disclosure)
            .bind(mirror.is_some())
            .execute(&mut *tx.db)
            .await?;

        Ok(Self {
            buffer: String::new(),
            refusal: ImportRefusal {
                errors: Vec::new(),
                count: 0,
                objection: None,
            },
            registrar_tally: Tally {
                kind: "registrar".into(),
                ..Tally::default()
            },
            seen_registrars: HashSet::new(),
            mirror,
            salvaged_contacts: 0,
        })
    }

    /// Records an error, which will make [`Loader::finish`] refuse the import.
    pub fn add_error(&mut self, line: u64, cause: impl ToString) {
        self.refusal.count += 1;
        if self.refusal.errors.len() < MAX_ERRORS {
            self.refusal.errors.push(LineError {
                line,
                cause: cause.to_string(),
            });
        }
    }

    fn add_field_errors(&mut self, line: u64, errors: &FieldErrors) {
        for error in &errors.0 {
            self.add_error(line, error);
        }
    }

    /// Takes the result of reading one line. A registrar is stored at once, and an object is
    /// staged.
    pub async fn add(
        &mut self,
        tx: &mut Transaction<'_>,
        line: u64,
        entry: Result<Entry, FieldErrors>,
    ) -> DbResult<()> {
        match entry {
            Ok(Entry::Object(object)) => self.stage(tx, line, object).await?,
            Ok(Entry::Registrar(handle, data)) => {
                self.add_registrar(tx, line, handle, data).await?
            }
            Err(errors) => self.add_field_errors(line, &errors),
        }
        Ok(())
    }

    async fn add_registrar(
        &mut self,
        tx: &mut Transaction<'_>,
        line: u64,
        handle: Handle,
        data: RegistrarData,
    ) -> DbResult<()> {
        let is_first = self.seen_registrars.insert(handle.key());
        if !is_first {
            self.add_field_errors(line, &FieldErrors::one("handle", handle, Problem::Repeated));
            return Ok(());
        }

        match self.store_registrar(tx, &handle, data).await {
            Ok(()) => {}
            Err(Failure::Refused(RegistrarRefusal::Invalid(errors))) => {
                self.add_field_errors(line, &errors);
            }
            Err(Failure::Refused(_)) => {
                self.add_field_errors(line, &FieldErrors::one("handle", handle, Problem::Taken));
            }
            Err(Failure::Database(error)) => return Err(error),
        }
        Ok(())
    }

    async fn store_registrar(
        &mut self,
        tx: &mut Transaction<'_>,
        handle: &Handle,
        data: RegistrarData,
    ) -> Outcome<(), RegistrarRefusal> {
        let Some(existing) = registrar::find(tx, handle).await? else {
            self.registrar_tally.created += 1;
            registrar::create(tx, handle, &data).await?;
            return Ok(());
        };

        let has_changed = registrar::update(tx, &existing, |stored| *stored = data).await?;
        if has_changed {
            self.registrar_tally.updated += 1;
        } else {
            self.registrar_tally.unchanged += 1;
        }
        Ok(())
    }

    /// Appends an object to the buffer, as a row of the table `given`.
    async fn stage(
        &mut self,
        tx: &mut Transaction<'_>,
        line: u64,
        object: ObjectEntry,
    ) -> DbResult<()> {
        self.salvaged_contacts += i64::from(object.is_salvaged);
        let name = &object.name;
        let kind = name.kind;
        let handle = escape_for_copy(&name.handle);
        let key = escape_for_copy(&name.key());
        let data = escape_for_copy(&serde_json::to_string(&object.values)?);
        let sealed = hex::encode(sealed_authinfo::seal(tx, name, object.authinfo.as_ref()));
        let has_authinfo = object.authinfo.is_some();
        // Writing to a `String` cannot fail.
        writeln!(
            self.buffer,
            "{line}\t{kind}\t{handle}\t{key}\t\\\\x{sealed}\t{has_authinfo}\t{data}"
        )
        .ok();

        if self.buffer.len() > BUFFER_BYTES {
            self.flush(tx).await?;
        }
        Ok(())
    }

    async fn flush(&mut self, tx: &mut Transaction<'_>) -> DbResult<()> {
        let mut copy = tx.db.copy_in_raw("COPY given FROM STDIN").await?;
        copy.send(self.buffer.as_bytes()).await?;
        self.buffer.clear();
        copy.finish().await?;
        Ok(())
    }

    /// Checks the file as a whole and stores its objects. Any error refuses the whole import.
    pub async fn finish(mut self, tx: &mut Transaction<'_>) -> Outcome<Vec<Tally>, ImportRefusal> {
        self.flush(tx).await?;
        // A line that could not be read would make every reference to it look wrong too.
        if self.refusal.count == 0 {
            self.match_and_check(tx).await?;
        }
        if self.refusal.count > 0 {
            return Err(self.refusal.into());
        }

        if tx.settings.upstream.is_some() {
            sqlx::raw_sql(include_str!("sql/strangers.sql"))
                .execute(&mut *tx.db)
                .await?;
        }
        let mut removals = Vec::new();
        if let Some(mirror) = self.mirror {
            removals = mirror::find_surplus(tx).await?;
            self.refusal.objection = mirror.objection(&removals);
            if self.refusal.objection.is_some() {
                return Err(self.refusal.into());
            }
        }
        merge(tx).await?;

        let mut tallies = Vec::new();
        if !self.seen_registrars.is_empty() {
            tallies.push(self.registrar_tally);
        }
        tallies.extend(tally_objects(tx).await?);
        if self.mirror.is_some() {
            // An empty file is a mistake, however little there is to remove.
            if tallies.is_empty() {
                self.refusal.objection = Some("it has no records".into());
                return Err(self.refusal.into());
            }
            mirror::remove_surplus(tx).await?;
            add_mirror_counts(&mut tallies, &removals, self.salvaged_contacts);
        }
        tx.audit("registry", "import", "import", json!(tallies))
            .await?;
        Ok(tallies)
    }

    /// Matches the staged objects and their references with the registry, and records the errors
    /// that only the whole file can show.
    async fn match_and_check(&mut self, tx: &mut Transaction<'_>) -> DbResult<()> {
        sqlx::raw_sql(include_str!("sql/match.sql"))
            .execute(&mut *tx.db)
            .await?;
        let errors: Vec<(i64, String, i64)> = sqlx::query_as(include_str!("sql/check.sql"))
            .fetch_all(&mut *tx.db)
            .await?;

        for (line, cause, total) in errors {
            self.add_error(line.unsigned_abs(), cause);
            // The query returns only the first errors, each with the number of them all.
            self.refusal.count = total as usize;
        }
        Ok(())
    }
}

/// Escapes a value for the text format of `COPY`. Only backslashes need it, because neither a
/// handle nor JSON holds a tab or a line break.
fn escape_for_copy(text: &str) -> String {
    text.replace('\\', r"\\")
}

/// Writes the staged objects into the registry.
async fn merge(tx: &mut Transaction<'_>) -> DbResult<()> {
    sqlx::raw_sql(include_str!("sql/merge.sql"))
        .execute(&mut *tx.db)
        .await?;
    Ok(())
}

async fn tally_objects(tx: &mut Transaction<'_>) -> DbResult<Vec<Tally>> {
    let rows = sqlx::query_as(include_str!("sql/tally.sql"))
        .fetch_all(&mut *tx.db)
        .await?;

    let mut tallies = Vec::new();
    for (kind, created, updated, unchanged, kept) in rows {
        tallies.push(Tally {
            kind,
            created,
            updated,
            unchanged,
            kept,
            ..Tally::default()
        });
    }
    Ok(tallies)
}

fn add_mirror_counts(tallies: &mut Vec<Tally>, removals: &[Removal], salvaged_contacts: i64) {
    for removal in removals.iter().filter(|removal| removal.removed > 0) {
        if tallies.iter().all(|tally| tally.kind != removal.kind) {
            tallies.push(Tally {
                kind: removal.kind.clone(),
                ..Tally::default()
            });
        }
    }
    for tally in tallies {
        let removal = removals.iter().find(|removal| removal.kind == tally.kind);
        tally.removed = Some(removal.map_or(0, |removal| removal.removed));
        tally.salvaged = Some(if tally.kind == "contact" {
            salvaged_contacts
        } else {
            0
        });
    }
}
