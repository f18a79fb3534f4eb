//! Exports a month's chargeable services as CSV.

use anyhow::Result;
use askama::Template;
use matrika_validation::staff::usage;
use matrika_validation::staff::usage::Usage;
use matrika_value::Language;

use crate::reply::{self, Error, Reply};
use crate::view::Choice;
use crate::{Context, act};

const MONTH_FORMAT: &str = "%Y-%m";
/// The start of the file, by which a spreadsheet recognises UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Template)]
#[template(path = "staff/usage.html")]
struct UsagePage<'a> {
    ctx: &'a Context,
    months: Vec<Choice>,
}

/// Downloads the CSV of the month in the query, or else shows the form that picks a month.
pub async fn page(ctx: Context) -> Reply {
    let Ok(first_day) = format!("{}-01", ctx.query.text("month")).parse() else {
        return choose_month(&ctx);
    };
    let rows = act::find(&ctx, async |tx| usage::of_month(tx, first_day).await).await?;
    let rows = rows.ok_or(Error::NotFound)?;

    // Czech spreadsheets expect semicolons, since the comma is the decimal separator.
    let is_czech = ctx.t().language == Language::CZECH;
    let delimiter = if is_czech { b';' } else { b',' };
    let month = first_day.format(MONTH_FORMAT).to_string();
    let csv = write_csv(&month, &rows, delimiter)?;
    Ok(reply::download(
        "text/csv; charset=utf-8",
        &format!("usage-{month}.csv"),
        csv,
    ))
}

fn choose_month(ctx: &Context) -> Reply {
    let months = usage::months(&ctx.settings(), ctx.now)
        .into_iter()
        .map(|first_day| Choice::plain(first_day.format(MONTH_FORMAT)))
        .collect();
    ctx.show("staff-usage-title", &UsagePage { ctx, months })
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
