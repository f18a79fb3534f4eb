//! Runs our programs and other people's.

use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::io::AsyncWriteExt;
use tokio::process::Command;

/// Long enough for a slow machine. It only keeps a broken test from hanging.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// One of our programs: from the folder in `MATRIKA_TEST_PROGRAMS`, or else from the same build as the caller.
pub fn binary(name: &str) -> Command {
    let this = std::env::current_exe().unwrap();
    let own_build = this
        .ancestors()
        .skip(1)
        .find(|folder| !folder.ends_with("deps"))
        .unwrap();
    let path = std::env::var_os("MATRIKA_TEST_PROGRAMS")
        .map_or(own_build.into(), PathBuf::from)
        .join(name);
    assert!(
        path.exists(),
        "{} is missing; run the tests with scripts/test",
        path.display()
    );
    let mut command = Command::new(path);
    command.kill_on_drop(true);
    command
}

/// A script in tests/clients, under its language's interpreter.
pub fn client(script: &str) -> Command {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("clients");
    let mut command = Command::new(match script.rsplit('.').next() {
        Some("py") => folder.join(".venv/bin/python"),
        Some("rb") => "ruby".into(),
        Some("pl") => "perl".into(),
        _ => "node".into(),
    });
    for proxy in ["http_proxy", "https_proxy", "all_proxy"] {
        command.env_remove(proxy).env_remove(proxy.to_uppercase());
    }
    command
        .arg(folder.join(script))
        .env("LC_ALL", "C.UTF-8")
        .kill_on_drop(true);
    command
}

/// A file of the public test data.
pub fn corpus(path: &str) -> PathBuf {
    Path::new(&std::env::var("MATRIKA_CORPUS").expect("MATRIKA_CORPUS names the public test data"))
        .join(path)
}

#[derive(Debug)]
pub struct Ran {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn output(self) -> String {
        assert!(self.succeeded, "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.output()).unwrap()
    }

    #[track_caller]
    pub fn fails_with(self, cause: &str) {
        assert!(
            !self.succeeded && self.stderr.contains(cause),
            "expected {cause:?} from {self:?}"
        );
    }
}

pub async fn run(command: &mut Command, input: impl AsRef<[u8]>) -> Ran {
    let piped = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .kill_on_drop(true);
    let mut child = piped
        .spawn()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let mut stdin = child.stdin.take().unwrap();
    let feed = async move { stdin.write_all(input.as_ref()).await.ok() };
    let (_, output) = tokio::join!(
        feed,
        tokio::time::timeout(PATIENCE, child.wait_with_output())
    );
    let output = output.unwrap().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        succeeded: output.status.success(),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}

/// What an authenticator app shows at a time such as `now` or `5 minutes`.
pub async fn app_code(seed: &str, when: &str) -> String {
    run(
        Command::new("oathtool").args(["--totp", "--base32", "--now", when, seed]),
        "",
    )
    .await
    .output()
    .trim()
    .into()
}

/// For this process to open thousands of connections.
pub fn allow_many_files() {
    let (_, most) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, most, most).unwrap();
}

/// Waits for something that another process does in its own time.
pub async fn eventually<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    let found = async {
        loop {
            match look().await {
                Some(found) => return found,
                None => tokio::time::sleep(Duration::from_millis(25)).await,
            }
        }
    };
    tokio::time::timeout(PATIENCE, found)
        .await
        .unwrap_or_else(|_| panic!("waited in vain for {what}"))
}
