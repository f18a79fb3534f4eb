//! `matrika demo` on its own database and ports.

use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::Duration;

use chrono::Utc;
use matrika_daemon::Config;
use matrika_store::secret::random_text;
use matrika_store::{Outcome, Refusal, RequestRecord, Transaction};
use matrika_value::{Handle, Time};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde::Deserialize;
use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};
use tokio::process::Child;

use crate::deadline::poll_blocking;
use crate::{ProgramResult, TIMEOUT, binary, eventually, run, wait_for, wait_up_to};

/// The first of some free ports, below those that the system hands to clients.
pub fn free_ports(count: u16) -> u16 {
    static TAKEN: AtomicU16 = AtomicU16::new(0);
    let start = (std::process::id() % 600) as u16 * 20;
    let bases = std::iter::repeat_with(|| {
        20_000 + (start + TAKEN.fetch_add(count, Ordering::Relaxed)) % 12_000
    });
    bases
        .take(500)
        .find(|&base| {
            (base..base + count).all(|port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok())
        })
        .unwrap()
}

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

pub struct Demo {
    pub folder: TempDir,
    pub manifest: Value,
    pub linked: Person,
    pub lone: Person,
    pub plain: Person,
    arguments: Vec<String>,
    child: Option<Child>,
}

fn server() -> String {
    std::env::var("MATRIKA_TEST_DATABASE")
        .expect("run the tests with scripts/test, which starts PostgreSQL")
}

async fn on_server(statement: String) {
    let execute = async {
        let mut db = PgConnection::connect(&server()).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(statement.as_str()))
            .execute(&mut db)
            .await
            .unwrap();
    };
    wait_for(&statement, execute).await;
}

impl Demo {
    pub async fn start(settings: &[&str]) -> Self {
        let database = format!("database.url={}", Self::empty_database().await);
        let demo = Self::with_private_cluster(&[settings, &[&database]].concat()).await;

        // The worker runs the jobs as it starts, and then hourly. They must not meet a test's changes.
        eventually("the worker's first round of jobs", async || {
            demo.logs().contains("the jobs are done").then_some(())
        })
        .await;
        demo
    }

    pub async fn empty_database() -> String {
        let name = format!("test_{}", random_text::<10>());
        on_server(format!("CREATE DATABASE {name}")).await;
        format!("{}/{name}", server().rsplit_once('/').unwrap().0)
    }

    pub async fn with_private_cluster(settings: &[&str]) -> Self {
        let mut arguments = vec!["--port-base".into(), free_ports(20).to_string()];
        arguments.extend(
            settings
                .iter()
                .flat_map(|setting| ["--set".into(), setting.to_string()]),
        );
        let (manifest, linked, lone, plain, child) = Default::default();
        let folder = tempfile::Builder::new()
            .prefix("matrika démo ")
            .tempdir()
            .unwrap();
        let mut demo = Self {
            folder,
            manifest,
            linked,
            lone,
            plain,
            arguments,
            child,
        };
        demo.resume().await;
        demo
    }

    /// Gives the same clients for daemons that the caller starts. The manifest has the form of demo.json.
    pub fn attach(folder: TempDir, manifest: Value) -> Self {
        let person = |part: &str| Person::deserialize(&manifest["contacts"][part]).unwrap();
        Self {
            linked: person("linked"),
            lone: person("lone"),
            plain: person("plain"),
            folder,
            manifest,
            arguments: Vec::new(),
            child: None,
        }
    }

    /// For when it resumes.
    pub fn set(&mut self, setting: &str) {
        self.arguments.extend(["--set".into(), setting.into()]);
    }

