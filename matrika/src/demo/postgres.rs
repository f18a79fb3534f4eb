//! The demo's private PostgreSQL cluster.

use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::unistd::{Uid, User};
use tokio::process::Command;

use super::children::{self, Children, find_on_path};
use super::folder::Folder;

struct Cluster {
    programs: PathBuf,
    /// PostgreSQL refuses to run as root.
    user: Option<User>,
    /// The cluster's folder, as that user can reach it.
    home: PathBuf,
}

pub async fn start(folder: &Folder, port: u16, children: &mut Children<'_>) -> Result<()> {
    let home = folder.path("postgres");
    fs::create_dir_all(&home)?;
    fs::set_permissions(&home, fs::Permissions::from_mode(0o700))?;
    let version = fs::read_to_string(home.join("data/PG_VERSION")).ok();
    let programs = find_programs(version.as_deref().map(str::trim))?;
    let mut cluster = Cluster {
        programs,
        user: unprivileged_user(&home)?,
        home: home.clone(),
    };

    // Under /root, say, that user cannot walk to the folder; but it can use one that is already open.
    let opened = File::open(&home)?;
    if let Some(user) = &cluster.user {
        chown(&home, Some(user.uid.as_raw()), Some(user.gid.as_raw()))?;
        if home.ancestors().skip(1).any(|above| {
            above
                .metadata()
                .is_ok_and(|above| above.mode() & 0o001 == 0)
        }) {
            fcntl(&opened, FcntlArg::F_SETFD(FdFlag::empty()))?;
            cluster.home = format!("/proc/self/fd/{}", opened.as_raw_fd()).into();
        }
    }
    if version.is_none() {
        cluster.create(folder, &home).await?;
    }
    let mut server = cluster.command("postgres");
    server.arg("-D").arg(cluster.home.join("data")).args([
        "-h",
        "127.0.0.1",
        "-k",
        "",
        "-p",
        &port.to_string(),
    ]);
    children.start("postgres", &mut server, "ready to accept connections")?;
    children.wait_until_ready().await
}

impl Cluster {
    fn command(&self, program: &str) -> Command {
        let mut command = children::command(&self.programs.join(program));
        command.current_dir("/").env("LC_ALL", "C");
        if let Some(user) = &self.user {
            command.uid(user.uid.as_raw()).gid(user.gid.as_raw());
        }
        command
    }

    /// Under another name until it is whole, so that an interrupted start leaves nothing half made.
    async fn create(&self, folder: &Folder, home: &Path) -> Result<()> {
        fs::remove_dir_all(home.join("new")).ok();
        let password = folder.write("postgres/password", &folder.password("database")?)?;
        chown(
            &password,
            self.user.as_ref().map(|user| user.uid.as_raw()),
            None,
        )?;
        let mut initdb = self.command("initdb");
        initdb
            .arg("-D")
            .arg(self.home.join("new"))
            .arg("--pwfile")
            .arg(self.home.join("password"));
        let output = initdb
            .args([
                "-U",
                "matrika",
                "-A",
                "scram-sha-256",
                "-E",
                "UTF8",
                "--no-locale",
            ])
            .output()
            .await?;
        fs::remove_file(password)?;
        ensure!(
            output.status.success(),
            "initdb failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        );
        Ok(fs::rename(home.join("new"), home.join("data"))?)
    }
}

fn unprivileged_user(home: &Path) -> Result<Option<User>> {
    if !Uid::effective().is_root() {
        return Ok(None);
    }
    let owner = User::from_uid(home.metadata()?.uid().into())?.filter(|owner| !owner.uid.is_root());
    let user = owner.or_else(|| {
        ["postgres", "nobody"]
            .into_iter()
            .find_map(|name| User::from_name(name).ok()?)
    });
    user.map(Some)
        .context("PostgreSQL cannot run as root, and there is no user `postgres` or `nobody`")
}

/// The programs of the version that made the cluster, or else of the newest.
fn find_programs(wanted: Option<&str>) -> Result<PathBuf> {
    let on_path = find_on_path("initdb")
        .and_then(|initdb| Some(initdb.canonicalize().ok()?.parent()?.to_owned()));
    let packaged = ["/usr/lib/postgresql", "/usr"]
        .into_iter()
        .flat_map(fs::read_dir)
        .flatten()
        .flatten()
        .map(|entry| entry.path().join("bin"));
    let version = |programs: &Path| {
        let output = std::process::Command::new(programs.join("initdb"))
            .arg("--version")
            .output()
            .ok()?;
        String::from_utf8_lossy(&output.stdout)
            .split(|c: char| !c.is_ascii_digit())
            .find_map(|number| number.parse::<u32>().ok())
    };
    let found = packaged
        .chain(on_path)
        .filter_map(|programs| Some((version(&programs)?, programs)));
    let usable = found.filter(|(version, _)| {
        wanted.map_or(*version >= 15, |wanted| wanted == version.to_string())
    });
    usable.max().map(|(_, programs)| programs).with_context(|| {
        let wanted = wanted.unwrap_or("15 or later");
        format!(
            "cannot find PostgreSQL {wanted}; install it (on Debian: apt install postgresql), or --set database.url=URL"
        )
    })
}
