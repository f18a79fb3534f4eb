//! The registry's numbers, as a page with charts and as JSON.

use std::time::Duration;

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use hyper::header::ACCESS_CONTROL_ALLOW_ORIGIN;
use matrika_registry::published::{self, Count};
use matrika_value::{Text, Time};
use matrika_web::Reply;
use matrika_web::response::{data_url, with_body, with_header};
use serde_json::json;
use tokio::sync::Mutex;

use crate::{RequestContext, act, page};

/// Counting a large registry takes a while.
const KEPT_FOR: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Cache(Mutex<(Time, Vec<Count>)>);

type Series = (&'static str, fn(&Count) -> i64);

const SERIES: [Series; 5] = [
    ("identified", |count| count.identified),
    ("validated", |count| count.validated),
    ("contacts", |count| count.contacts),
    ("domains", |count| count.domains),
    ("providers", |count| count.providers),
];

async fn counts(ctx: &mut RequestContext<'_>) -> Result<Vec<Count>> {
    let mut cache = ctx.site.counts.0.lock().await;
    if ctx.now > cache.0 + KEPT_FOR {
        *cache = (
            ctx.now,
            act::read(ctx, async |tx| Ok(published::counts(tx).await?)).await?,
        );
    }
    Ok(cache.1.clone())
}

pub async fn json(ctx: &mut RequestContext<'_>) -> Reply {
    let counts = counts(ctx).await?;
    let body = json!({ "now": counts.last(), "days": counts }).to_string();
    Ok(with_header(
        with_body(StatusCode::OK, "application/json", body),
        ACCESS_CONTROL_ALLOW_ORIGIN,
        "*",
    ))
}

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    let (counts, t) = (counts(ctx).await?, ctx.t);
    let now = counts
        .last()
        .map(|count| SERIES.iter().map(|(_, of)| of(count).into()).collect());
    let mut sheet = super::sheet(ctx, "statistics").table(&SERIES.map(|(name, _)| name), now);
    for (pair, id) in SERIES.chunks(2).zip(["chart-identities", "chart-objects"]) {
        let chart = Chart::new(t, &counts, pair).render()?;
        sheet = sheet.section(id).image(
            "chart",
            data_url("image/svg+xml", chart.as_bytes()),
            t.get("chart-description"),
        );
    }
    Ok(page::show(
        ctx,
        &sheet.links([("/statistics.json", "statistics-json")]),
    ))
}

#[derive(Template)]
#[template(path = "chart.svg")]
struct Chart {
    /// Each with its name and its points, in a box of 400 by 160.
    lines: Vec<(String, String)>,
    top: i64,
    first_day: String,
    last_day: String,
}

impl Chart {
    fn new(t: Text<'_>, counts: &[Count], series: &[Series]) -> Self {
        let (first, last) = [counts.first(), counts.last()]
            .map(|count| count.map(|count| count.day).unwrap_or_default())
            .into();
        let most = series
            .iter()
            .flat_map(|(_, of)| counts.iter().map(of))
            .max()
            .unwrap_or(0)
            .max(1);
        // A round number whose half is whole.
        let unit = 2 * 10_i64.pow(most.ilog10().saturating_sub(1));
        let (top, days) = ((most / unit + 1) * unit, (last - first).num_days().max(1));
        let line = |(name, of): &Series| {
            let points = counts.iter().map(|count| {
                format!(
                    "{},{} ",
                    400 - 400 * (last - count.day).num_days() / days,
                    160 - 160 * of(count) / top
                )
            });
            (t.get(&format!("label-{name}")), points.collect())
        };
        Self {
            lines: series.iter().map(line).collect(),
            top,
            first_day: t.day(first),
            last_day: t.day(last),
        }
    }
}
