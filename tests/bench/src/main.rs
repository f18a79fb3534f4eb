//! The benchmark. `scripts/bench` runs it, and docs/performance.md has its method.
#![expect(
    clippy::unwrap_used,
    clippy::panic,
    clippy::indexing_slicing,
    reason = "test code"
)]

mod connect;
mod epp;
mod http;
mod import;
mod lookups;
mod mail;
mod measure;
mod memory;
mod openid;
mod password;
mod processor;
mod registry;
mod report;
mod whois;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use registry::Registry;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Workload {
    Import,
    Assertion,
    Association,
    Password,
    Tokens,
    Whois,
    Transfer,
    Mail,
    Lookups,
    Memory,
}

/// Measures Matrika beside its baselines, on two registries that it builds
#[derive(Parser)]
#[command(name = "scripts/bench")]
struct Options {
    /// What to measure [default: all]
    works: Vec<Workload>,
    /// In the large registry, which has as many domains. The small one has a tenth
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(10_000..))]
    contacts: u32,
    /// For each figure
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// The longest that a round takes
    #[arg(long, default_value = "4s", value_parser = humantime::parse_duration)]
    length: Duration,
    /// Where to draw the results
    #[arg(long, value_name = "FILE", default_value = "target/performance.svg")]
    chart: PathBuf,
}

struct Bench {
    options: Options,
    large: Registry,
    small: Registry,
}

impl Options {
    fn wants(&self, work: Workload) -> bool {
        self.works.is_empty() || self.works.contains(&work)
    }
}

/// The benchmark has one thread, so that the clients take as little as they can from the servers.
#[tokio::main(flavor = "current_thread")]
async fn main() {
    let options = Options::parse();
    let large = Registry::empty(options.contacts).await;
    let small = Registry::empty(options.contacts / 10).await;
    let mut bench = Bench {
        options,
        large,
        small,
    };
    let imported = import::load(&bench).await;
    for registry in [&mut bench.large, &mut bench.small] {
        registry.add_identities().await;
    }
    let mut memory = if bench.options.wants(Workload::Memory) {
        memory::at_rest(&bench.large).await
    } else {
        Vec::new()
    };

    let mut rows = Vec::new();
    for work in Workload::value_variants()
        .iter()
        .filter(|work| bench.options.wants(**work))
    {
        eprintln!("Measuring: {work:?}");
        match work {
            Workload::Assertion => rows.push(openid::assertions(&bench).await),
            Workload::Association => rows.push(openid::associations(&bench).await),
            Workload::Password => rows.push(password::sign_ins(&bench).await),
            Workload::Tokens => rows.extend([
                connect::tokens(&bench, "RS256").await,
                connect::tokens(&bench, "ES256").await,
            ]),
            Workload::Whois => rows.push(whois::queries(&bench).await),
            Workload::Transfer => rows.push(epp::transfers(&bench).await),
            Workload::Mail => rows.push(mail::verdicts(&bench).await),
            Workload::Lookups => rows.extend(lookups::all(&bench).await),
            Workload::Memory => {
                for daemon in &mut memory {
                    daemon.note_peak(&bench.large);
                }
            }
            Workload::Import => rows.extend(imported.rows.clone()),
        }
    }
    println!(
        "{}\n{}\n{}",
        report::speeds(&rows),
        report::processor(&rows),
        report::memory(&memory)
    );
    println!(
        "The import of the large registry took at most {:.0} MB.",
        imported.peak_megabytes
    );
    std::fs::write(&bench.options.chart, report::chart(&rows)).unwrap();
}
