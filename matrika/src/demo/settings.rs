//! The demo's configuration: its own values, under whatever the person has chosen.

use std::path::Path;

use anyhow::{Context, Result};
use chrono::Utc;
use matrika_daemon::config::Layers;
use matrika_pki::issue::Template;
use matrika_store::Role;
use matrika_store::secret::Key;
use secrecy::ExposeSecret;
use strum::IntoEnumIterator;
use url::Url;

use super::folder::Folder;
use super::ports::{Ports, Service};

pub const AUTHORITY: &str = "ca";

/// The word PORT in a URL stands for the provider's port.
pub fn chosen(file: Option<&Path>, assignments: &[String], ports: Ports) -> Result<Layers> {
    let mut layers = Layers::default();
    file.map(|file| layers.add_file(file)).transpose()?;
    layers.add_environment()?;
    for assignment in assignments {
        layers.set(&assignment.replace(":PORT/", &format!(":{}/", ports.of(Service::Op))))?;
    }
    Ok(layers)
}

pub fn complete(chosen: Layers, folder: &Folder, ports: Ports) -> Result<Layers> {
    let mut layers = Layers::default();
    let mut set = |key: &str, value: &str| layers.set(&format!("{key}={value}"));

    let owner = match &chosen.config()?.database.url {
        Some(url) => url.expose_secret().to_owned(),
        None => {
            format!(
                "postgres://matrika:{}@{}/postgres",
                folder.password("database")?,
                ports.address(Service::Postgres)
            )
        }
    };
    set("database.url", &owner)?;
    let servers = matrika_store::Servers::parse(&owner, "matrika").context("database.url")?;
    for role in Role::iter() {
        set(
            &format!("database.{role}"),
            &servers.url_of(role, &folder.password(&format!("database-{role}"))?),
        )?;
    }
    for key in ["registry", "sign_in"] {
        let name = format!("keys/{key}");
        folder.keep(&name, || Key::generate().expose_secret().into())?;
        set(
            &format!("keys.{key}"),
            &folder.path(&name).to_string_lossy(),
        )?;
    }
    let (certificate, key) = folder.pair("server");
    set("tls.certificate", &certificate.to_string_lossy())?;
    set("tls.key", &key.to_string_lossy())?;
    set(
        "identity.url",
        &format!("https://localhost:{}/id/{{handle}}", ports.of(Service::Op)),
    )?;
    set("fetch.allow_loopback", "true")?;
    set(
        "fetch.extra_roots",
        &folder.pair(AUTHORITY).0.to_string_lossy(),
    )?;
    set("opd.listen", &ports.listen(Service::Op))?;
    set("opd.verify_return_to", "false")?;
    set(
        "opd.listen_certificate",
        &ports.listen(Service::OpCertificate),
    )?;
    set("opd.certificate_url", &ports.url(Service::OpCertificate))?;
    set("portald.url", &ports.url(Service::Portal))?;
    set(
        "portald.outbox_url",
        &format!("{}outbox", super::site::url(ports)),
    )?;
    set(
        "portald.postal_address",
        "Matrika,Ukázková 1,120 00 Praha 2",
    )?;
    set("portald.listen", &ports.listen(Service::Portal))?;
    set(
        "portald.listen_certificate",
        &ports.listen(Service::PortalCertificate),
    )?;
    set(
        "portald.certificate_url",
        &ports.url(Service::PortalCertificate),
    )?;
    set("staff.listen", &ports.listen(Service::Staff))?;
    set("staff.url", &ports.url(Service::Staff))?;
    set("whoisd.listen_rdap", &ports.listen(Service::Rdap))?;
    set("whoisd.rdap_url", &ports.url(Service::Rdap))?;
    set("identification.sms_hours", "always")?;
    folder.client_certificate("callback")?;
    set(
        "callback.certificate",
        &folder.pair("callback").0.to_string_lossy(),
    )?;
    set("callback.key", &folder.pair("callback").1.to_string_lossy())?;
    set("eppbridge.listen", &ports.listen(Service::Epp))?;
    set("eppbridge.listen_ietf", &ports.listen(Service::EppIetf))?;
    set("smimed.listen", &ports.listen(Service::Smtp))?;
    set("smimed.mailboxes", "validation@matrika.example")?;
    set("outbox.folder", &folder.path("outbox").to_string_lossy())?;
    set("mail.from", "Matrika <registry@matrika.example>")?;
    set(
        "mail.extra_roots",
        &folder.pair(AUTHORITY).0.to_string_lossy(),
    )?;
    set("whoisd.listen", &ports.listen(Service::Whois))?;

    layers.add_layers(chosen);
    issue_server_certificate(folder, layers.config()?.identity_urls()?.root())?;
    Ok(layers)
}

/// Anew at each start, since the identity domain may have changed. The root stays.
fn issue_server_certificate(folder: &Folder, root: &Url) -> Result<()> {
    let authority = folder.certificate(AUTHORITY, || {
        Ok(Template::authority("Matrika demo root", Utc::now()).self_signed()?)
    })?;
    let mut hosts = Vec::from(["localhost", "127.0.0.1", "::1"].map(String::from));
    hosts.extend(
        root.domain()
            .filter(|domain| *domain != "localhost")
            .into_iter()
            .flat_map(|domain| [domain.into(), format!("*.{domain}")]),
    );
    folder.save(
        "server",
        &Template::server(&hosts, Utc::now()).signed_by(&authority)?,
    )
}
