//! Starts a second, separate demo, which plays the registry that the first one runs beside.

use std::path::PathBuf;

use anyhow::{Context, Result};
use matrika_daemon::config::{EppDialect, Layers};
use serde_json::Value;

use super::children::{self, Children};
use super::folder::Folder;
use super::manifest;
use super::ports::Ports;

/// The registry's own folder, inside the demo's.
const FOLDER: &str = "registry";
/// How far the registry's ports are from the demo's.
const PORT_OFFSET: u16 = 20;
/// The registrar's account that the registry gives us.
pub const LOGIN: &str = "REG-B";

/// The running registry.
pub struct Registry {
    pub ports: Ports,
    pub manifest_path: PathBuf,
    manifest: Value,
}

impl Registry {
    pub async fn start(folder: &Folder, ports: Ports, children: &mut Children<'_>) -> Result<Self> {
        let ports = Ports {
            base: ports.base + PORT_OFFSET,
        };
        let mut command = children::command(&std::env::current_exe()?);
        command.arg("demo").arg("--dir").arg(folder.path(FOLDER));
        command.args(["--port-base", &ports.base.to_string()]);
        children.start("registry", &mut command, "Matrika is running")?;
        children.wait_until_ready().await?;

        let manifest_path = folder.path(FOLDER).join(manifest::FILE);
        let manifest = serde_json::from_slice(&std::fs::read(&manifest_path)?)?;
        Ok(Self {
            ports,
            manifest_path,
            manifest,
        })
    }

    /// Returns a text in the registry's `demo.json`, by a path such as `contacts/plain/authinfo`.
    pub fn get(&self, path: &str) -> Result<&str> {
        let value = self.manifest.pointer(&format!("/{path}"));
        let text = value.and_then(Value::as_str);
        text.with_context(|| format!("the registry's {} has no {path}", manifest::FILE))
    }

    /// Returns `overrides`, with the settings of the link wherever they have none.
    pub fn link_settings(&self, overrides: Layers) -> Result<Layers> {
        let account = format!("registrars/{LOGIN}");
        let address_key = match overrides.config()?.upstream.dialect {
            EppDialect::Fred => "epp",
            EppDialect::Ietf => "epp_ietf",
        };

        let mut layers = Layers::default();
        layers.set(&format!("upstream.login={LOGIN}"))?;
        for (key, path) in [
            ("address", address_key.into()),
            ("password", format!("{account}/password")),
            ("certificate", format!("{account}/cert")),
            ("key", format!("{account}/key")),
            ("extra_roots", "ca".into()),
        ] {
            layers.set(&format!("upstream.{key}={}", self.get(&path)?))?;
        }
        layers.add_layers(overrides);
        Ok(layers)
    }
}
