//! Runs rounds of closed-loop load, and collects their rates and latencies.

use std::process::Stdio;
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use matrika_tests::{TIMEOUT, eventually, free_ports, run_up_to, wait_for, wait_up_to};
use tokio::process::{Child, Command};

use crate::Bench;
use crate::processor::CpuTime;
use crate::registry::Registry;

pub const CLIENTS: usize = 16;
pub const BASELINES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/baselines");

/// The result of one round.
#[derive(Clone, Copy)]
pub struct Sample {
    pub per_second: f64,
    pub p99: Option<Duration>,
    /// The processor time that one request took.
    pub used: Option<CpuTime>,
}

impl Sample {
    pub fn new(mut latencies: Vec<Duration>, elapsed: Duration) -> Self {
        latencies.sort();
        Self {
            per_second: latencies.len() as f64 / elapsed.as_secs_f64(),
            p99: Some(latencies[latencies.len() * 99 / 100]),
            used: None,
        }
    }
}

#[derive(Clone, Default)]
pub struct Row {
    pub work: String,
    pub large: Vec<Sample>,
    pub small: Vec<Sample>,
    pub baseline: Vec<Sample>,
    /// The minimum speed that Matrika is to reach, as a multiple of the baseline's.
    pub target: Option<f64>,
}

/// Each client takes one step after another, until the time is up or its step has nothing left to
/// send. A step panics at a wrong answer.
pub async fn drive<C>(
    mut clients: Vec<C>,
    length: Duration,
    step: impl AsyncFn(&mut C) -> Option<()>,
) -> Sample {
    let used = CpuTime::so_far();
    let began = Instant::now();
    let client = async |client: &mut C| {
        let mut latencies = Vec::new();
        let mut last = Instant::now();
        while last < began + length && step(client).await.is_some() {
            latencies.push(last.elapsed());
            last = Instant::now();
        }
        latencies
    };
    let round = clients
        .iter_mut()
        .map(client)
        .collect::<FuturesUnordered<_>>()
        .concat();
    let latencies = wait_up_to(length + TIMEOUT, "the last answers of a round", round).await;
    let elapsed = began.elapsed();
    let used = Some(used.each_since(latencies.len()));
    Sample {
        used,
        ..Sample::new(latencies, elapsed)
    }
}

pub async fn clients<C>(connect: impl AsyncFn() -> C) -> Vec<C> {
    let all = futures_util::future::join_all((0..CLIENTS).map(|_| connect()));
    wait_for("the clients to connect", all).await
}

pub fn cores() -> usize {
    std::thread::available_parallelism().unwrap().get()
}

/// Starts a baseline's server on a free port. It ends when dropped.
pub async fn serve(command: impl FnOnce(u16) -> Command) -> (Child, String) {
    let port = free_ports(1);
    let mut command = command(port);
    let address = format!("127.0.0.1:{port}");
    let mut child = command
        .current_dir(BASELINES)
        .stdout(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    eventually("a baseline's server", async || {
        assert!(child.try_wait().unwrap().is_none(), "{command:?} ended");
        tokio::net::TcpStream::connect(&address).await.ok()
    })
    .await;
    (child, address)
}

impl Bench {
    /// Measures in turns: Matrika on the large registry, the baseline, and Matrika on the small
    /// registry. The first turn only warms up.
    pub async fn compare(
        &self,
        work: &str,
        target: f64,
        ours: impl AsyncFn(&Registry) -> Sample,
        baseline: impl AsyncFn() -> Sample,
    ) -> Row {
        let mut row = self
            .in_turns(work, ours, async || Some(baseline().await))
            .await;
        row.target = Some(target);
        row
    }

    /// Measures Matrika on both registries, for a workload that has no baseline.
    pub async fn compare_sizes(&self, work: &str, ours: impl AsyncFn(&Registry) -> Sample) -> Row {
        self.in_turns(work, ours, async || None).await
    }

    async fn in_turns(
        &self,
        work: &str,
        ours: impl AsyncFn(&Registry) -> Sample,
        baseline: impl AsyncFn() -> Option<Sample>,
    ) -> Row {
        let mut row = Row {
            work: work.into(),
            ..Row::default()
        };
        for round in 0..=self.options.rounds {
            let large = ours(&self.large).await;
            let baseline = baseline().await;
            let small = ours(&self.small).await;
            if round > 0 {
                row.large.push(large);
                row.baseline.extend(baseline);
                row.small.push(small);
            }
        }
        row
    }

    /// Runs one of the baselines' scripts on the large registry, with prepared statements, under a
    /// daemon's role.
    pub async fn pgbench(&self, script: &str, role: &str, variables: &[(&str, String)]) -> Sample {
        let logs = tempfile::tempdir().unwrap();
        let seconds = self.options.length.as_secs().max(1);
        let mut pgbench = Command::new("pgbench");
        pgbench.args(
            format!("--no-vacuum --log --protocol prepared --client {CLIENTS} --time {seconds}")
                .split(' '),
        );
        pgbench.args(
            variables
                .iter()
                .map(|(name, value)| format!("--define={name}={value}")),
        );
        pgbench.args([
            "--file",
            &format!("{BASELINES}/{script}"),
            self.large.demo.get(&format!("database/{role}")),
        ]);
        pgbench.current_dir(logs.path());
        let timeout = self.options.length + TIMEOUT;
        let summary = run_up_to(timeout, &mut pgbench, "").await.output();

        // The third field of each line in pgbench's log is a latency.
        let log_file = logs.path().read_dir().unwrap().next().unwrap().unwrap();
        let log = std::fs::read_to_string(log_file.path()).unwrap();
        let latency =
            |line: &str| Duration::from_micros(line.split(' ').nth(2).unwrap().parse().unwrap());
        // The rate that pgbench reports leaves out the time that it takes to connect.
        let (_, rate) = summary.split_once("tps = ").unwrap();
        let per_second = rate.split(' ').next().unwrap().parse().unwrap();
        Sample {
            per_second,
            ..Sample::new(log.lines().map(latency).collect(), self.options.length)
        }
    }
}
