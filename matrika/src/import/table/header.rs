//! Finds a table's header and its delimiter, and matches its titles to the fields of a contact.

use std::cmp::Reverse;
use std::io::Read;

use anyhow::{Result, bail, ensure};
use csv::{ReaderBuilder, StringRecord};
use matrika_registry::bulk::Entry;
use matrika_value::without_accents;

pub const REQUIRED_COLUMNS: [&str; 7] = [
    "handle",
    "name",
    "email",
    "street",
    "city",
    "country",
    "registrar",
];
/// The delimiters that are tried. If several fit equally well, the last of them is taken.
const DELIMITERS: &[u8] = b"|\t;,";
const MAX_ROWS_SEARCHED: usize = 30;

/// Each field, and the other titles that its column may have, separated by spaces.
const ALIASES: [(&str, &str); 14] = [
    ("name", "jmeno"),
    ("organization", "organisation organizace"),
    ("street", "street1 street2 street3 ulice"),
    ("city", "mesto obec"),
    ("region", "kraj"),
    ("postal_code", "postcode zip zipcode psc"),
    ("country", "zeme stat"),
    ("phone", "telephone telefon"),
    ("email", "emailaddress"),
    ("vat", "dic"),
    ("registrar", "registrator"),
    ("handle", "identifikator"),
    ("created_at", "created"),
    ("updated_at", "updated"),
];

pub struct Header {
    pub delimiter: u8,
    /// How many rows, such as the table's own title, come before the header.
    pub rows_above: usize,
    /// The field that each column holds, or `None` for a column that is left out.
    pub columns: Vec<Option<&'static str>>,
    titles: StringRecord,
}

impl Header {
    /// Takes for the header the row that names the most fields, and of several the earliest.
    pub fn find(head: &[u8]) -> Result<Self> {
        let mut candidates = Vec::new();
        for &delimiter in DELIMITERS {
            let rows = csv_reader(head, delimiter).into_records();
            for (rows_above, row) in rows.take(MAX_ROWS_SEARCHED).enumerate() {
                let Ok(titles) = row else {
                    continue;
                };
                candidates.push(Self {
                    delimiter,
                    rows_above,
                    columns: titles.iter().map(field_for_title).collect(),
                    titles,
                });
            }
        }

        let best = candidates
            .into_iter()
            .filter(|header| header.field_count() > 1)
            .max_by_key(|header| (header.field_count(), Reverse(header.rows_above)));
        let Some(header) = best else {
            bail!(
                "it is neither JSON Lines nor CSV with a header that names these columns: {}",
                REQUIRED_COLUMNS.join(", ")
            );
        };

        header.check_required_columns()?;
        header.check_street_order()?;
        header.check_each_column()?;
        Ok(header)
    }

    /// Tells whether a row is this header, which comes again where tables were concatenated.
    pub fn is_same_as(&self, row: &StringRecord) -> bool {
        let titles = self.titles.iter().map(normalise);
        row.iter().map(normalise).eq(titles)
    }

    fn field_count(&self) -> usize {
        self.columns.iter().flatten().count()
    }

    fn check_required_columns(&self) -> Result<()> {
        let missing: Vec<&str> = REQUIRED_COLUMNS
            .into_iter()
            .filter(|name| !self.columns.contains(&Some(name)))
            .collect();
        ensure!(
            missing.is_empty(),
            "its header lacks these columns: {}",
            missing.join(", ")
        );
        Ok(())
    }

    /// The lines of a street are joined from left to right, so `street2` cannot precede `street1`.
    fn check_street_order(&self) -> Result<()> {
        let mut line_numbers = Vec::new();
        for (title, column) in self.titles.iter().zip(&self.columns) {
            if *column == Some("street") {
                let last_character = normalise(title).pop();
                line_numbers.push(last_character.filter(char::is_ascii_digit));
            }
        }
        ensure!(
            line_numbers.is_sorted(),
            "its header has the lines of the street out of order"
        );
        Ok(())
    }

    /// Warns of each unknown column, and refuses two columns for any field but the street.
    fn check_each_column(&self) -> Result<()> {
        let mut seen = Vec::new();
        for (title, column) in self.titles.iter().zip(&self.columns) {
            let Some(name) = *column else {
                if !title.trim().is_empty() {
                    eprintln!(
                        "Warning: the column {title:?} is no field of a contact, and is left out."
                    );
                }
                continue;
            };
            if name != "street" && seen.contains(&name) {
                bail!("its header has two columns for {name}");
            }
            seen.push(name);
        }
        Ok(())
    }
}

/// Returns a reader that gives every row, the header included, and lets rows differ in length.
pub fn csv_reader<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text)
}

fn field_for_title(title: &str) -> Option<&'static str> {
    let title = normalise(title);
    for field in Entry::CONTACT_COLUMNS {
        if normalise(field) == title {
            return Some(field);
        }
    }
    for (field, aliases) in ALIASES {
        if aliases.split(' ').any(|alias| alias == title) {
            return Some(field);
        }
    }
    None
}

/// Reduces a title to lower-case letters and digits without accents, so that `PSČ` matches `psc`.
fn normalise(title: &str) -> String {
    without_accents(title)
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}
