//! `matrika import`: loads a file of registrars and objects in one transaction.

mod encoding;
mod json_lines;
mod record;
mod table;

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use json_lines::JsonLines;
use matrika_registry::bulk::{DateOrder, Entry, Fields, Loader, Mirror, Tally};
use matrika_store::Transaction;
use record::Record;
use serde_json::json;

use crate::input::one_of;
use crate::operator::Operator;
use crate::output::{Format, print_line};

/// Where there is no terminal for a progress bar, a line is printed after this many records.
const RECORDS_PER_PROGRESS_LINE: u64 = 100_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// JSON Lines or CSV; - for standard input
    file: PathBuf,
    /// Check everything and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Make the registry equal to the file, a snapshot of another one: also remove objects and lift locks
    #[arg(long)]
    mirror: bool,
    /// With --mirror, stop if more than this share of the objects would be removed
    #[arg(long, value_name = "PERCENT", default_value_t = 10, requires = "mirror", value_parser = clap::value_parser!(u8).range(..=100))]
    max_removal: u8,
    /// Such as utf-8, windows-1250 or iso-8859-2 [default: recognised from the file]
    #[arg(long, value_name = "NAME", value_parser = encoding::parse_label)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// Whether the day or the month comes first in a date such as 4/5/2020
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>())]
    date_order: Option<DateOrder>,
    #[command(flatten)]
    format: Format,
}

impl Arguments {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        self.import(operator)
            .await
            .with_context(|| self.file.display().to_string())
    }

    async fn import(&self, operator: &Operator) -> Result<()> {
        let mut file = self.open()?;
        let encoding = match self.encoding {
            Some(encoding) => encoding,
            None => encoding::detect(&mut file)?,
        };
        let progress = ProgressBar::new(file.metadata()?.len())
            .with_style(ProgressStyle::with_template("{msg} {wide_bar} {percent}%")?)
            .with_message("Reading");
        let text = encoding::decode(progress.wrap_read(file), encoding);
        let records = read_records(text)?;

        let mirror = self.mirror.then_some(Mirror {
            max_removal_percent: self.max_removal,
        });
        let load = async |tx: &mut Transaction<'_>| {
            let mut loader = Loader::begin(tx, mirror).await?;
            let settings = tx.settings;
            for (record, count) in records.zip(1..) {
                match record.fields {
                    Ok(values) => {
                        let fields = Fields::new(values, settings, self.date_order);
                        let entry = Entry::read(fields.in_snapshot(self.mirror));
                        loader.add(tx, record.line, entry).await?;
                    }
                    Err(cause) => loader.add_error(record.line, cause),
                }
                if count % RECORDS_PER_PROGRESS_LINE == 0 && progress.is_hidden() {
                    eprintln!("Read {count} records.");
                }
            }
            progress.set_message("Storing");
            loader.finish(tx).await
        };
        let request = operator
            .request("import")
            .with("file", &self.file.to_string_lossy());
        let result = if self.dry_run {
            operator.store.dry_run(request, load).await
        } else {
            operator.store.perform(request, load).await
        };
        progress.finish_and_clear();

        self.print_tallies(&result?)
    }

    /// Opens the input. Detecting the encoding reads it twice, so a pipe is first copied to a file.
    fn open(&self) -> Result<File> {
        if self.file.as_os_str() == "-" {
            copy_to_temporary_file(std::io::stdin())
        } else if self.file.is_file() {
            Ok(File::open(&self.file)?)
        } else {
            copy_to_temporary_file(File::open(&self.file)?)
        }
    }

    fn print_tallies(&self, tallies: &[Tally]) -> Result<()> {
        ensure!(!tallies.is_empty(), "it has no records");
        let rows = tallies.iter().map(|tally| json!(tally)).collect();
        let mut columns = vec!["type", "created", "updated", "unchanged", "kept"];
        if self.mirror {
            columns.extend(["removed", "salvaged"]);
        }
        self.format.print_table(rows, &columns)?;
        if self.format.json {
            return Ok(());
        }

        if tallies.iter().any(|tally| tally.kept > 0) {
            print_line(
                "Kept contacts are identities, or on their way to it. Only their owners change them.",
            )?;
        }
        if tallies.iter().any(|tally| tally.salvaged > Some(0)) {
            print_line(
                "Salvaged contacts had values that Matrika cannot use. Those are left out.",
            )?;
        }
        if self.dry_run {
            print_line("This was a dry run: nothing has changed.")?;
        }
        Ok(())
    }
}

fn copy_to_temporary_file(mut source: impl Read) -> Result<File> {
    let mut file = tempfile::tempfile()?;
    std::io::copy(&mut source, &mut file)?;
    file.rewind()?;
    Ok(file)
}

/// Tells JSON Lines from CSV by how the text starts, and returns the reader for that format.
fn read_records(mut text: impl Read + 'static) -> Result<Box<dyn Iterator<Item = Record>>> {
    let mut head = Vec::new();
    text.by_ref()
        .take(table::HEAD_BYTES)
        .read_to_end(&mut head)?;
    let whole = Cursor::new(head.clone()).chain(text);

    match head.trim_ascii_start() {
        [] => bail!("it is empty"),
        [b'[', rest @ ..] if rest.trim_ascii_start().starts_with(b"{") => {
            bail!(
                "it is one JSON array; put each object on a line of its own, as `jq -c '.[]'` does"
            )
        }
        [b'{', ..] => Ok(Box::new(JsonLines::new(whole))),
        _ => Ok(Box::new(table::Rows::new(&head, whole)?)),
    }
}
