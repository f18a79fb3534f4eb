//! Creates and starts the demo's private PostgreSQL cluster.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::unistd::{Uid, User};
use tokio::process::Command;

use super::children::{self, Children, find_on_path};
use super::folder::Folder;

const MIN_VERSION: u32 = 15;

struct Cluster {
    /// The folder that has `initdb` and `postgres`.
    bin_folder: PathBuf,
    /// The user to run them as if the demo runs as root, which PostgreSQL refuses to do.
    user: Option<User>,
    /// The cluster's folder, by a path that this user can follow.
    home: PathBuf,
}

/// Starts the server and waits until it is ready. The cluster is created at the first start.
pub async fn start(folder: &Folder, port: u16, children: &mut Children<'_>) -> Result<()> {
    let home = folder.path("postgres");
    fs::create_dir_all(&home)?;
    fs::set_permissions(&home, fs::Permissions::from_mode(0o700))?;
    let existing_version = fs::read_to_string(home.join("data/PG_VERSION")).ok();
    let mut cluster = Cluster {
        bin_folder: find_bin_folder(existing_version.as_deref().map(str::trim))?,
        user: unprivileged_user(&home)?,
        home: home.clone(),
    };

    let open_home = File::open(&home)?;
    if let Some(user) = &cluster.user {
        chown(&home, Some(user.uid.as_raw()), Some(user.gid.as_raw()))?;
        // Under /root, say, that user cannot reach the folder by its path. It can reach it through
        // an open file descriptor, which it inherits once close-on-exec is cleared.
        if has_private_ancestor(&home) {
            fcntl(&open_home, FcntlArg::F_SETFD(FdFlag::empty()))?;
            cluster.home = format!("/proc/self/fd/{}", open_home.as_raw_fd()).into();
        }
    }
    if existing_version.is_none() {
        cluster.create(folder, &home).await?;
    }

    let mut server = cluster.command("postgres");
    server.arg("-D").arg(cluster.home.join("data"));
    // An empty `-k` turns the Unix socket off.
    server.args(["-h", "127.0.0.1", "-k", ""]);
    server.arg("-p").arg(port.to_string());
    children.start("postgres", &mut server, "ready to accept connections")?;
    children.wait_until_ready().await
}

impl Cluster {
    fn command(&self, program: &str) -> Command {
        let mut command = children::command(&self.bin_folder.join(program));
        command.current_dir("/").env("LC_ALL", "C");
        if let Some(user) = &self.user {
            command.uid(user.uid.as_raw()).gid(user.gid.as_raw());
        }
        command
    }

    /// Runs `initdb`. The cluster has another name until it is whole, so that an interrupted start
    /// leaves nothing half made. `real_home` is the path by which this process reaches the folder.
    async fn create(&self, folder: &Folder, real_home: &Path) -> Result<()> {
        fs::remove_dir_all(real_home.join("new")).ok();
        let password_file = folder.write("postgres/password", &folder.password("database")?)?;
        let owner = self.user.as_ref().map(|user| user.uid.as_raw());
        chown(&password_file, owner, None)?;

        let mut initdb = self.command("initdb");
        initdb.arg("-D").arg(self.home.join("new"));
        initdb.arg("--pwfile").arg(self.home.join("password"));
        initdb.args(["-U", "matrika", "-A", "scram-sha-256"]);
        initdb.args(["-E", "UTF8", "--no-locale"]);
        let output = initdb.output().await?;
        fs::remove_file(password_file)?;
        ensure!(
            output.status.success(),
            "initdb failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        );

        fs::rename(real_home.join("new"), real_home.join("data"))?;
        Ok(())
    }
}

/// Tells whether some folder above `path` is closed to other users.
fn has_private_ancestor(path: &Path) -> bool {
    const OTHERS_MAY_ENTER: u32 = 0o001;
    for ancestor in path.ancestors().skip(1) {
        if let Ok(metadata) = ancestor.metadata()
            && metadata.mode() & OTHERS_MAY_ENTER == 0
        {
            return true;
        }
    }
    false
}

/// If the demo runs as root, chooses the user for PostgreSQL: the folder's owner, or a stock one.
fn unprivileged_user(home: &Path) -> Result<Option<User>> {
    if !Uid::effective().is_root() {
        return Ok(None);
    }
    if let Some(owner) = User::from_uid(home.metadata()?.uid().into())?
        && !owner.uid.is_root()
    {
        return Ok(Some(owner));
    }
    for name in ["postgres", "nobody"] {
        if let Ok(Some(user)) = User::from_name(name) {
            return Ok(Some(user));
        }
    }
    bail!("PostgreSQL cannot run as root, and there is no user `postgres` or `nobody`")
}

/// Finds the programs of the version that made the cluster, or for a new cluster of the newest.
fn find_bin_folder(existing_version: Option<&str>) -> Result<PathBuf> {
    let mut usable = Vec::new();
    for bin_folder in candidate_bin_folders() {
        let Some(version) = major_version(&bin_folder) else {
            continue;
        };
        let is_usable = match existing_version {
            Some(existing) => existing == version.to_string(),
            None => version >= MIN_VERSION,
        };
        if is_usable {
            usable.push((version, bin_folder));
        }
    }

    let Some((_, newest)) = usable.into_iter().max() else {
        let wanted = existing_version.unwrap_or("15 or later");
        bail!(
            "cannot find PostgreSQL {wanted}; install it (on Debian: apt install postgresql), \
             or --set database.url=URL"
        );
    };
    Ok(newest)
}

/// Lists the folders where packages put PostgreSQL's programs, and that of any `initdb` on `PATH`.
fn candidate_bin_folders() -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for parent in ["/usr/lib/postgresql", "/usr"] {
        if let Ok(entries) = fs::read_dir(parent) {
            folders.extend(entries.flatten().map(|entry| entry.path().join("bin")));
        }
    }
    if let Some(initdb) = find_on_path("initdb")
        && let Ok(initdb) = initdb.canonicalize()
        && let Some(folder) = initdb.parent()
    {
        folders.push(folder.to_owned());
    }
    folders
}

/// Asks the `initdb` in a folder for its version. Returns `None` if there is none to run.
fn major_version(bin_folder: &Path) -> Option<u32> {
    let mut initdb = std::process::Command::new(bin_folder.join("initdb"));
    let output = initdb.arg("--version").output().ok()?;
    String::from_utf8_lossy(&output.stdout)
        .split(|c: char| !c.is_ascii_digit())
        .find_map(|number| number.parse().ok())
}
