//! Loads both registries, and compares the time with that of `COPY` of the same rows into the same
//! tables.

use std::time::Instant;

use matrika_tests::{binary, run_up_to};
use tokio::process::Command;

use crate::measure::{Row, Sample};
use crate::registry::{LOAD_TIMEOUT, Registry};
use crate::{Bench, Workload};

const TABLES: [&str; 8] = [
    "registrar",
    "object",
    "contact",
    "nsset",
    "nameserver",
    "keyset",
    "domain",
    "object_contact",
];
const DROP_SCRATCH: &str = "DROP DATABASE IF EXISTS scratch WITH (FORCE)";

pub struct Imported {
    pub rows: Vec<Row>,
    pub peak_megabytes: f64,
}

/// Fills both registries. The large one gets only one round, because that takes minutes.
pub async fn load(bench: &Bench) -> Imported {
    eprintln!("Building the registries.");
    let rounds = |rounds| {
        if bench.options.wants(Workload::Import) {
            rounds
        } else {
            0
        }
    };
    let (small, _) = Input::new(&bench.small)
        .load("Import, small registry", rounds(bench.options.rounds))
        .await;
    let (large, peak_megabytes) = Input::new(&bench.large)
        .load("Import, large registry", rounds(1))
        .await;
    Imported {
        rows: vec![
            Row {
                small: small.large.clone(),
                ..large
            },
            small,
        ],
        peak_megabytes,
    }
}

struct Input<'a> {
    registry: &'a Registry,
    file: String,
    objects: usize,
}

/// Runs one step of a load, and asserts that it succeeds.
async fn succeed(command: &mut Command) {
    run_up_to(LOAD_TIMEOUT, command, "").await.output();
}

impl<'a> Input<'a> {
    fn new(registry: &'a Registry) -> Self {
        let (file, objects) = registry.write_objects();
        Self {
            registry,
            file,
            objects,
        }
    }

    /// Fills the registry, and measures further rounds on a scratch database. Also gives the first
    /// import's peak memory, in megabytes.
    async fn load(&self, work: &str, rounds: u32) -> (Row, f64) {
        let database = self.registry.demo.get("database/owner");
        let (first, megabytes) = self.import(database).await;
        let mut row = Row {
            work: work.into(),
            target: Some(1.0 / 3.0),
            large: vec![first],
            ..Row::default()
        };
        for round in 0..rounds {
            if round == 0 {
                self.copy_tables(database, "TO").await;
            } else {
                let (sample, _) = self.import(&self.new_database().await).await;
                row.large.push(sample);
            }
            row.baseline.push(self.plain_copy().await);
        }
        self.registry.demo.sql(DROP_SCRATCH).await;
        (row, megabytes)
    }

    /// Times `matrika import` into this database. Gives its peak memory too, in megabytes.
    async fn import(&self, database: &str) -> (Sample, f64) {
        let demo = &self.registry.demo;
        let mut command = Command::new("time");
        command
            .args(["--format=%M", "--output"])
            .arg(demo.path("peak"))
            .arg(binary("matrika").as_std().get_program());
        command
            .args(["--config", demo.get("config"), "import", &self.file])
            .env("MATRIKA_DATABASE__URL", database);
        let sample = self.time(succeed(&mut command)).await;
        let peak = std::fs::read_to_string(demo.path("peak")).unwrap();
        let kibibytes: f64 = peak.trim().parse().unwrap();
        (sample, kibibytes * 1024e-6)
    }

    async fn plain_copy(&self) -> Sample {
        let database = self.new_database().await;
        succeed(Command::new("psql").args([
            "-Xc",
            "TRUNCATE registry.registrar CASCADE",
            &database,
        ]))
        .await;
        self.time(self.copy_tables(&database, "FROM")).await
    }

    async fn copy_tables(&self, database: &str, direction: &str) {
        let mut psql = Command::new("psql");
        psql.args([
            "-X",
            "--single-transaction",
            "--set=ON_ERROR_STOP=1",
            database,
        ]);
        psql.args(
            TABLES
                .map(|table| format!("--command=\\copy registry.{table} {direction} {table}.copy")),
        );
        succeed(psql.current_dir(self.registry.demo.folder.path())).await;
    }

    async fn new_database(&self) -> String {
        let demo = &self.registry.demo;
        demo.sql(DROP_SCRATCH).await;
        demo.sql("CREATE DATABASE scratch").await;
        let url = format!(
            "{}/scratch",
            demo.get("database/owner").rsplit_once('/').unwrap().0
        );
        let registrar = demo.file(
            "registrar.jsonl",
            r#"{"type": "registrar", "handle": "REG-A", "organization": "A"}"#,
        );
        for arguments in [&["migrate"][..], &["import", &registrar]] {
            let mut matrika = binary("matrika");
            succeed(
                matrika
                    .args(["--config", demo.get("config")])
                    .args(arguments)
                    .env("MATRIKA_DATABASE__URL", &url),
            )
            .await;
        }
        url
    }

    /// Times a load. The database is vacuumed first, so that the previous load does not slow it.
    async fn time(&self, load: impl Future<Output = ()>) -> Sample {
        for tidy in ["VACUUM ANALYZE", "CHECKPOINT"] {
            self.registry.demo.sql_up_to(LOAD_TIMEOUT, tidy).await;
        }
        let began = Instant::now();
        load.await;
        eprintln!(
            "Loaded {} objects in {:.1?}.",
            self.objects,
            began.elapsed()
        );
        Sample {
            per_second: self.objects as f64 / began.elapsed().as_secs_f64(),
            p99: None,
            used: None,
        }
    }
}
