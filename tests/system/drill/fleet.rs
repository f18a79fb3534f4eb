//! Two hosts' worth of daemons, behind the example's HAProxy. It takes over the ports of a stopped
//! demo.

use std::fs::File;

use matrika_tests::{Demo, eventually, free_ports, wait_for};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tokio::process::{Child, Command};

const HOSTS: [&str; 2] = ["127.0.0.2", "127.0.0.3"];
/// Each daemon, with the key of its address in demo.json.
const DAEMONS: [(&str, Option<&str>); 6] = [
    ("opd", Some("op")),
    ("eppbridge", Some("epp")),
    ("smimed", Some("smtp")),
    ("whoisd", Some("whois")),
    ("portald", Some("portal")),
    ("worker", None),
];
/// The listeners that are switched off, since two instances cannot share them.
const UNUSED_LISTENERS: [&str; 5] = [
    "OPD__LISTEN_CERTIFICATE",
    "PORTALD__LISTEN_CERTIFICATE",
    "STAFF__LISTEN",
    "WHOISD__LISTEN_RDAP",
    "EPPBRIDGE__LISTEN_IETF",
];

/// The port at the end of a URL or an address.
fn port_of(address: &str) -> &str {
    address.rsplit(':').next().unwrap().trim_end_matches('/')
}

/// A command that runs a daemon behind the proxy.
fn daemon_command(demo: &Demo, daemon: &str) -> Command {
    let mut command = matrika_tests::daemon(daemon);
    command
        .args(["--config", demo.get("config")])
        .env("MATRIKA_PROXY__TRUSTED", "127.0.0.0/8");
    for key in UNUSED_LISTENERS {
        command.env(format!("MATRIKA_{key}"), "");
    }
    command
}

pub struct Fleet {
    /// The daemons, each kind on the first host and then on the second.
    instances: Vec<(Command, Child)>,
    first_monitor_port: u16,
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
        let first_monitor_port = free_ports(6);
        for ((daemon, service), monitor) in DAEMONS.into_iter().zip(first_monitor_port..) {
            let name = daemon.to_uppercase();
            haproxy.env(format!("{name}_MONITOR"), monitor.to_string());
            let port = service.map(|service| port_of(demo.get(service)));
            if let Some(port) = port {
                haproxy.env(format!("{name}_PORT"), port);
            }

            for host in HOSTS {
                let mut command = daemon_command(demo, daemon);
                if let Some(port) = port {
                    command.env(format!("MATRIKA_{name}__LISTEN"), format!("{host}:{port}"));
                }
                command
                    .env(
                        format!("MATRIKA_MONITOR__{name}"),
                        format!("{host}:{monitor}"),
                    )
                    .stderr(log.try_clone().unwrap());
                let child = command.spawn().unwrap();
                instances.push((command, child));
            }
        }
        Self {
            instances,
            first_monitor_port,
            _haproxy: haproxy.kill_on_drop(true).spawn().unwrap(),
        }
    }

    /// Restarts the daemons of each host in turn, as an upgrade does.
    pub async fn restart_hosts_in_turn(&mut self, demo: &Demo) {
        for host in 0..HOSTS.len() {
            let on_host = self.instances.iter_mut().skip(host).step_by(HOSTS.len());
            let mut instances: Vec<_> = on_host.collect();
            for (_, child) in &instances {
                kill(Pid::from_raw(child.id().unwrap() as i32), Signal::SIGTERM).unwrap();
            }
            for (command, child) in &mut instances {
                assert!(
                    wait_for("a daemon to stop", child.wait())
                        .await
                        .unwrap()
                        .success()
                );
                *child = command.spawn().unwrap();
            }
            self.wait_until_ready(demo).await;
        }
    }

    /// Waits until every daemon says that it is ready.
    pub async fn wait_until_ready(&self, demo: &Demo) {
        let client = demo.browser().client;
        for port in (self.first_monitor_port..).take(DAEMONS.len()) {
            for host in HOSTS {
                let url = format!("http://{host}:{port}/ready");
                eventually(&url, async || {
                    client.get(&url).send().await.ok()?.error_for_status().ok()
                })
                .await;
            }
        }
    }

    /// Kills one instance with SIGKILL and starts it again. Successive turns reach every instance.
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
