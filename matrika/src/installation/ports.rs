//! Finds out whether another program listens on one of a daemon's addresses.

use std::fs;
use std::io::ErrorKind;
use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use matrika_daemon::Config;
use matrika_store::Role;

/// The state of a listening socket in the kernel's tables.
const LISTEN: &str = "0A";

/// Fails if one of the daemon's addresses is held by a program other than the daemon itself, or
/// systemd on its behalf. Only root can see the sockets of other users' programs.
pub fn check_free(role: Role, config: &Config, program: &Path) -> Result<()> {
    for address in config.addresses_of(role) {
        if !is_in_use(address) {
            continue;
        }
        let holders = programs_listening_on(address.port());
        let is_ours = |name: &String| name == "systemd" || program.ends_with(name);
        if !holders.is_empty() && !holders.iter().any(is_ours) {
            bail!("cannot listen on {address}: {} does", holders.join(", "));
        }
    }
    Ok(())
}

fn is_in_use(address: SocketAddr) -> bool {
    TcpListener::bind(address).is_err_and(|error| error.kind() == ErrorKind::AddrInUse)
}

/// Lists the names of the processes that have a listening socket on this port.
fn programs_listening_on(port: u16) -> Vec<String> {
    let sockets = listening_sockets(port);
    let mut names = Vec::new();
    for process in entries(Path::new("/proc")) {
        let mut open_files = entries(&process.join("fd")).flat_map(fs::read_link);
        if open_files.any(|file| sockets.contains(&file))
            && let Ok(name) = fs::read_to_string(process.join("comm"))
        {
            names.push(name.trim().into());
        }
    }
    names.dedup();
    names
}

/// Lists the listening sockets on a port, each as a process's file descriptor links to it.
fn listening_sockets(port: u16) -> Vec<PathBuf> {
    let port = format!(":{port:04X}");
    let mut sockets = Vec::new();
    for table in ["/proc/net/tcp", "/proc/net/tcp6"] {
        for line in fs::read_to_string(table).unwrap_or_default().lines() {
            let columns: Vec<&str> = line.split_whitespace().collect();
            if let [_, local, _, LISTEN, _, _, _, _, _, inode, ..] = columns[..]
                && local.ends_with(&port)
            {
                sockets.push(format!("socket:[{inode}]").into());
            }
        }
    }
    sockets
}

/// Lists a folder, or nothing if it cannot be read.
fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.path())
}
