//! Starts and stops `matrika demo`, on a database and ports of its own.

use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use matrika_daemon::Config;
use matrika_value::Handle;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde::Deserialize;
use serde_json::Value;
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};
use tokio::process::{Child, Command};

use crate::deadline::poll_blocking;
use crate::{DAEMONS, ProgramResult, TIMEOUT, binary, eventually, free_ports, run, wait_for};

/// One of the sample contacts.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Person {
    pub handle: Handle,
    pub name: String,
    pub email: String,
    pub phone: String,
    pub street: String,
    pub identifier: String,
    pub password: String,
    pub nickname: String,
    pub authinfo: String,
}

impl Person {
    fn in_manifest(manifest: &Value, key: &str) -> Self {
        Self::deserialize(&manifest["contacts"][key]).unwrap()
    }
}

/// A running `matrika demo`, which stops when this is dropped.
pub struct Demo {
    pub folder: TempDir,
    /// The content of demo.json: the addresses, files and passwords of this demo.
    pub manifest: Value,
    /// `dvorak`, an identity that holds a domain.
    pub linked: Person,
    /// `nemcova`, a validated identity that no object refers to.
    pub lone: Person,
    /// `svoboda`, an ordinary contact.
    pub plain: Person,
    arguments: Vec<String>,
    child: Option<Child>,
}

impl Demo {
    /// Starts a demo with these `KEY=VALUE` settings, on a new database of the shared server.
    pub async fn start(settings: &[&str]) -> Self {
        let database = format!("database.url={}", Self::empty_database().await);
        let demo = Self::with_private_cluster(&[settings, &[&database]].concat()).await;

        // The worker runs the jobs as it starts, and they must not race with a test's changes.
        eventually("the worker's first round of jobs", async || {
            demo.logs().contains("the jobs are done").then_some(())
        })
        .await;
        demo
    }

    /// Starts a demo that runs its own PostgreSQL, unless the settings give `database.url`.
    pub async fn with_private_cluster(settings: &[&str]) -> Self {
        let mut arguments = vec!["--port-base".into(), free_ports(20).to_string()];
        for setting in settings {
            arguments.extend(["--set".into(), setting.to_string()]);
        }
        // The space and the accent show that the programs take any path.
        let folder = tempfile::Builder::new()
            .prefix("matrika démo ")
            .tempdir()
            .unwrap();
        let mut demo = Self {
            folder,
            manifest: Value::Null,
            linked: Person::default(),
            lone: Person::default(),
            plain: Person::default(),
            arguments,
            child: None,
        };
        demo.resume().await;
        demo
    }

    /// Gives the same clients for daemons that the caller starts. The manifest has the form of
    /// demo.json.
    pub fn attach(folder: TempDir, manifest: Value) -> Self {
        Self {
            linked: Person::in_manifest(&manifest, "linked"),
            lone: Person::in_manifest(&manifest, "lone"),
            plain: Person::in_manifest(&manifest, "plain"),
            folder,
            manifest,
            arguments: Vec::new(),
            child: None,
        }
    }

    /// Adds a setting, which takes effect at the next [`Self::resume`].
    pub fn set(&mut self, setting: &str) {
        self.arguments.extend(["--set".into(), setting.into()]);
    }

    /// Starts the demo on its folder, with whatever data it has, and waits until it is ready.
    pub async fn resume(&mut self) {
        self.resume_with(&[]).await;
    }

    /// Like [`Self::resume`], with settings that hold for this run alone.
    pub async fn resume_with(&mut self, settings: &[String]) {
        let mut command = binary("matrika");
        command
            .arg("demo")
            .arg("--dir")
            .arg(self.folder.path())
            .args(&self.arguments)
            .args(settings.iter().flat_map(|setting| ["--set", setting]))
            .kill_on_drop(false);
        // The demo must ignore an installation's configuration file.
        command.env("MATRIKA_CONFIG", "/nonexistent");
        let manifest = self.path("demo.json");
        let child = self
            .child
            .insert(command.stdout(Stdio::null()).spawn().unwrap());
        self.manifest = eventually("the demo", async || {
            assert!(child.try_wait().unwrap().is_none(), "the demo ended");
            serde_json::from_slice(&std::fs::read(&manifest).ok()?).ok()
        })
        .await;
        self.linked = Person::in_manifest(&self.manifest, "linked");
        self.lone = Person::in_manifest(&self.manifest, "lone");
        self.plain = Person::in_manifest(&self.manifest, "plain");
        self.cap_memory().await;
    }

    /// Limits each daemon's memory, so that every test also shows that it stays bounded.
    async fn cap_memory(&self) {
        // Threads' stacks and Argon2's memory grow with the number of cores.
        let cores = std::thread::available_parallelism().unwrap().get();
        let limit = format!("--data={}", (192 + 32 * cores) << 20);
        for daemon in DAEMONS {
            let mut prlimit = Command::new("prlimit");
            prlimit.args([&limit, "--pid", &self.pid(daemon).to_string()]);
            run(&mut prlimit, "").await.output();
        }
    }

    /// Sends the demo a signal and waits for its end. Tells whether it ended with success.
    pub fn stop(&mut self, signal: Signal) -> bool {
        let Some(mut child) = self.child.take() else {
            return false;
        };
        if let Some(pid) = child.id() {
            kill(Pid::from_raw(pid as i32), signal).ok();
        }

        if let Some(status) = poll_blocking(|| child.try_wait().unwrap()) {
            return status.success();
        }
        child.start_kill().ok();
        // A second panic, from `Drop`, would abort all the other tests.
        assert!(
            std::thread::panicking(),
            "waited {TIMEOUT:?} in vain for the demo to end after {signal}"
        );
        false
    }

