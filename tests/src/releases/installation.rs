//! A release's fixture, installed in a folder and a database of its own, with daemons on free ports.

use std::collections::HashMap;
use std::fs::{self, File};
use std::ops::Deref;
use std::path::Path;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tokio::process::{Child, Command};
use url::Url;

use super::{BACKUP, CONFIGURATION, FOLDER, MANIFEST, Release, RelyingParty, replace_ports};
use crate::{Demo, daemon, eventually, free_ports, run, wait_for};

/// All but the worker, which would empty the queues before a test has seen them.
pub const DAEMONS: [&str; 5] = ["opd", "portald", "whoisd", "eppbridge", "smimed"];

pub struct Installation {
    daemons: Vec<Child>,
    /// Takes the place of the site that the stored callbacks and logouts go to.
    pub relying_party: RelyingParty,
    demo: Demo,
}

impl Deref for Installation {
    type Target = Demo;

    fn deref(&self) -> &Demo {
        &self.demo
    }
}

impl Release {
    /// Copies the configuration and the keys, and changes only the ports and the database, which is empty.
    pub async fn install(&self) -> Installation {
        let folder = tempfile::tempdir().unwrap();
        for name in ["keys", "tls"] {
            run(
                Command::new("cp")
                    .arg("-r")
                    .arg(self.folder.join(name))
                    .arg(folder.path()),
                "",
            )
            .await
            .output();
        }
        fs::create_dir(folder.path().join("log")).unwrap();

        let mut ports = HashMap::new();
        let mut new_port = |old: &str| {
            ports
                .entry(old.to_owned())
                .or_insert_with(|| free_ports(1))
                .to_string()
        };
        let database = Demo::empty_database().await;
        let configuration = replace_ports(&self.read(CONFIGURATION), &mut new_port);
        fs::write(
            folder.path().join(CONFIGURATION),
            with_database(&configuration, &database),
        )
        .unwrap();

        let manifest = replace_ports(&self.read(MANIFEST), &mut new_port);
        let manifest = manifest.replace(FOLDER, folder.path().to_str().unwrap());
        let mut manifest: Value = serde_json::from_str(&manifest).unwrap();
        manifest["database"]["owner"] = database.into();
        let relying_party = RelyingParty::start("200 OK").await;
        Installation {
            daemons: Vec::new(),
            relying_party,
            demo: Demo::attach(folder, manifest),
        }
    }

    /// Upgrades as an operator would, a minute after the backup was taken, and starts the [`DAEMONS`].
    pub async fn upgrade(&self) -> Installation {
        let mut installation = self.install_with_data().await;
        installation.matrika(&["migrate"]).await.output();
        installation.start(&DAEMONS).await;
        installation
    }

    /// Like [`Self::install`], but the database is as the release left it a minute ago.
    pub async fn install_with_data(&self) -> Installation {
        let installation = self.install().await;
        let programs =
            std::env::var("MATRIKA_TEST_POSTGRES").expect("run the tests with scripts/test");
        let mut restore = Command::new(Path::new(&programs).join("pg_restore"));
        restore.args(["--single-transaction", "--no-owner", "--no-privileges"]);
        restore
            .args(["--dbname", installation.get("database/owner")])
            .arg(self.folder.join(BACKUP));
        run(&mut restore, "").await.output();

        let recorded: Value = serde_json::from_str(&self.read(MANIFEST)).unwrap();
        let statements = include_str!("transplant.sql")
            .replace("{recorded_at}", installation.get("recorded_at"))
            .replace("{old_site}", recorded["relying_party"].as_str().unwrap())
            .replace("{new_site}", &installation.relying_party.root);
        installation.sql(&statements).await;
        installation
    }
}

impl Installation {
    pub async fn start_worker(&mut self) {
        self.start(&["worker"]).await;
    }

    /// Stops the daemons in good order, and starts the [`DAEMONS`] again.
    pub async fn restart(&mut self) {
        for child in &self.daemons {
            kill(Pid::from_raw(child.id().unwrap() as i32), Signal::SIGTERM).unwrap();
        }
        for mut child in self.daemons.drain(..) {
            assert!(
                wait_for("a daemon to stop", child.wait())
                    .await
                    .unwrap()
                    .success()
            );
        }
        self.start(&DAEMONS).await;
    }

    async fn start(&mut self, names: &[&str]) {
        let mut starting = Vec::new();
        for &name in names {
            let mut command = daemon(name);
            command.args(["--config", self.get("config")]);
            let log = self.path(&format!("log/{name}.log"));
            let child = command.stderr(File::create(&log).unwrap()).spawn().unwrap();
            starting.push((name, child, log));
        }
        for (name, mut child, log) in starting {
            eventually(name, async || {
                let has_ended = child.try_wait().unwrap().is_some();
                let written = fs::read_to_string(&log).unwrap();
                assert!(
                    !has_ended,
                    "{name} does not start on the released configuration: {written}"
                );
                written.contains(matrika_daemon::READY).then_some(())
            })
            .await;
            self.daemons.push(child);
        }
    }
}

/// Points a configuration at the database in the owner's URL. Roles belong to a whole server, so each is named after it.
pub fn with_database(configuration: &str, owner: &str) -> String {
    let url_of = |key: &str| {
        let mut url = Url::parse(owner).unwrap();
        if key != "url" {
            let role = format!("{}_{key}", url.path().trim_start_matches('/'));
            url.set_username(&role).unwrap();
        }
        url
    };
    let redirected = |line: &str| match line.split_once(" = \"postgres://") {
        Some((key, _)) => format!("{key} = \"{}\"\n", url_of(key)),
        None => format!("{line}\n"),
    };
    configuration.lines().map(redirected).collect()
}
