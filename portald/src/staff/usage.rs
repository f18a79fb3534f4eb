//! Exports a month's chargeable services as CSV.

use anyhow::Result;
use matrika_validation::staff::usage;
use matrika_validation::staff::usage::Usage;
use matrika_value::Language;
use matrika_web::{Choice, Form};

use super::{OptionalReply, Staff};
use crate::{act, page};

const MONTH_FORMAT: &str = "%Y-%m";
/// The start of the file, by which a spreadsheet recognises UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";

impl Staff<'_, '_> {
    /// Downloads the CSV of the month in the query, or else shows the form that picks a month.
    pub(super) async fn usage(&mut self) -> OptionalReply {
        let Ok(first_day) = format!("{}-01", self.ctx.query.text("month")).parse() else {
            return self.choose_month();
        };
        let rows = act::find(self.ctx, async |tx| usage::of_month(tx, first_day).await).await?;
        let Some(rows) = rows else {
            return Ok(None);
        };

        // Czech spreadsheets expect semicolons, since the comma is the decimal separator.
        let is_czech = self.ctx.t.language == Language::CZECH;
        let delimiter = if is_czech { b';' } else { b',' };
        let month = first_day.format(MONTH_FORMAT).to_string();
        let csv = write_csv(&month, &rows, delimiter)?;

        let file_name = format!("usage-{month}.csv");
        let response = page::download("text/csv; charset=utf-8", &file_name, csv);
        Ok(Some(response))
    }

    fn choose_month(&self) -> OptionalReply {
        let settings = self.ctx.app.store.settings.get();
        let mut months = Vec::new();
        for first_day in usage::months(&settings, self.ctx.now) {
            let month = first_day.format(MONTH_FORMAT).to_string();
            months.push(Choice::new(month.clone(), month));
        }

        let label = self.ctx.t.get("label-month");
        let fields = self
            .fields("download", Form::default())
            .method_get()
            .select("month", label, None, months);
        self.show(&self.page_builder().form(fields))
    }
}

fn write_csv(month: &str, rows: &[Usage], delimiter: u8) -> Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new()
        .delimiter(delimiter)
        .terminator(csv::Terminator::CRLF)
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(Vec::from(BYTE_ORDER_MARK));

    writer.write_record(["month", "service", "payer", "name", "count"])?;
    for row in rows {
        writer.write_record([
            month.into(),
            escape_for_spreadsheet(&row.service),
            escape_for_spreadsheet(&row.payer),
            escape_for_spreadsheet(&row.name),
            row.count.to_string(),
        ])?;
    }
    Ok(writer.into_inner()?)
}

/// Puts an apostrophe before any text that a spreadsheet could take for a formula or a number.
fn escape_for_spreadsheet(text: &str) -> String {
    if text.is_empty() || text.starts_with(char::is_alphabetic) {
        text.to_owned()
    } else {
        format!("'{text}")
    }
}
