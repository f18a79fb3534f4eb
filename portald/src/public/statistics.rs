//! The registry's statistics, as a page with charts and as JSON.

use std::time::Duration;

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use hyper::header::ACCESS_CONTROL_ALLOW_ORIGIN;
use matrika_registry::published::{self, DailyCount};
use matrika_value::{Text, Time};

use matrika_web::response::{data_url, with_body, with_header};
use serde_json::json;
use tokio::sync::Mutex;

use crate::reply::{self, Reply};
use crate::{Context, act};

/// The counts are cached, because counting a large registry is slow.
const CACHE_LIFETIME: Duration = Duration::from_secs(10);

/// The size of the plot area in `chart.svg`.
const PLOT_WIDTH: i64 = 400;
const PLOT_HEIGHT: i64 = 160;

#[derive(Default)]
pub struct Cache(Mutex<CachedCounts>);

#[derive(Default)]
struct CachedCounts {
    loaded_at: Time,
    counts: Vec<DailyCount>,
}

/// One of the figures that are counted each day.
struct Series {
    /// The series is labelled with the message `label-<name>`.
    name: &'static str,
    value: fn(&DailyCount) -> i64,
}

impl Series {
    fn of(&self, count: &DailyCount) -> i64 {
        (self.value)(count)
    }
}

/// The figures that the page shows. The first pair makes the first chart, and the second pair the second.
const SERIES: [Series; 5] = [
    Series {
        name: "identified",
        value: |count| count.identified,
    },
    Series {
        name: "validated",
        value: |count| count.validated,
    },
    Series {
        name: "contacts",
        value: |count| count.contacts,
    },
    Series {
        name: "domains",
        value: |count| count.domains,
    },
    Series {
        name: "providers",
        value: |count| count.providers,
    },
];

/// Returns the counts of each past day, followed by the current ones.
async fn load_counts(ctx: &Context) -> Result<Vec<DailyCount>> {
    let mut cache = ctx.app.statistics_cache.0.lock().await;
    if ctx.now > cache.loaded_at + CACHE_LIFETIME {
        cache.counts = act::read(ctx, async |tx| Ok(published::counts(tx).await?)).await?;
        cache.loaded_at = ctx.now;
    }
    Ok(cache.counts.clone())
}

pub async fn json(ctx: Context) -> Reply {
    let counts = load_counts(&ctx).await?;
    let body = json!({ "now": counts.last(), "days": counts }).to_string();
    let response = with_body(StatusCode::OK, "application/json", body);
    Ok(reply::from_bytes(with_header(
        response,
        ACCESS_CONTROL_ALLOW_ORIGIN,
        "*",
    )))
}

#[derive(Template)]
#[template(path = "public/statistics.html")]
struct StatisticsPage<'a> {
    ctx: &'a Context,
    now: Option<&'a DailyCount>,
    /// The URL of each chart, after the id of its heading.
    charts: Vec<(&'static str, String)>,
}

pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let counts = load_counts(ctx).await?;
    let mut charts = Vec::new();
    for (pair, heading_id) in SERIES
        .chunks(2)
        .zip(["chart-identities-title", "chart-objects-title"])
    {
        let svg = Chart::new(ctx.t(), &counts, pair).render()?;
        charts.push((heading_id, data_url("image/svg+xml", svg.as_bytes())));
    }
    let now = counts.last();
    ctx.show("statistics-title", &StatisticsPage { ctx, now, charts })
}

#[derive(Template)]
#[template(path = "public/chart.svg")]
struct Chart {
    lines: Vec<Line>,
    /// The value at the top of the vertical axis.
    top: i64,
    first_day: String,
    last_day: String,
}

struct Line {
    label: String,
    /// The `points` attribute of an SVG polyline.
    points: String,
}

impl Chart {
    fn new(t: Text<'_>, counts: &[DailyCount], all_series: &[Series]) -> Self {
        let first_day = counts.first().map(|count| count.day).unwrap_or_default();
        let last_day = counts.last().map(|count| count.day).unwrap_or_default();
        let total_days = (last_day - first_day).num_days().max(1);
        let top = axis_top(counts, all_series);

        let mut lines = Vec::new();
        for series in all_series {
            let mut points = String::new();
            for count in counts {
                let days_ago = (last_day - count.day).num_days();
                let x = PLOT_WIDTH - PLOT_WIDTH * days_ago / total_days;
                let y = PLOT_HEIGHT - PLOT_HEIGHT * series.of(count) / top;
                points.push_str(&format!("{x},{y} "));
            }
            let label = t.get(&format!("label-{}", series.name));
            lines.push(Line { label, points });
        }

        Self {
            lines,
            top,
            first_day: t.day(first_day),
            last_day: t.day(last_day),
        }
    }
}

/// Returns a round number above every value. It is even, because the axis also shows its half.
fn axis_top(counts: &[DailyCount], all_series: &[Series]) -> i64 {
    let mut max: i64 = 1;
    for series in all_series {
        for count in counts {
            max = max.max(series.of(count));
        }
    }
    let step = 2 * 10_i64.pow(max.ilog10().saturating_sub(1));
    (max / step + 1) * step
}
