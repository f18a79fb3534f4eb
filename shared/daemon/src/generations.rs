//! Starts, checks and replaces a daemon's generations: one for each load of its configuration.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use crate::findings::Findings;
use crate::served_certificate::ServedCertificate;
use crate::{Config, Daemon, Shutdown, monitor};

/// A daemon's current generation, and the means to start another.
pub(crate) struct Generations<'a, F> {
    pub daemon: Daemon,
    config_path: &'a Path,
    /// The program's own start function.
    start: F,
    certificate: Option<ServedCertificate>,
    /// Why the last reload failed, if it did.
    reload_error: Option<String>,
}

impl<'a, F: AsyncFn(Daemon) -> Result<()>> Generations<'a, F> {
    pub fn new(daemon: Daemon, config_path: &'a Path, start: F) -> Self {
        Self {
            daemon,
            config_path,
            start,
            certificate: None,
            reload_error: None,
        }
    }

    /// Starts a new generation with this configuration, and retires the current one. If that
    /// fails, the new generation never runs, and the current one goes on serving.
    pub async fn start(&mut self, config: Arc<Config>) -> Result<()> {
        let shutdown = self.daemon.shutdown.next_generation();
        let prepared = self.prepare(config, &shutdown).await;
        let (next, certificate) = prepared.inspect_err(|_| shutdown.retire())?;

        shutdown.activate();
        self.certificate = certificate;
        let previous = std::mem::replace(&mut self.daemon, next);
        previous.shutdown.retire();
        Ok(())
    }

    /// Sets up a generation's listeners and loops, which wait until it is activated.
    async fn prepare(
        &self,
        config: Arc<Config>,
        shutdown: &Shutdown,
    ) -> Result<(Daemon, Option<ServedCertificate>)> {
        let next = self
            .daemon
            .next_generation(config, shutdown.clone())
            .await?;
        (self.start)(next.clone()).await?;
        monitor::start(&next)?;
        next.start_announcing_key();

        let certificate = ServedCertificate::read(next.role, &next.config)?;
        Ok((next, certificate))
    }

    /// Reads the configuration again, and starts a generation with it.
    pub async fn reload(&mut self) -> Result<()> {
        let result = match self.load_config() {
            Ok(config) => self.start(config).await,
            Err(error) => Err(error),
        };
        self.reload_error = result.as_ref().err().map(|error| format!("{error:#}"));
        monitor::note_reload(&result);
        result
    }

    fn load_config(&self) -> Result<Arc<Config>> {
        let config = Config::load_for(self.config_path, self.daemon.role.into())?;
        Ok(Arc::new(config))
    }

    /// Checks the configuration and its files as they are now, with no database and no listening.
    /// Returns the warnings.
    pub async fn check_files(&self) -> Result<Vec<String>> {
        let (checked, certificate) = self.prepare_without_serving().await?;
        judge(certificate.as_ref(), &checked)?.into_warnings()
    }

    async fn prepare_without_serving(&self) -> Result<(Daemon, Option<ServedCertificate>)> {
        let shutdown = Shutdown::check_only();
        let prepared = self.prepare(self.load_config()?, &shutdown).await;
        shutdown.retire();
        prepared
    }

    /// Finds what is wrong with the running daemon, and with the files that a reload would read.
    pub async fn examine(&self) -> Findings {
        let mut findings = judge(self.certificate.as_ref(), &self.daemon).unwrap_or_default();
        if let Err(error) = self.daemon.check_ready().await {
            findings.add_error(format!("it is not ready: {error:#}"));
        }
        if let Some(error) = &self.reload_error {
            findings.add_error(format!("its last reload failed: {error}"));
        }

        match self.prepare_without_serving().await {
            Ok((_, certificate)) if certificate != self.certificate => findings.add_warning(
                "it serves another certificate than tls.certificate holds; reload it".into(),
            ),
            Ok(_) => {}
            Err(error) => {
                let error = format!("{error:#}");
                if self.reload_error.as_ref() != Some(&error) {
                    findings.add_error(error);
                }
            }
        }
        findings
    }
}

fn judge(certificate: Option<&ServedCertificate>, daemon: &Daemon) -> Result<Findings> {
    match certificate {
        Some(certificate) => certificate.judge(daemon.role, &daemon.config),
        None => Ok(Findings::default()),
    }
}
