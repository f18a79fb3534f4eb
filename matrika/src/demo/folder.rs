//! The demo's folder. Keys and passwords are made when first needed, and then kept in it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use chrono::Utc;
use matrika_pki::issue::{CertifiedKey, Template};
use matrika_store::secret;

use crate::private_file;

/// This file is locked while a demo runs. It also marks the folder as a demo's.
const LOCK_FILE: &str = "demo.lock";

pub struct Folder {
    root: PathBuf,
    _lock: File,
}

impl Folder {
    /// Creates or reopens the folder. Refuses one with a real configuration or a running demo.
    pub fn open(path: &Path) -> Result<Self> {
        let cannot_create = || format!("cannot create {}", path.display());
        fs::create_dir_all(path).with_context(cannot_create)?;
        let root = path.canonicalize().with_context(cannot_create)?;

        let is_foreign = root.join("matrika.toml").exists() && !root.join(LOCK_FILE).exists();
        ensure!(
            !is_foreign,
            "{} has a matrika.toml that is not a demo's; choose another --dir",
            root.display()
        );

        let lock = File::create(root.join(LOCK_FILE))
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

    /// Writes a private file, and returns its path.
    pub fn write(&self, name: &str, content: &str) -> Result<PathBuf> {
        let path = self.path(name);
        private_file::write(&path, content.as_bytes())?;
        Ok(path)
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).ok();
    }

    /// Returns the content of a file. A missing file is first written with what `create` returns.
    pub fn read_or_create(&self, name: &str, create: impl FnOnce() -> String) -> Result<String> {
        let path = self.path(name);
        if !path.exists() {
            self.write(name, &create())?;
        }
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    /// Returns the password that is kept under this name, which is random at first.
    pub fn password(&self, name: &str) -> Result<String> {
        let file = format!("passwords/{name}");
        let content = self.read_or_create(&file, secret::random_text::<16>)?;
        Ok(content.trim().into())
    }

    pub fn certificate_path(&self, name: &str) -> PathBuf {
        self.path(&format!("tls/{name}.pem"))
    }

    /// The file with the private key of the certificate that has this name.
    pub fn key_path(&self, name: &str) -> PathBuf {
        self.path(&format!("tls/{name}.key"))
    }

    /// Returns the certificate and key that are kept under this name. `issue` makes missing ones.
    pub fn certificate(
        &self,
        name: &str,
        issue: impl FnOnce() -> Result<CertifiedKey>,
    ) -> Result<CertifiedKey> {
        let path = self.certificate_path(name);
        if path.exists() {
            let certificate = fs::read(&path)?;
            let key = fs::read(self.key_path(name))?;
            return CertifiedKey::from_pem(&certificate, &key)
                .with_context(|| path.display().to_string());
        }

        let issued = issue()?;
        self.save_certificate(name, &issued)?;
        Ok(issued)
    }

    /// Returns the self-signed TLS client certificate that is kept under this name.
    pub fn client_certificate(&self, name: &str) -> Result<CertifiedKey> {
        self.certificate(name, || {
            Ok(Template::client(name, Utc::now()).self_signed()?)
        })
    }

    pub fn save_certificate(&self, name: &str, issued: &CertifiedKey) -> Result<()> {
        private_file::write(&self.key_path(name), issued.key_pem()?.as_bytes())?;
        private_file::write(
            &self.certificate_path(name),
            issued.certificate.pem().as_bytes(),
        )
    }
}
