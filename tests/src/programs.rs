//! Runs Matrika's programs and third-party tools, with a deadline on every wait for them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::time::Duration;

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tempfile::NamedTempFile;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};

use crate::deadline::{TIMEOUT, poll_blocking, wait_for, wait_up_to};

pub const DAEMONS: [&str; 6] = ["eppbridge", "opd", "portald", "smimed", "whoisd", "worker"];

/// A Chromium script goes through dozens of pages. It has its own deadline for each step.
const BROWSER_SCRIPT_TIMEOUT: Duration = Duration::from_mins(20);

/// A command for one of Matrika's programs. They are taken from the folder in
/// `MATRIKA_TEST_PROGRAMS`, or else from the same build as the caller.
pub fn binary(name: &str) -> Command {
    let folder = match std::env::var_os("MATRIKA_TEST_PROGRAMS") {
        Some(folder) => PathBuf::from(folder),
        None => own_build_folder(),
    };
    let path = folder.join(name);
    assert!(
        path.exists(),
        "{} is missing; run the tests with scripts/test",
        path.display()
    );

    let mut command = Command::new(path);
    command.kill_on_drop(true);
    command
}

/// A command that runs one of the [`DAEMONS`].
pub fn daemon(name: &str) -> Command {
    if name != "worker" {
        return binary(name);
    }
    let mut command = binary("matrika");
    command.arg(name);
    command
}

/// Cargo puts programs into this folder, and test executables into `deps` below it.
fn own_build_folder() -> PathBuf {
    let mut folder = std::env::current_exe().unwrap();
    folder.pop();
    if folder.ends_with("deps") {
        folder.pop();
    }
    folder
}

/// A command for a script in tests/clients, under its language's interpreter.
pub fn client(script: &str) -> Command {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("clients");
    let interpreter = match script.rsplit('.').next() {
        Some("py") => folder.join(".venv/bin/python"),
        Some("rb") => "ruby".into(),
        Some("pl") => "perl".into(),
        _ => "node".into(),
    };

    let mut command = Command::new(interpreter);
    for proxy in ["http_proxy", "https_proxy", "all_proxy"] {
        command.env_remove(proxy).env_remove(proxy.to_uppercase());
    }
    command
        .arg(folder.join(script))
        .env("LC_ALL", "C.UTF-8")
        .kill_on_drop(true);
    command
}

/// The path of a file in the public test data.
pub fn corpus(path: &str) -> PathBuf {
    let root = std::env::var("MATRIKA_CORPUS").expect("MATRIKA_CORPUS names the public test data");
    Path::new(&root).join(path)
}

/// What a program that has ended left behind.
#[derive(Debug)]
pub struct ProgramResult {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl ProgramResult {
    fn new(status: ExitStatus, stdout: &[u8], stderr: &[u8]) -> Self {
        Self {
            succeeded: status.success(),
            stdout: String::from_utf8_lossy(stdout).into_owned(),
            stderr: String::from_utf8_lossy(stderr).into_owned(),
        }
    }

    /// Asserts that the program succeeded, and gives its standard output.
    #[track_caller]
    pub fn output(self) -> String {
        assert!(self.succeeded, "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    /// Asserts that the program succeeded, and parses its standard output.
    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.output()).unwrap()
    }

    /// Asserts that the program failed, with these words on its standard error.
    #[track_caller]
    pub fn fails_with(self, cause: &str) {
        assert!(
            !self.succeeded && self.stderr.contains(cause),
            "expected {cause:?} from {self:?}"
        );
    }
}

/// Runs a program to its end, with this standard input.
pub async fn run(command: &mut Command, input: impl AsRef<[u8]>) -> ProgramResult {
    run_up_to(TIMEOUT, command, input).await
}

/// Runs a program that may need longer than [`run`] allows. It is killed at the deadline.
pub async fn run_up_to(
    timeout: Duration,
    command: &mut Command,
    input: impl AsRef<[u8]>,
) -> ProgramResult {
    let what = format!("the end of {:?}", command.as_std());
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .kill_on_drop(true)
        .spawn()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));

    let mut stdin = child.stdin.take().unwrap();
    // A program may end without reading its input.
    let feed = async move { stdin.write_all(input.as_ref()).await.ok() };
    let exchange = async { tokio::join!(feed, child.wait_with_output()).1 };
    let output = wait_up_to(timeout, &what, exchange).await.unwrap();
    ProgramResult::new(output.status, &output.stdout, &output.stderr)
}

/// Runs a program to its end where awaiting is not possible. It is killed at the deadline.
pub fn run_blocking(command: &mut std::process::Command) -> ProgramResult {
    // The output goes to files, because a pipe that nobody reads would fill and stop the program.
    let stdout = NamedTempFile::new().unwrap();
    let stderr = NamedTempFile::new().unwrap();
    let mut child = command
        .stdin(Stdio::null())
        .stdout(stdout.reopen().unwrap())
        .stderr(stderr.reopen().unwrap())
        .spawn()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));

    let Some(status) = poll_blocking(|| child.try_wait().unwrap()) else {
        child.kill().ok();
        panic!("waited {TIMEOUT:?} in vain for the end of {command:?}");
    };
    ProgramResult::new(
        status,
        &fs::read(stdout).unwrap(),
        &fs::read(stderr).unwrap(),
    )
}

/// Runs one of the Chromium scripts in tests/clients. Its first argument is the path of demo.json.
pub async fn run_browser_script(script: &str, manifest: &Path, more: &[&str]) -> ProgramResult {
    let mut command = client(script);
    command.arg(manifest).args(more);
    let text = std::fs::read_to_string(manifest).unwrap();
    let demo: serde_json::Value = serde_json::from_str(&text).unwrap();
    command.env("NODE_EXTRA_CA_CERTS", demo["ca"].as_str().unwrap());
    run_up_to(BROWSER_SCRIPT_TIMEOUT, &mut command, "").await
}

/// The standard output of a running program, line by line.
pub struct OutputLines(Lines<BufReader<ChildStdout>>);

impl OutputLines {
    /// Takes the output of a child that was started with a piped standard output.
    pub fn of(child: &mut Child) -> Self {
        Self(BufReader::new(child.stdout.take().unwrap()).lines())
    }

    /// Waits for the next line. `what` describes it, for the message if it does not come.
    pub async fn read(&mut self, what: &str) -> String {
        let line = wait_for(what, self.0.next_line()).await.unwrap();
        line.unwrap_or_else(|| panic!("the program ended before it printed {what}"))
    }
}

/// The code that an authenticator app shows at a time such as `now` or `5 minutes`.
pub async fn app_code(seed: &str, when: &str) -> String {
    let mut oathtool = Command::new("oathtool");
    oathtool.args(["--totp", "--base32", "--now", when, seed]);
    run(&mut oathtool, "").await.output().trim().into()
}

/// Lets this process open thousands of connections.
pub fn allow_many_files() {
    let (_, max) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, max, max).unwrap();
}
