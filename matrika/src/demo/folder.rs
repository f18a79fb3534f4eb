//! The demo's folder. Keys and passwords are made when first needed, and then kept in it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use chrono::Utc;
use matrika_pki::issue::{Issued, Template};
use matrika_store::secret;

const LOCK: &str = "demo.lock";

pub struct Folder {
    root: PathBuf,
    _lock: File,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let root = fs::create_dir_all(path)
            .and_then(|()| path.canonicalize())
            .with_context(|| format!("cannot create {}", path.display()))?;
        let is_foreign = root.join("matrika.toml").exists() && !root.join(LOCK).exists();
        ensure!(
            !is_foreign,
            "{} has a matrika.toml that is not a demo's; choose another --dir",
            root.display()
        );
        let lock = File::create(root.join(LOCK))
            .with_context(|| format!("cannot write in {}", root.display()))?;
        if lock.try_lock().is_err() {
            bail!(
                "a demo is already running in {}; stop it, or choose another --dir",
                root.display()
            );
        }
        Ok(Self { root, _lock: lock })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: &str, content: &str) -> Result<PathBuf> {
        crate::output::write_private(&self.path(name), content.as_bytes()).map(|()| self.path(name))
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).ok();
    }

    /// The content of a file, which is made first if it is missing.
    pub fn keep(&self, name: &str, make: impl FnOnce() -> String) -> Result<String> {
        if !self.path(name).exists() {
            self.write(name, &make())?;
        }
        fs::read_to_string(self.path(name))
            .with_context(|| format!("cannot read {}", self.path(name).display()))
    }

    pub fn password(&self, owner: &str) -> Result<String> {
        Ok(self
            .keep(&format!("passwords/{owner}"), secret::random_text::<16>)?
            .trim()
            .into())
    }

    /// The files of a certificate and of its key.
    pub fn pair(&self, name: &str) -> (PathBuf, PathBuf) {
        (
            self.path(&format!("tls/{name}.pem")),
            self.path(&format!("tls/{name}.key")),
        )
    }

    pub fn certificate(&self, name: &str, make: impl FnOnce() -> Result<Issued>) -> Result<Issued> {
        let (certificate, key) = self.pair(name);
        if certificate.exists() {
            return Issued::from_pem(&fs::read(&certificate)?, &fs::read(key)?)
                .with_context(|| certificate.display().to_string());
        }
        let issued = make()?;
        self.save(name, &issued)?;
        Ok(issued)
    }

    pub fn client_certificate(&self, name: &str) -> Result<Issued> {
        self.certificate(name, || {
            Ok(Template::client(name, Utc::now()).self_signed()?)
        })
    }

    pub fn save(&self, name: &str, issued: &Issued) -> Result<()> {
        self.write(&format!("tls/{name}.key"), &issued.key_pem()?)?;
        self.write(&format!("tls/{name}.pem"), &issued.certificate.pem())
            .map(drop)
    }
}
