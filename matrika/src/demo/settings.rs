//! Builds the demo's configuration: its own defaults, and on top whatever the person has set.

use std::path::Path;

use anyhow::{Context, Result};
use chrono::Utc;
use matrika_daemon::config::Layers;
use matrika_pki::issue::Template;
use matrika_store::secret::MasterKey;
use matrika_store::{Role, Servers};
use secrecy::ExposeSecret;
use strum::IntoEnumIterator;
use url::Url;

use super::folder::Folder;
use super::ports::{Ports, Service};
use super::site;

/// The name, in the demo's folder, of the root certificate that signs the servers' certificate.
pub const ROOT_CA: &str = "ca";

/// Reads what the person has set: in a file, in the environment, and with `--set`.
///
/// In a URL that is given with `--set`, the word PORT stands for the OpenID provider's port.
pub fn read_overrides(file: Option<&Path>, assignments: &[String], ports: Ports) -> Result<Layers> {
    let mut layers = Layers::default();
    if let Some(file) = file {
        layers.add_file(file)?;
    }
    layers.add_environment()?;

    let op_port = format!(":{}/", ports.of(Service::Op));
    for assignment in assignments {
        layers.set(&assignment.replace(":PORT/", &op_port))?;
    }
    Ok(layers)
}

/// Fills in all that `overrides` leave unset, and makes the keys and certificates that this names.
pub fn complete(overrides: Layers, folder: &Folder, ports: Ports) -> Result<Layers> {
    let mut defaults = Defaults {
        layers: Layers::default(),
        folder,
        ports,
    };
    defaults.set_database(&overrides)?;
    defaults.set_keys()?;
    defaults.set_sign_in()?;
    defaults.set_portal()?;
    defaults.set_registry_services()?;
    defaults.set_outgoing_messages()?;

    let mut layers = defaults.layers;
    layers.add_layers(overrides);
    issue_server_certificate(folder, layers.config()?.identity_urls()?.root())?;
    Ok(layers)
}

/// Collects the demo's own settings.
struct Defaults<'a> {
    layers: Layers,
    folder: &'a Folder,
    ports: Ports,
}

impl Defaults<'_> {
    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        Ok(self.layers.set(&format!("{key}={value}"))?)
    }

    fn set_path(&mut self, key: &str, path: &Path) -> Result<()> {
        self.set(key, &path.to_string_lossy())
    }

    fn set_listen(&mut self, key: &str, service: Service) -> Result<()> {
        self.set(key, &self.ports.listen(service))
    }

    fn set_url(&mut self, key: &str, service: Service) -> Result<()> {
        self.set(key, &self.ports.url(service))
    }

    /// Gives each role a login to the person's own database, or else to the private one.
    fn set_database(&mut self, overrides: &Layers) -> Result<()> {
        let owner_url = match &overrides.config()?.database.url {
            Some(url) => url.expose_secret().to_owned(),
            None => format!(
                "postgres://matrika:{}@{}/postgres",
                self.folder.password("database")?,
                self.ports.address(Service::Postgres)
            ),
        };
        self.set("database.url", &owner_url)?;

        let servers = Servers::parse(&owner_url, "matrika").context("database.url")?;
        for role in Role::iter() {
            let password = self.folder.password(&format!("database-{role}"))?;
            self.set(
                &format!("database.{role}"),
                &servers.url_of(role, &password),
            )?;
        }
        Ok(())
    }

    fn set_keys(&mut self) -> Result<()> {
        let folder = self.folder;
        for key in ["registry", "sign_in"] {
            let file = format!("keys/{key}");
            folder.read_or_create(&file, || MasterKey::generate().expose_secret().into())?;
            self.set_path(&format!("keys.{key}"), &folder.path(&file))?;
        }
        self.set_path("tls.certificate", &folder.certificate_path("server"))?;
        self.set_path("tls.key", &folder.key_path("server"))
    }

    fn set_sign_in(&mut self) -> Result<()> {
        let op_url = self.ports.url(Service::Op);
        self.set("identity.url", &format!("{op_url}id/{{handle}}"))?;
        self.set("fetch.allow_loopback", "true")?;
        self.set_path("fetch.extra_roots", &self.folder.certificate_path(ROOT_CA))?;
        self.set_listen("opd.listen", Service::Op)?;
        self.set("opd.verify_return_to", "false")?;
        self.set("opd.get_url_bytes", "4000")?;
        self.set_listen("opd.listen_certificate", Service::OpCertificate)?;
        self.set_url("opd.certificate_url", Service::OpCertificate)
    }

    fn set_portal(&mut self) -> Result<()> {
        let outbox_url = format!("{}outbox", site::url(self.ports));
        self.set_url("portald.url", Service::Portal)?;
        self.set("portald.outbox_url", &outbox_url)?;
        self.set(
            "portald.postal_address",
            "Matrika,Ukázková 1,120 00 Praha 2",
        )?;
        self.set_listen("portald.listen", Service::Portal)?;
        self.set_listen("portald.listen_certificate", Service::PortalCertificate)?;
        self.set_url("portald.certificate_url", Service::PortalCertificate)?;
        self.set_listen("staff.listen", Service::Staff)?;
        self.set_url("staff.url", Service::Staff)
    }

    fn set_registry_services(&mut self) -> Result<()> {
        self.set("registry.name_scripts", "single")?;
        self.set_listen("whoisd.listen_rdap", Service::Rdap)?;
        self.set_url("whoisd.rdap_url", Service::Rdap)?;
        self.set_listen("whoisd.listen", Service::Whois)?;
        self.set_listen("eppbridge.listen", Service::Epp)?;
        self.set_listen("eppbridge.listen_ietf", Service::EppIetf)?;
        // With another registry, a change that is made there should show while the person watches.
        self.set("upstream.poll_interval", "2s")?;
        self.set("upstream.compare_interval", "10s")?;
        self.set_listen("smimed.listen", Service::Smtp)?;
        self.set("smimed.mailboxes", "validation@matrika.example")
    }

    fn set_outgoing_messages(&mut self) -> Result<()> {
        let folder = self.folder;
        self.set("identification.sms_hours", "always")?;
        folder.client_certificate("callback")?;
        self.set_path("callback.certificate", &folder.certificate_path("callback"))?;
        self.set_path("callback.key", &folder.key_path("callback"))?;
        self.set_path("outbox.folder", &folder.path("outbox"))?;
        self.set("mail.from", "Matrika <registry@matrika.example>")?;
        self.set_path("mail.extra_roots", &folder.certificate_path(ROOT_CA))
    }
}

/// Issues the servers' certificate anew at each start, since the identity domain may have changed.
/// The root certificate stays the same.
fn issue_server_certificate(folder: &Folder, identity_root: &Url) -> Result<()> {
    let authority = folder.certificate(ROOT_CA, || {
        Ok(Template::authority("Matrika demo root", Utc::now()).self_signed()?)
    })?;

    let mut hosts: Vec<String> = vec!["localhost".into(), "127.0.0.1".into(), "::1".into()];
    if let Some(domain) = identity_root.domain()
        && domain != "localhost"
    {
        hosts.push(domain.into());
        hosts.push(format!("*.{domain}"));
    }

    let issued = Template::server(&hosts, Utc::now()).signed_by(&authority)?;
    folder.save_certificate("server", &issued)
}
