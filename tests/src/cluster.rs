//! A primary PostgreSQL and its synchronous standby, set up as the manual says.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, Uid};
use tempfile::TempDir;

use crate::free_ports;

pub struct Cluster {
    folder: TempDir,
    port: u16,
}

#[derive(Clone, Copy, Debug)]
pub enum Node {
    First,
    Second,
}

impl Cluster {
    pub fn start() -> Self {
        let cluster = Self {
            folder: tempfile::tempdir().unwrap(),
            port: free_ports(2),
        };
        std::fs::set_permissions(cluster.folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
        cluster.run(
            "initdb",
            &[
                "-D",
                "First",
                "-U",
                "matrika",
                "-A",
                "trust",
                "-E",
                "UTF8",
                "--no-locale",
                "--no-sync",
            ],
        );
        let settings = include_str!("../../examples/two-sites/postgresql.conf");
        std::fs::write(
            cluster.folder.path().join("First/postgresql.auto.conf"),
            settings,
        )
        .unwrap();
        cluster.start_node(Node::First);
        cluster.run(
            "pg_basebackup",
            &[
                "-D",
                "Second",
                "-R",
                "-c",
                "fast",
                "--no-sync",
                "-d",
                &cluster.url(&[Node::First]),
            ],
        );
        cluster.start_node(Node::Second);
        cluster
    }

    pub fn hosts(&self, nodes: &[Node]) -> String {
        nodes
            .iter()
            .map(|node| format!("127.0.0.1:{}", self.port + *node as u16))
            .collect::<Vec<_>>()
            .join(",")
    }

    pub fn url(&self, nodes: &[Node]) -> String {
        format!("postgres://matrika@{}/postgres", self.hosts(nodes))
    }

    pub fn start_node(&self, node: Node) {
        let options = format!("-h 127.0.0.1 -k '' -N 200 -p {}", self.port + node as u16);
        self.control(
            node,
            &["start", "-l", &format!("{node:?}.log"), "-o", &options],
        );
    }

    pub fn control(&self, node: Node, arguments: &[&str]) {
        self.run(
            "pg_ctl",
            &[&["-D", &format!("{node:?}")], arguments].concat(),
        );
    }

    /// To the server and all of its processes.
    pub fn signal(&self, node: Node, signal: Signal) {
        let Ok(file) =
            std::fs::read_to_string(self.folder.path().join(format!("{node:?}/postmaster.pid")))
        else {
            return;
        };
        let server = file.lines().next().unwrap();
        let pid = |text: &str| Pid::from_raw(text.parse().unwrap());
        // Stopped, it starts no more of them.
        kill(pid(server), Signal::SIGSTOP).ok();
        let children = std::process::Command::new("pgrep")
            .args(["--parent", server])
            .output()
            .unwrap()
            .stdout;
        for process in String::from_utf8(children).unwrap().lines().chain([server]) {
            kill(pid(process), signal).ok();
        }
        if signal == Signal::SIGKILL {
            std::fs::remove_file(self.folder.path().join(format!("{node:?}/postmaster.pid")))
                .unwrap();
        }
    }

    /// Alone now, it must stop waiting for a standby.
    pub fn promote(&self, node: Node) {
        self.control(node, &["promote"]);
        self.run(
            "psql",
            &[
                "-d",
                &self.url(&[node]),
                "-c",
                "ALTER SYSTEM SET synchronous_standby_names = ''",
                "-c",
                "SELECT pg_reload_conf()",
            ],
        );
    }

    fn run(&self, program: &str, arguments: &[&str]) {
        let program = Path::new(
            &std::env::var("MATRIKA_TEST_POSTGRES").expect("run the tests with scripts/test"),
        )
        .join(program);
        let user: &[&str] = if Uid::effective().is_root() {
            &["--reuid", "nobody", "--regid", "nogroup", "--clear-groups"]
        } else {
            &[]
        };
        let output = std::process::Command::new("setpriv")
            .args(user)
            .arg(program)
            .args(arguments)
            .current_dir(self.folder.path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // Its shared memory goes only if it stops by itself.
        [Signal::SIGQUIT, Signal::SIGCONT]
            .into_iter()
            .for_each(|signal| {
                [Node::First, Node::Second]
                    .into_iter()
                    .for_each(|node| self.signal(node, signal))
            });
    }
}