    pub async fn resume(&mut self) {
        let mut command = binary("matrika");
        command
            .arg("demo")
            .arg("--dir")
            .arg(self.folder.path())
            .args(&self.arguments)
            .kill_on_drop(false);
        // An installation's file is none of the demo's business.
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
        // Threads' stacks and Argon2 grow with the cores.
        let cap = format!(
            "--data={}",
            (192 + 32 * std::thread::available_parallelism().unwrap().get()) << 20
        );
        for daemon in ["opd", "portald", "whoisd", "eppbridge", "smimed", "worker"] {
            run(
                tokio::process::Command::new("prlimit").args([
                    &cap,
                    "--pid",
                    &self.pid(daemon).to_string(),
                ]),
                "",
            )
            .await
            .output();
        }
        [self.linked, self.lone, self.plain] = ["linked", "lone", "plain"]
            .map(|part| Person::deserialize(&self.manifest["contacts"][part]).unwrap());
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

    pub async fn matrika(&self, arguments: &[&str]) -> ProgramResult {
        run(
            binary("matrika")
                .args(["--config", self.get("config")])
                .args(arguments),
            "",
        )
        .await
    }

    /// A further instance of a daemon, with each of these keys set to a free port. It ends when dropped.
    pub async fn instance(&self, daemon: &str, listen_keys: &[&str]) -> (Child, u16) {
        let (base, mut command) = (free_ports(listen_keys.len() as u16), binary(daemon));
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

    /// Runs one of the registry's operations, as no program yet offers it or at a time of our choosing.
    pub async fn perform_at<T, R: Refusal>(
        &self,
        at: Time,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        let config = self.config();
        let store = config
            .open_store(
                config
                    .open_database(self.get("database/owner"), "test")
                    .unwrap(),
            )
            .unwrap();
        store
            .perform(RequestRecord::new("test", "test", at), operation)
            .await
    }

    pub async fn perform<T, R: Refusal>(
        &self,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> T {
        self.perform_at(Utc::now(), operation).await.unwrap()
    }

    pub async fn connect(&self, role: &str) -> PgConnection {
        let url = self.get(&format!("database/{role}"));
        wait_for("a connection to PostgreSQL", PgConnection::connect(url))
            .await
            .unwrap()
    }

    /// Runs statements as the owner, and gives the first column of each row as text.
    pub async fn sql(&self, statements: &str) -> Vec<String> {
        self.sql_up_to(TIMEOUT, statements).await
    }

    /// Runs statements that may need longer than [`Self::sql`] allows.
    pub async fn sql_up_to(&self, timeout: Duration, statements: &str) -> Vec<String> {
        let mut db = self.connect("owner").await;
        let query = sqlx::raw_sql(AssertSqlSafe(statements)).fetch_all(&mut db);
        let rows = wait_up_to(timeout, statements, query).await.unwrap();
        rows.iter()
            .map(|row| {
                row.get_unchecked::<Option<String>, _>(0)
                    .unwrap_or_default()
            })
            .collect()
    }

    /// Every row that a role can read, as text.
    pub async fn everything_readable_by(&self, role: &str) -> String {
        let mut db = self.connect(role).await;
        let readable = "SELECT format('SELECT coalesce(json_agg(t)::text, '''') FROM (SELECT %s FROM %I.%I) t',
                                      string_agg(quote_ident(attname), ','), nspname, relname)
                        FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
                        WHERE relkind IN ('r', 'v', 'p', 'm') AND nspname !~ '^(pg_|information_schema)' AND attnum > 0
                          AND has_column_privilege(c.oid, attnum, 'SELECT') GROUP BY nspname, relname";
        let mut text = String::new();
        for query in sqlx::query_scalar::<_, String>(readable)
            .fetch_all(&mut db)
            .await
            .unwrap()
        {
            text += &sqlx::query_scalar::<_, String>(AssertSqlSafe(query))
                .fetch_one(&mut db)
                .await
                .unwrap();
        }
        text
    }

    /// Cuts every connection to the database and refuses new ones, or lets them in again.
    pub async fn set_database_up(&self, up: bool) {
        let name = self.get("database/owner").rsplit('/').next().unwrap();
        on_server(format!("ALTER DATABASE {name} ALLOW_CONNECTIONS {up}")).await;
        if !up {
            on_server(format!("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"))
                .await;
        }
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

    /// The answer, less the comments at its head.
    pub async fn whois_from(&self, host: u8, bytes: &[u8]) -> String {
        let (mut stream, mut answer) = (self.dial("whois", host).await, String::new());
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
            logs.lines()
                .filter(|line| !line.contains(" INFO "))
                .for_each(|line| eprintln!("{line}"));
        } else {
            assert!(!logs.contains("panicked"), "{logs}");
        }
    }
}
