//! Reads from /proc how much processor time the clients, the daemons and PostgreSQL have used.

/// Linux counts in hundredths of a second, on every platform that has this benchmark's tools.
const TICK: f64 = 0.01;
const DAEMONS: [&str; 5] = ["opd", "portald", "whoisd", "eppbridge", "smimed"];

/// Processor time in seconds, in user space and in the kernel together.
#[derive(Clone, Copy, Default)]
pub struct CpuTime {
    pub clients: f64,
    pub daemons: f64,
    pub postgres: f64,
}

impl CpuTime {
    /// The time used so far. PostgreSQL's processes come and go, so its ended children count too.
    pub fn so_far() -> Self {
        let mut used = Self::default();
        for process in std::fs::read_dir("/proc").unwrap().flatten() {
            let Ok(pid) = process.file_name().to_string_lossy().parse::<u32>() else {
                continue;
            };
            let Ok(stat) = std::fs::read_to_string(process.path().join("stat")) else {
                continue;
            };
            let (name, fields) = stat.split_once('(').unwrap().1.rsplit_once(") ").unwrap();
            // These are utime, stime, cutime and cstime, as proc(5) calls them.
            let times = || {
                fields
                    .split(' ')
                    .skip(11)
                    .map(|ticks| TICK * ticks.parse::<f64>().unwrap())
            };
            match name {
                _ if pid == std::process::id() => used.clients += times().take(2).sum::<f64>(),
                _ if DAEMONS.contains(&name) => used.daemons += times().take(2).sum::<f64>(),
                "postgres" => used.postgres += times().take(4).sum::<f64>(),
                _ => {}
            }
        }
        used
    }

    /// The time used since this reading, divided by the number of requests.
    pub fn each_since(self, units: usize) -> Self {
        let now = Self::so_far();
        let units = units as f64;
        Self {
            clients: (now.clients - self.clients) / units,
            daemons: (now.daemons - self.daemons) / units,
            postgres: (now.postgres - self.postgres) / units,
        }
    }
}
