//! `matrika import`.

mod encoding;
mod table;

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use matrika_registry::bulk::{DateOrder, Entry, Fields, Loader};
use matrika_store::Transaction;
use serde_json::{Map, Value, json};

use crate::operator::{Operator, one_of};
use crate::output::{Format, say};

/// Where there is no terminal for a bar, a line tells of this many records.
const RECORDS_A_LINE: u64 = 100_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// JSON Lines or CSV; - for standard input
    file: PathBuf,
    /// Check everything and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Such as utf-8, windows-1250 or iso-8859-2 [default: recognised from the file]
    #[arg(long, value_name = "NAME", value_parser = encoding::named)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// Whether the day or the month comes first in a date such as 4/5/2020
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>())]
    date_order: Option<DateOrder>,
    #[command(flatten)]
    format: Format,
}

/// Its line, and its fields or why it has none.
type Record = (u64, Result<Map<String, Value>, String>);

impl Arguments {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        self.load(operator)
            .await
            .with_context(|| self.file.display().to_string())
    }

    async fn load(&self, operator: &Operator) -> Result<()> {
        let mut file = self.open()?;
        let encoding = self
            .encoding
            .map_or_else(|| encoding::recognise(&mut file), Ok)?;
        let bar = ProgressBar::new(file.metadata()?.len())
            .with_style(ProgressStyle::with_template("{msg} {wide_bar} {percent}%")?)
            .with_message("Reading");
        let records = records(encoding::decoded(bar.wrap_read(file), encoding))?;
        let load = async |tx: &mut Transaction<'_>| {
            let (mut loader, settings) = (Loader::begin(tx).await?, tx.settings);
            for ((line, values), count) in records.zip(1..) {
                match values {
                    Ok(values) => {
                        loader
                            .add(
                                tx,
                                line,
                                Entry::read(Fields::new(values, settings, self.date_order)),
                            )
                            .await?
                    }
                    Err(cause) => loader.add_error(line, cause),
                }
                if count % RECORDS_A_LINE == 0 && bar.is_hidden() {
                    eprintln!("Read {count} records.");
                }
            }
            bar.set_message("Storing");
            loader.finish(tx).await
        };
        let request = operator
            .request("import")
            .with("file", &self.file.to_string_lossy());
        let tallies = if self.dry_run {
            operator.store.attempt(request, false, load).await
        } else {
            operator.store.perform(request, load).await
        };
        bar.finish_and_clear();
        let tallies = tallies?;
        ensure!(!tallies.is_empty(), "it has no records");
        self.format.table(
            tallies.iter().map(|tally| json!(tally)).collect(),
            &["type", "created", "updated", "unchanged", "kept"],
        )?;
        let notes = [
            (
                tallies.iter().any(|tally| tally.kept > 0),
                "Kept contacts are with the identity registrar. Only their owners change them.",
            ),
            (self.dry_run, "This was a dry run: nothing has changed."),
        ];
        notes
            .into_iter()
            .filter(|(applies, _)| *applies && !self.format.json)
            .try_for_each(|(_, note)| say(note))
    }

    /// Recognising the encoding reads the file once more, so a pipe is first put into one.
    fn open(&self) -> Result<File> {
        let mut source: Box<dyn Read> = match &self.file {
            path if path.as_os_str() == "-" => Box::new(std::io::stdin()),
            path if path.is_file() => return Ok(File::open(path)?),
            path => Box::new(File::open(path)?),
        };
        let mut file = tempfile::tempfile()?;
        std::io::copy(&mut source, &mut file)?;
        Ok(file.rewind().map(|()| file)?)
    }
}

fn records(text: impl Read + 'static) -> Result<Box<dyn Iterator<Item = Record>>> {
    let (mut text, mut head) = (text, Vec::new());
    text.by_ref()
        .take(table::HEAD_BYTES)
        .read_to_end(&mut head)?;
    let whole = std::io::Cursor::new(head.clone()).chain(text);
    match head.trim_ascii_start() {
        [] => bail!("it is empty"),
        [b'[', rest @ ..] if rest.trim_ascii_start().starts_with(b"{") => {
            bail!(
                "it is one JSON array; put each object on a line of its own, as `jq -c '.[]'` does"
            )
        }
        [b'{', ..] => Ok(Box::new(json_lines(whole))),
        _ => Ok(Box::new(table::rows(&head, whole)?)),
    }
}

fn json_lines(text: impl Read) -> impl Iterator<Item = Record> {
    let mut has_failed = false;
    let lines = BufReader::new(text)
        .lines()
        .take_while(move |line| !std::mem::replace(&mut has_failed, line.is_err()));
    (1..).zip(lines).filter_map(|(number, line)| {
        let parse = |line: &str| {
            serde_json::from_str(line).map_err(|error| {
                format!(
                    "it is not a JSON object: {}",
                    error.to_string().replace(" line 1", "")
                )
            })
        };
        // Files that were joined each bring their byte-order mark.
        match line
            .as_deref()
            .map(|line| line.trim_start_matches('\u{feff}').trim())
        {
            Ok("") => None,
            Ok(line) if line.contains(char::REPLACEMENT_CHARACTER) => {
                Some((number, Err(encoding::DAMAGED.into())))
            }
            line => Some((number, line.map_err(ToString::to_string).and_then(parse))),
        }
    })
}
