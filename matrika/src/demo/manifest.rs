//! Describes the running demo: in `demo.json` for programs, and in a welcome text for the person.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use askama::Template;
use matrika_daemon::Config;
use matrika_store::Role;
use matrika_value::PersonName;
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use strum::IntoEnumIterator;

use super::authority::{self, QUALIFIED_CA};
use super::beside::{self, Registry};
use super::folder::Folder;
use super::ports::{Ports, Service};
use super::sample::{DOMAIN, REGISTRARS, RELYING_PARTY_CERTIFICATE, RELYING_PARTY_REALM};
use super::sample_contacts::{SampleContact, SampleContacts};
use super::settings::ROOT_CA;
use super::site;
use super::staff::{self, StaffLogin};
use crate::output::merge_objects;

pub const FILE: &str = "demo.json";

pub struct Manifest<'a> {
    pub folder: &'a Folder,
    pub ports: Ports,
    pub config: &'a Config,
    pub contacts: &'a SampleContacts,
    pub connect_client: Value,
    pub staff: &'a StaffLogin,
    /// The second demo, with `--beside`.
    pub registry: Option<&'a Registry>,
}

#[derive(Template)]
#[template(path = "welcome.txt")]
struct Welcome<'a> {
    demo: &'a Manifest<'a>,
    /// The OpenID provider's URL.
    op: &'a str,
    /// The path of this program, quoted for a shell.
    program: String,
}

#[derive(Template)]
#[template(path = "welcome_beside.txt")]
struct WelcomeBeside<'a> {
    demo: &'a Manifest<'a>,
    registry: &'a Registry,
    program: String,
}

impl Manifest<'_> {
    /// Returns the content of `demo.json`: every address, login and process id.
    pub fn to_json(&self, pids: BTreeMap<&str, u32>) -> Result<Value> {
        let Self {
            folder,
            ports,
            config,
            ..
        } = self;
        Ok(json!({
            "config": folder.path("matrika.toml"),
            "ca": folder.certificate_path(ROOT_CA),
            "op": config.identity_urls()?.root(),
            "portal": config.portald.url,
            "admin": config.staff.url,
            "staff": {
                "name": staff::NAME,
                "password": self.staff.password,
                "totp_secret": self.staff.totp_seed.expose(),
            },
            "rdap": config.whoisd.rdap_url,
            "whois": ports.address(Service::Whois),
            "epp": ports.address(Service::Epp),
            "epp_ietf": ports.address(Service::EppIetf),
            "smtp": ports.address(Service::Smtp),
            "validation_address": self.validation_address(),
            "qualified_ca": {
                "cert": folder.certificate_path(QUALIFIED_CA),
                "key": folder.key_path(QUALIFIED_CA),
            },
            "outbox": config.outbox.folder,
            "registrars": self.registrar_logins()?,
            "sample_provider": site::url(*ports),
            "database": self.database_urls()?,
            "pids": pids,
            "provider": {
                "realm": RELYING_PARTY_REALM,
                "cert": folder.certificate_path(RELYING_PARTY_CERTIFICATE),
                "key": folder.key_path(RELYING_PARTY_CERTIFICATE),
            },
            "oidc_client": self.connect_client,
            "registry": self.registry.map(|registry| &registry.manifest_path),
            "domain": DOMAIN,
            "contacts": {
                "linked": self.contact_json(&self.contacts.linked)?,
                "lone": self.contact_json(&self.contacts.lone)?,
                "plain": self.contact_json(&self.contacts.plain)?,
            },
        }))
    }

    fn registrar_logins(&self) -> Result<BTreeMap<&str, Value>> {
        let mut logins = BTreeMap::new();
        for handle in REGISTRARS {
            let login = json!({
                "password": self.folder.password(handle)?,
                "cert": self.folder.certificate_path(handle),
                "key": self.folder.key_path(handle),
            });
            logins.insert(handle, login);
        }
        Ok(logins)
    }

    fn database_urls(&self) -> Result<BTreeMap<&str, &str>> {
        let mut urls = BTreeMap::from([("owner", self.config.owner_url()?)]);
        for role in Role::iter() {
            if let Some(url) = self.config.role_url(role) {
                urls.insert(role.into(), url.expose_secret());
            }
        }
        Ok(urls)
    }

    fn contact_json(&self, contact: &SampleContact) -> Result<Value> {
        let data = &contact.data;
        let PersonName { given, family } = PersonName::split(&data.name);
        let registry_data = json!({
            "handle": contact.handle,
            "name": data.name,
            "given_name": given,
            "family_name": family,
            "email": data.email,
            "phone": data.phone,
            "street": data.address.street.first(),
        });

        let account_data = match &contact.profile {
            None => json!({ "authinfo": contact.secret }),
            Some(profile) => json!({
                "identifier": self.config.identity_urls()?.of_handle(&contact.handle),
                "password": contact.secret,
                "nickname": profile.nickname,
                "birth_date": profile.birth_date,
            }),
        };
        Ok(merge_objects([registry_data, account_data]))
    }

    /// Returns the text that tells the person what to open and which commands to try.
    pub fn welcome(&self) -> Result<String> {
        let program = quote_for_shell(&std::env::current_exe()?);
        if let Some(registry) = self.registry {
            return Ok(WelcomeBeside {
                demo: self,
                registry,
                program,
            }
            .render()?);
        }
        let welcome = Welcome {
            demo: self,
            op: self.config.identity_urls()?.root().as_str(),
            program,
        };
        Ok(welcome.render()?)
    }

    /// The mail address to which signed requests are sent.
    fn validation_address(&self) -> &str {
        let mailboxes = &self.config.smimed.mailboxes;
        mailboxes.first().map_or("", String::as_str)
    }

    /// The path of a file in the demo's folder, quoted for a shell. The template calls this.
    fn file(&self, name: &str) -> String {
        quote_for_shell(&self.folder.path(name))
    }
}

/// Quotes a path if that is needed to paste it into a shell.
fn quote_for_shell(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
