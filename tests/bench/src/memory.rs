//! Measures each daemon's resident memory, in megabytes.

use std::any::Any;

use matrika_tests::Demo;

use crate::http::Http;
use crate::registry::Registry;

pub const CONNECTIONS: usize = 1000;

pub struct Memory {
    pub daemon: &'static str,
    pub idle: f64,
    pub connected: f64,
    pub peak: f64,
}

fn megabytes(demo: &Demo, daemon: &str, field: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", demo.pid(daemon))).unwrap();
    let (_, value) = status.split_once(field).unwrap();
    let kibibytes: f64 = value.split_whitespace().next().unwrap().parse().unwrap();
    kibibytes * 1024e-6
}

/// Measures each daemon just after its start, and then with many open connections that have each
/// had one answer.
pub async fn at_rest(registry: &Registry) -> Vec<Memory> {
    let demo = &registry.demo;
    matrika_tests::allow_many_files();
    let mut all = Vec::new();
    for daemon in ["opd", "portald", "whoisd", "eppbridge", "smimed"] {
        let idle = megabytes(demo, daemon, "VmRSS:");
        let mut open = Vec::<Box<dyn Any>>::new();
        for _ in 0..CONNECTIONS {
            let page = async |service, path| {
                let mut http = Http::secure(demo, service).await;
                assert_eq!(http.get(path, "").await.status(), 200);
                http
            };
            open.push(match daemon {
                "opd" => Box::new(page("op", "/").await),
                "portald" => Box::new(page("portal", "/").await),
                "whoisd" => Box::new(page("rdap", "/domain/d0.cz").await),
                "eppbridge" => Box::new(demo.epp_unchecked("REG-A").await.unwrap()),
                _ => Box::new(demo.smtp().await),
            });
        }
        let sockets = std::fs::read_dir(format!("/proc/{}/fd", demo.pid(daemon)))
            .unwrap()
            .count();
        assert!(sockets > CONNECTIONS, "{daemon} has closed connections");
        all.push(Memory {
            daemon,
            idle,
            connected: megabytes(demo, daemon, "VmRSS:"),
            peak: 0.0,
        });
    }
    all
}

impl Memory {
    pub fn note_peak(&mut self, registry: &Registry) {
        self.peak = megabytes(&registry.demo, self.daemon, "VmHWM:");
    }
}
