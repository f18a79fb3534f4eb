//! A month's charged services, as CSV.

use anyhow::Result;
use matrika_validation::staff::usage;
use matrika_validation::staff::usage::Usage;
use matrika_value::Language;
use matrika_web::{Choice, Form};

use super::{Answer, Staff};
use crate::{act, page};

impl Staff<'_, '_> {
    pub(super) async fn usage(&mut self) -> Answer {
        if let Ok(first_day) = format!("{}-01", self.ctx.query.text("month")).parse() {
            let rows = act::find(self.ctx, async |tx| usage::of_month(tx, first_day).await).await?;
            let (month, separator) = (
                first_day.format("%Y-%m").to_string(),
                if self.ctx.t.language == Language::Cs {
                    b';'
                } else {
                    b','
                },
            );
            return rows
                .map(|rows| {
                    Ok(page::download(
                        "text/csv; charset=utf-8",
                        &format!("usage-{month}.csv"),
                        csv(&month, &rows, separator)?,
                    ))
                })
                .transpose();
        }
        let months = usage::months(&self.ctx.site.store.settings.get(), self.ctx.now)
            .into_iter()
            .map(|day| day.format("%Y-%m").to_string());
        let months = months
            .map(|month| Choice {
                value: month.clone(),
                label: month,
                hint: None,
            })
            .collect();
        self.show(
            &self
                .sheet()
                .form(self.fields("download", Form::default()).by_get().select(
                    "month",
                    self.ctx.t.get("label-month"),
                    None,
                    months,
                )),
        )
    }
}

/// With a byte-order mark, by which a spreadsheet knows UTF-8, and with an apostrophe before whatever it would take for a formula or a number.
fn csv(month: &str, rows: &[Usage], separator: u8) -> Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new()
        .delimiter(separator)
        .terminator(csv::Terminator::CRLF)
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(Vec::from("\u{feff}"));
    let text = |text: &str| {
        if text.is_empty() || text.starts_with(char::is_alphabetic) {
            text.to_owned()
        } else {
            format!("'{text}")
        }
    };
    writer.write_record(["month", "service", "payer", "name", "count"])?;
    for Usage {
        service,
        payer,
        name,
        count,
    } in rows
    {
        writer.write_record([
            month.into(),
            text(service),
            text(payer),
            text(name),
            count.to_string(),
        ])?;
    }
    Ok(writer.into_inner()?)
}
