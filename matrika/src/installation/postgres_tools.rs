//! Runs PostgreSQL's client programs against the same server, with the same trust, as our own.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use matrika_daemon::{Config, tls};
use matrika_pki::Certificate;
use matrika_store::Servers;
use tempfile::NamedTempFile;
use tokio::process::Command;

/// The starts of the folders in which Debian and Red Hat keep each major version's programs.
const VERSIONED_FOLDERS: [&str; 2] = ["/usr/lib/postgresql/", "/usr/pgsql-"];
/// How many major versions past the server's are searched for.
const NEWER_VERSIONS: u32 = 10;

/// Runs a program as the database's owner, with `file` as its last argument.
pub async fn run(config: &Config, tool: &str, options: &[&str], file: &Path) -> Result<()> {
    let target = Servers::parse(config.owner_url()?, tool)?
        .primary_for_tools()
        .await
        .context("cannot use database.url")?;

    let mut command = Command::new(find(tool, target.major_version).await?);
    command.args(["--no-password", "--dbname", target.url.as_str()]);
    command.args(options).arg(file);
    if let Some(password) = &target.password {
        command.env("PGPASSWORD", password);
    }
    let mut roots = NamedTempFile::new()?;
    if target.verifies_certificate {
        write_roots(&mut roots, target.extra_roots.as_deref())?;
        command.env("PGSSLROOTCERT", roots.path());
    }

    let output = command
        .output()
        .await
        .with_context(|| format!("cannot run {tool}"))?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{tool} failed: {}", stderr.trim());
    Ok(())
}

/// Finds a version of the program that is no older than the server, as `pg_dump` requires.
async fn find(tool: &str, server_version: u32) -> Result<PathBuf> {
    let version_on_path = major_version(tool).await;
    if version_on_path.is_some_and(|version| version >= server_version) {
        return Ok(tool.into());
    }
    for version in server_version..=server_version + NEWER_VERSIONS {
        for folder in VERSIONED_FOLDERS {
            let path = PathBuf::from(format!("{folder}{version}/bin/{tool}"));
            if path.exists() {
                return Ok(path);
            }
        }
    }

    let found = match version_on_path {
        Some(version) => format!("{tool} is of PostgreSQL {version}"),
        None => format!("{tool} is missing"),
    };
    bail!("{found}, and the server is {server_version}; install postgresql-client-{server_version}")
}

/// Reads the major version from a line such as `pg_dump (PostgreSQL) 15.4`.
async fn major_version(tool: &str) -> Option<u32> {
    let output = Command::new(tool).arg("--version").output().await.ok()?;
    let line = String::from_utf8(output.stdout).ok()?;
    let mut numbers = line.split(|c: char| !c.is_ascii_digit());
    numbers.find(|number| !number.is_empty())?.parse().ok()
}

/// Writes the system's root certificates, and any from the URL, into one file.
fn write_roots(file: &mut impl Write, extra_roots: Option<&Path>) -> Result<()> {
    let mut roots = rustls_native_certs::load_native_certs().certs;
    if let Some(path) = extra_roots {
        roots.extend(tls::read_chain(path).context("sslrootcert")?);
    }
    for root in roots.iter().flat_map(|root| Certificate::from_der(root)) {
        file.write_all(root.pem().as_bytes())?;
    }
    Ok(())
}