    /// A text in demo.json, by a path such as `provider/realm`.
    pub fn get(&self, path: &str) -> &str {
        self.manifest
            .pointer(&format!("/{path}"))
            .and_then(Value::as_str)
            .unwrap_or_else(|| panic!("demo.json has no {path}"))
    }

    pub fn pid(&self, program: &str) -> Pid {
        Pid::from_raw(self.manifest["pids"][program].as_i64().unwrap() as i32)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file into the demo's folder, and gives its path.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name).to_str().unwrap().into()
    }

    /// Runs the `matrika` command with the demo's configuration.
    pub async fn matrika(&self, arguments: &[&str]) -> ProgramResult {
        run(&mut self.command(arguments), "").await
    }

    /// Builds a `matrika` command with the demo's configuration.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = binary("matrika");
        command
            .args(["--config", self.get("config")])
            .args(arguments);
        command
    }

    /// Runs `matrika doctor`, and gives one check's row as `STATUS: DETAIL`.
    pub async fn doctor(&self, check: &str) -> String {
        let result = self.matrika(&["doctor", "--json"]).await;
        let rows: Vec<Value> = serde_json::from_str(&result.stdout).unwrap();
        let has_failure = rows.iter().any(|row| row["status"] == "failed");
        assert_eq!(result.succeeded, !has_failure, "{result:?}");

        let row = rows.iter().find(|row| row["check"] == check);
        let row = row.unwrap_or_else(|| panic!("no {check} in {result:?}"));
        format!(
            "{}: {}",
            row["status"].as_str().unwrap(),
            row["detail"].as_str().unwrap()
        )
    }

    /// Has a daemon reload, as systemd does.
    pub async fn reload(&self, name: &str) -> ProgramResult {
        let pid = self.pid(name).to_string();
        run(crate::daemon(name).args(["--reload", &pid]), "").await
    }

    /// Reads one series, such as `matrika_ready`, from the monitor on this port.
    pub async fn metric(&self, port: u16, series: &str) -> f64 {
        let url = format!("http://127.0.0.1:{port}/metrics");
        let text = self.browser().get(&url).await.body;
        let value = text
            .lines()
            .find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value
            .unwrap_or_else(|| panic!("no {series} in {text}"))
            .parse()
            .unwrap()
    }

    /// One program's log.
    pub fn log_of(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(&format!("log/{name}.log"))).unwrap()
    }

    /// Starts a further instance of a daemon, with each of these keys set to a free port. Gives the
    /// process, which ends when it is dropped, and the first port.
    pub async fn instance(&self, daemon: &str, listen_keys: &[&str]) -> (Child, u16) {
        let base = free_ports(listen_keys.len() as u16);
        let mut command = binary(daemon);
        for (port, key) in (base..).zip(listen_keys) {
            command.env(
                format!("MATRIKA_{daemon}__{key}").to_uppercase(),
                format!("127.0.0.1:{port}"),
            );
        }
        let mut child = command
            .args(["--config", self.get("config")])
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        eventually(daemon, async || {
            assert!(child.try_wait().unwrap().is_none(), "{daemon} ended");
            TcpStream::connect((Ipv4Addr::LOCALHOST, base)).await.ok()
        })
        .await;
        (child, base)
    }

    pub fn config(&self) -> Config {
        Config::load(Path::new(self.get("config"))).unwrap()
    }

    /// Connects to a service from 127.0.0.`host`.
    pub async fn dial(&self, service: &str, host: u8) -> TcpStream {
        let socket = TcpSocket::new_v4().unwrap();
        socket
            .bind((Ipv4Addr::new(127, 0, 0, host), 0).into())
            .unwrap();
        socket
            .connect(self.get(service).parse().unwrap())
            .await
            .unwrap()
    }

    pub async fn whois(&self, query: &str) -> String {
        self.whois_from(1, format!("{query}\r\n").as_bytes()).await
    }

    /// Sends these bytes to whois from 127.0.0.`host`. Gives the answer without its opening
    /// comments.
    pub async fn whois_from(&self, host: u8, bytes: &[u8]) -> String {
        let mut stream = self.dial("whois", host).await;
        let mut answer = String::new();
        stream.write_all(bytes).await.unwrap();
        stream.shutdown().await.unwrap();
        wait_for("an answer from whoisd", stream.read_to_string(&mut answer))
            .await
            .unwrap();
        answer.split_once("\n\n").unwrap().1.into()
    }

    /// The logs of all programs, less any line that is still being written.
    pub fn logs(&self) -> String {
        let mut logs = String::new();
        let Ok(files) = std::fs::read_dir(self.path("log")) else {
            return logs;
        };
        for file in files.flatten() {
            let bytes = std::fs::read(file.path()).unwrap_or_default();
            let text = String::from_utf8_lossy(&bytes);
            if let Some(end) = text.rfind('\n') {
                logs += &text[..=end];
            }
        }
        logs
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        self.stop(Signal::SIGTERM);
        let logs = self.logs();
        if std::thread::panicking() {
            for line in logs.lines().filter(|line| !line.contains(" INFO ")) {
                eprintln!("{line}");
            }
        } else {
            assert!(!logs.contains("panicked"), "{logs}");
        }
    }
}
