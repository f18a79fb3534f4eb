//! Reads contacts from CSV, as spreadsheets save it.

mod header;
mod line_counter;
mod row;

use std::io::Read;

use anyhow::Result;
use csv::StringRecord;
use header::{Header, csv_reader};
use line_counter::LineCounter;

use super::record::Record;

/// The header must be within this many bytes of the start.
pub const HEAD_BYTES: u64 = 64 * 1024;

/// Yields a record for each row below the header, except for blank rows and repeats of the header.
pub struct Rows<R> {
    reader: csv::Reader<LineCounter<R>>,
    header: Header,
    /// How many of the rows above the header have not been read yet.
    rows_to_skip: usize,
    /// The current row. Its buffer is reused.
    row: StringRecord,
}

impl<R: Read> Rows<R> {
    /// Looks for the header in `head`, which is a copy of the first bytes of `whole`.
    pub fn new(head: &[u8], whole: R) -> Result<Self> {
        let header = Header::find(head)?;
        Ok(Self {
            reader: csv_reader(LineCounter::new(whole), header.delimiter),
            rows_to_skip: header.rows_above,
            header,
            row: StringRecord::new(),
        })
    }

    fn is_blank_or_header(&self) -> bool {
        self.row.iter().all(|cell| cell.trim().is_empty()) || self.header.is_same_as(&self.row)
    }
}

impl<R: Read> Iterator for Rows<R> {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        loop {
            let has_row = self.reader.read_record(&mut self.row);
            if matches!(has_row, Ok(false)) {
                return None;
            }
            let offset = self.row.position().map_or(0, csv::Position::byte);
            let line = self.reader.get_mut().line_at(offset);

            if self.rows_to_skip > 0 {
                self.rows_to_skip -= 1;
                continue;
            }
            let fields = match has_row {
                Ok(_) if self.is_blank_or_header() => continue,
                Ok(_) => row::parse(&self.row, &self.header),
                Err(error) => Err(error.to_string()),
            };
            return Some(Record { line, fields });
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::header::REQUIRED_COLUMNS;
    use super::*;

    proptest! {
        #[test]
        fn any_name_survives_any_separator_line_end_and_title_and_keeps_its_line(
            name in "[A-ZÀ-Ž][a-zà-ž ,;\"|]{0,12}[a-z]",
            separator in "[,;\t]",
            end in "\r\n|\n|\r",
            blanks in 0..3_usize,
        ) {
            let header = REQUIRED_COLUMNS.map(str::to_uppercase).join(&separator);
            let blank_lines = end.repeat(blanks);
            let row = format!("eva{separator}\"{}\"", name.replace('"', "\"\""));
            let text = format!("Contacts, 2026{end}{header}{end}{blank_lines}{row}{end}");

            let read: Vec<_> = Rows::new(text.as_bytes(), text.as_bytes())
                .unwrap()
                .map(|record| (record.line, record.fields.unwrap()["name"].clone()))
                .collect();
            prop_assert_eq!(read, [(3 + blanks as u64, name.into())]);
        }
    }
}
