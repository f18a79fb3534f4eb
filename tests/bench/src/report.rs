//! Formats the results as Markdown tables and as a chart.

use crate::measure::{Row, Sample, cores};
use crate::memory::{CONNECTIONS, Memory};
use crate::processor::CpuTime;

/// The share of its speed on the small registry that Matrika is to keep on the large one.
const SCALE_TARGET: f64 = 0.8;
const IDLE_TARGET: f64 = 25.0;
const CONNECTED_TARGET: f64 = 100.0;

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn median(sorted: &[f64]) -> Option<f64> {
    Some((sorted.get(sorted.len() / 2)? + sorted[(sorted.len() - 1) / 2]) / 2.0)
}

fn rates(samples: &[Sample]) -> Vec<f64> {
    sorted(samples.iter().map(|sample| sample.per_second))
}

fn ratio(ours: &[Sample], other: &[Sample]) -> Option<f64> {
    Some(median(&rates(ours))? / median(&rates(other))?)
}

/// The median rate with its lowest and highest, and the median p99.
fn figures(samples: &[Sample]) -> String {
    let rates = rates(samples);
    let p99 = sorted(
        samples
            .iter()
            .filter_map(|sample| Some(sample.p99?.as_secs_f64() * 1e3)),
    );
    let rate = median(&rates)
        .map(|rate| format!("{rate:.0} ({:.0}–{:.0})", rates[0], rates[rates.len() - 1]));
    let p99 = median(&p99).map(|p99| format!("{p99:.1}"));
    format!("{} | {}", rate.unwrap_or_default(), p99.unwrap_or_default())
}

fn marked(figure: String, is_met: bool) -> String {
    if is_met {
        figure
    } else {
        format!("**{figure}, missed**")
    }
}

pub fn speeds(rows: &[Row]) -> String {
    let line = |row: &Row| {
        let against = row.target.zip(ratio(&row.large, &row.baseline));
        let against = against.map(|(target, ratio)| {
            format!(
                "{} | {target:.2}",
                marked(format!("{ratio:.2}"), ratio >= target)
            )
        });
        let scale = ratio(&row.large, &row.small)
            .map(|ratio| marked(format!("{ratio:.2}"), ratio >= SCALE_TARGET));
        let cells = [
            figures(&row.large),
            figures(&row.baseline),
            against.unwrap_or("|".into()),
            scale.unwrap_or_default(),
        ];
        format!("| {} | {} |\n", row.work, cells.join(" | "))
    };
    let head = "| Work | Matrika, a second | p99, ms | Baseline, a second | p99, ms | Ratio | \
                Target | Large ÷ small |";
    format!(
        "{head}\n|---|--:|--:|--:|--:|--:|--:|--:|\n{}",
        rows.iter().map(line).collect::<String>()
    )
}

/// A table of where one request's processor time goes, and of the time that the target allows.
pub fn processor(rows: &[Row]) -> String {
    let line = |row: &Row| {
        let part = |of: fn(CpuTime) -> f64| {
            median(&sorted(
                row.large.iter().filter_map(|sample| sample.used.map(of)),
            ))
        };
        let clients = part(|used| used.clients)?;
        let daemons = part(|used| used.daemons)?;
        let postgres = part(|used| used.postgres)?;
        let all = cores() as f64 / median(&rates(&row.large))?;
        let allowed = cores() as f64 / (row.target? * median(&rates(&row.baseline))?);
        let cells = [clients, daemons, postgres, all, allowed]
            .map(|seconds| format!("{:.0}", seconds * 1e6));
        Some(format!("| {} | {} |\n", row.work, cells.join(" | ")))
    };
    let head = "| Processor time for one, µs | Clients | Daemon | PostgreSQL | All, with idling \
                | At the target |";
    format!(
        "{head}\n|---|--:|--:|--:|--:|--:|\n{}",
        rows.iter().filter_map(line).collect::<String>()
    )
}

pub fn memory(daemons: &[Memory]) -> String {
    if daemons.is_empty() {
        return String::new();
    }
    let mut table =
        format!("| Memory, MB | Idle | With {CONNECTIONS} connections | Peak in the whole run |\n");
    table += "|---|--:|--:|--:|\n";
    for memory in daemons {
        let idle = marked(format!("{:.0}", memory.idle), memory.idle <= IDLE_TARGET);
        let is_met = memory.connected <= CONNECTED_TARGET;
        let connected = marked(format!("{:.0}", memory.connected), is_met);
        table += &format!(
            "| `{}` | {idle} | {connected} | {:.0} |\n",
            memory.daemon, memory.peak
        );
    }
    table
}

/// A bar for each ratio to a baseline, on a logarithmic scale, with a mark at its target.
pub fn chart(rows: &[Row]) -> String {
    let x = |ratio: f64| (250.0 + 150.0 * (ratio * 10.0).log10().max(0.0)).round();
    let bars: Vec<_> = rows
        .iter()
        .filter_map(|row| Some((&row.work, ratio(&row.large, &row.baseline)?, row.target?)))
        .collect();
    let bottom = 44 + 28 * bars.len();
    let mut lines = Vec::new();
    for tick in [0.1, 1.0, 10.0, 100.0] {
        let at = x(tick);
        lines.push(format!(
            r##"<path d="M{at} 40V{bottom}" stroke="#ccc"/><text x="{at}" y="{}" text-anchor="middle">{tick}×</text>"##,
            bottom + 18
        ));
    }
    for ((work, ratio, target), y) in bars.into_iter().zip((48..).step_by(28)) {
        let color = if ratio >= target {
            "#1f4e8c"
        } else {
            "#c2571a"
        };
        let middle = y + 14;
        lines.extend([
            format!(r#"<text x="240" y="{middle}" text-anchor="end">{work}</text>"#),
            format!(
                r#"<rect x="250" y="{y}" width="{}" height="18" fill="{color}"/>"#,
                x(ratio) - 250.0
            ),
            format!(
                r##"<rect x="{}" y="{}" width="4" height="24" fill="#000" stroke="#fff"/>"##,
                x(target) - 2.0,
                y - 3
            ),
            format!(
                r#"<text x="{}" y="{middle}">{ratio:.2} of {target:.2}</text>"#,
                x(ratio.max(target)) + 8.0
            ),
        ]);
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="760" height="{}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="#fff"/>
<text x="20" y="24" font-weight="bold">Matrika's speed as a multiple of each baseline's. The black mark is the target.</text>
{}
</svg>
"##,
        bottom + 30,
        lines.join("\n")
    )
}
