//! Who has used the processors, as /proc counts it.

/// Linux counts in hundredths of a second, on every platform that has this benchmark's tools.
const TICK: f64 = 0.01;
const DAEMONS: [&str; 5] = ["opd", "portald", "whoisd", "eppbridge", "smimed"];

/// Seconds, in user space and in the kernel.
#[derive(Clone, Copy, Default)]
pub struct Used {
    pub clients: f64,
    pub daemons: f64,
    pub postgres: f64,
}

impl Used {
    /// PostgreSQL's processes come and go, so for it those that have ended count too.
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

    /// For each unit of the work done since.
    pub fn each_since(self, units: usize) -> Self {
        let (now, units) = (Self::so_far(), units as f64);
        Self {
            clients: (now.clients - self.clients) / units,
            daemons: (now.daemons - self.daemons) / units,
            postgres: (now.postgres - self.postgres) / units,
        }
    }
}
