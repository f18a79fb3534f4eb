//! The socket through which a running daemon is asked how it is, or told to reload.
//!
//! It is an abstract Unix socket, so it needs no folder and no setting, and ends with the process.
//! Its name is `matrika/CONFIGURATION/PROGRAM/PID`, where the first part is a hash of the
//! configuration file's path. Only root and the daemon's own user get an answer.
//!
//! A client sends a [`Command`] on one line, and reads [`Findings`] in JSON. The two ends may be
//! of different releases during an upgrade.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;
use std::{fs, process};

use anyhow::{Context, Result, bail, ensure};
use matrika_store::{Role, secret};
use nix::unistd::Uid;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout};

use crate::findings::Findings;

/// How long an exchange may take. A reload of `portald` may wait for the database.
const TIMEOUT: Duration = Duration::from_mins(1);
const EXAMINE_TIMEOUT: Duration = Duration::from_secs(20);
const MAX_COMMAND_BYTES: u64 = 100;

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    /// Report what is wrong with the daemon, or would be after a reload.
    Examine,
    Reload,
}

/// A command, and the way back to its client.
pub(crate) struct Request {
    pub command: Command,
    pub reply: oneshot::Sender<Findings>,
}

/// Opens this process's socket, and returns the requests that arrive on it.
pub(crate) fn listen(role: Role, config_path: &Path) -> mpsc::Receiver<Request> {
    let (sender, receiver) = mpsc::channel(1);
    let name = format!("\0{}{}", name_prefix(role, config_path), process::id());
    match UnixListener::bind(name) {
        Ok(listener) => drop(tokio::spawn(accept_loop(listener, sender))),
        Err(error) => tracing::warn!(%error, "`matrika doctor` will not find this daemon"),
    }
    receiver
}

async fn accept_loop(listener: UnixListener, requests: mpsc::Sender<Request>) {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // The process has most likely run out of file descriptors.
            sleep(Duration::from_millis(50)).await;
            continue;
        };
        if is_trusted(&stream) {
            tokio::spawn(timeout(TIMEOUT, answer(stream, requests.clone())));
        }
    }
}

fn is_trusted(stream: &UnixStream) -> bool {
    let Ok(peer) = stream.peer_cred() else {
        return false;
    };
    let peer = Uid::from_raw(peer.uid());
    peer.is_root() || peer == Uid::effective()
}

async fn answer(mut stream: UnixStream, requests: mpsc::Sender<Request>) -> Result<()> {
    let mut line = String::new();
    BufReader::new((&mut stream).take(MAX_COMMAND_BYTES))
        .read_line(&mut line)
        .await?;
    let command = serde_json::from_str(&line)?;

    let (reply, findings) = oneshot::channel();
    if requests.send(Request { command, reply }).await.is_ok() {
        let json = serde_json::to_vec(&findings.await?)?;
        stream.write_all(&json).await?;
    }
    Ok(())
}

/// A daemon that runs on this host.
pub struct RunningDaemon {
    pub pid: u32,
    socket_name: String,
}

impl RunningDaemon {
    /// Finds the processes of one program that run with this configuration file.
    pub fn find(role: Role, config_path: &Path) -> Result<Vec<Self>> {
        let prefix = name_prefix(role, config_path);
        let mut daemons = Self::all()?;
        daemons.retain(|daemon| daemon.socket_name.starts_with(&prefix));
        Ok(daemons)
    }

    pub(crate) fn with_pid(role: Role, pid: u32) -> Result<Self> {
        let suffix = format!("/{role}/{pid}");
        Self::all()?
            .into_iter()
            .find(|daemon| daemon.socket_name.ends_with(&suffix))
            .with_context(|| format!("process {pid} is no {role} of this release; restart it"))
    }

    fn all() -> Result<Vec<Self>> {
        let table = fs::read("/proc/self/net/unix").context("cannot list the Unix sockets")?;
        let table = String::from_utf8_lossy(&table);
        // A socket's name is listed once more for each of its connections.
        let names: BTreeSet<&str> = table
            .split_whitespace()
            .filter_map(|word| word.strip_prefix('@'))
            .filter(|name| name.starts_with("matrika/"))
            .collect();

        let mut daemons = Vec::new();
        for name in names {
            if let Some(pid) = name.rsplit('/').next().and_then(|pid| pid.parse().ok()) {
                daemons.push(Self {
                    pid,
                    socket_name: name.into(),
                });
            }
        }
        Ok(daemons)
    }

    pub async fn ask(&self, command: Command) -> Result<Findings> {
        let pid = self.pid;
        let limit = match command {
            Command::Examine => EXAMINE_TIMEOUT,
            Command::Reload => TIMEOUT,
        };
        let Ok(answer) = timeout(limit, self.exchange(command)).await else {
            bail!("process {pid} gave no answer within {limit:?}");
        };
        let answer = answer.unwrap_or_default();
        ensure!(
            !answer.is_empty(),
            "process {pid} is stopping, or answers only root and its own user"
        );
        Ok(serde_json::from_slice(&answer)?)
    }

    async fn exchange(&self, command: Command) -> Result<Vec<u8>> {
        let mut stream = UnixStream::connect(format!("\0{}", self.socket_name)).await?;
        let line = serde_json::to_string(&command)? + "\n";
        stream.write_all(line.as_bytes()).await?;

        let mut answer = Vec::new();
        stream.read_to_end(&mut answer).await?;
        Ok(answer)
    }
}

fn name_prefix(role: Role, config_path: &Path) -> String {
    // The file itself may be a link that changes with each deployment, so only its folder is resolved.
    let path = std::path::absolute(config_path).unwrap_or_else(|_| config_path.into());
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    let path = match (folder, path.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => path,
    };
    let hash = secret::sha256(path.as_os_str().as_encoded_bytes());
    format!("matrika/{}/{role}/", hex::encode(&hash[..8]))
}
