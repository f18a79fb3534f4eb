//! Two hosts' worth of daemons, behind the example's HAProxy. It takes over the ports of a stopped demo.

use std::fs::File;

use matrika_tests::{Demo, binary, free_ports, wait_for};
use tokio::process::{Child, Command};

const HOSTS: [&str; 2] = ["127.0.0.2", "127.0.0.3"];
/// Each with its key in demo.json.
const DAEMONS: [(&str, &str); 6] = [
    ("opd", "op"),
    ("eppbridge", "epp"),
    ("smimed", "smtp"),
    ("whoisd", "whois"),
    ("portald", "portal"),
    ("worker", ""),
];

pub struct Fleet {
    instances: Vec<(Command, Child)>,
    _haproxy: Child,
}

impl Fleet {
    pub fn start(demo: &Demo) -> Self {
        let log = File::options()
            .create(true)
            .append(true)
            .open(demo.path("log/fleet.log"))
            .unwrap();
        let mut haproxy = Command::new("/usr/sbin/haproxy");
        haproxy.args([
            "-q",
            "-f",
            concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/../examples/two-sites/haproxy.cfg"
            ),
            "-n",
            "200",
        ]);
        haproxy.envs([
            ("PUBLIC", "127.0.0.1"),
            ("HOST_A", HOSTS[0]),
            ("HOST_B", HOSTS[1]),
        ]);
        let mut instances = Vec::new();
        for ((daemon, service), monitor) in DAEMONS.into_iter().zip(free_ports(6)..) {
            let port = (daemon != "worker").then(|| {
                demo.get(service)
                    .rsplit(':')
                    .next()
                    .unwrap()
                    .trim_end_matches('/')
            });
            let name = daemon.to_uppercase();
            haproxy
                .env(format!("{name}_MONITOR"), monitor.to_string())
                .envs(port.map(|port| (format!("{name}_PORT"), port)));
            for host in HOSTS {
                let mut command = binary(if port.is_some() { daemon } else { "matrika" });
                command
                    .args(port.is_none().then_some(daemon))
                    .args(["--config", demo.get("config")])
                    .stderr(log.try_clone().unwrap());
                command.envs(
                    port.map(|port| (format!("MATRIKA_{name}__LISTEN"), format!("{host}:{port}"))),
                );
                command
                    .env(
                        format!("MATRIKA_MONITOR__{name}"),
                        format!("{host}:{monitor}"),
                    )
                    .env("MATRIKA_PROXY__TRUSTED", "127.0.0.0/8");
                let unused = [
                    "OPD__LISTEN_CERTIFICATE",
                    "PORTALD__LISTEN_CERTIFICATE",
                    "STAFF__LISTEN",
                    "WHOISD__LISTEN_RDAP",
                    "EPPBRIDGE__LISTEN_IETF",
                ];
                let child = command
                    .envs(unused.map(|key| (format!("MATRIKA_{key}"), "")))
                    .spawn()
                    .unwrap();
                instances.push((command, child));
            }
        }
        Self {
            instances,
            _haproxy: haproxy.kill_on_drop(true).spawn().unwrap(),
        }
    }

    /// With SIGKILL, each instance in its turn.
    pub async fn kill_and_restart(&mut self, turn: usize) {
        let count = self.instances.len();
        let (command, child) = &mut self.instances[turn * 5 % count];
        assert!(
            child.try_wait().unwrap().is_none(),
            "{command:?} ended by itself"
        );
        wait_for("a killed daemon to end", child.kill())
            .await
            .unwrap();
        *child = command.spawn().unwrap();
    }
}
