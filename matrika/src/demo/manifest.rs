//! Tells what is running: `demo.json` for programs, and a few lines for the person.

use std::collections::BTreeMap;

use anyhow::Result;
use askama::Template;
use matrika_daemon::Config;
use matrika_store::Role;
use matrika_value::PersonName;
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::folder::Folder;
use super::ports::{Ports, Service};
use super::sample::{DOMAIN, PROVIDER_REALM, REGISTRARS, Sample, SampleContact};
use super::settings::AUTHORITY;
use super::{authority, site};

pub const FILE: &str = "demo.json";

pub struct Manifest<'a> {
    pub folder: &'a Folder,
    pub ports: Ports,
    pub config: &'a Config,
    pub sample: &'a Sample,
    pub client: Value,
    pub clerk: &'a super::clerk::Clerk,
}

#[derive(Template)]
#[template(path = "welcome.txt")]
struct Welcome<'a> {
    demo: &'a Manifest<'a>,
    op: &'a str,
    program: String,
}

impl Manifest<'_> {
    pub fn json(&self, pids: BTreeMap<&str, u32>) -> Result<Value> {
        let Self {
            folder,
            ports,
            config,
            sample,
            clerk,
            client,
        } = self;
        let mut database = BTreeMap::from([("owner", config.owner_url()?)]);
        database.extend(
            <Role as strum::IntoEnumIterator>::iter()
                .filter_map(|role| Some((role.into(), config.role_url(role)?.expose_secret()))),
        );
        let (cert, key) = folder.pair("provider");
        let registrar = |handle| {
            let (cert, key) = folder.pair(handle);
            Ok((
                handle,
                json!({ "password": folder.password(handle)?, "cert": cert, "key": key }),
            ))
        };
        Ok(json!({
            "config": folder.path("matrika.toml"),
            "ca": folder.pair(AUTHORITY).0,
            "op": config.identity_urls()?.root(),
            "portal": config.portald.url,
            "admin": config.staff.url,
            "staff": { "name": super::clerk::NAME, "password": clerk.password, "totp_secret": clerk.seed.expose() },
            "rdap": config.whoisd.rdap_url,
            "whois": ports.address(Service::Whois),
            "epp": ports.address(Service::Epp),
            "epp_ietf": ports.address(Service::EppIetf),
            "smtp": ports.address(Service::Smtp),
            "validation_address": self.mailbox(),
            "qualified_ca": { "cert": folder.pair(authority::AUTHORITY).0, "key": folder.pair(authority::AUTHORITY).1 },
            "outbox": config.outbox.folder,
            "registrars": REGISTRARS.into_iter().map(registrar).collect::<Result<BTreeMap<_, _>>>()?,
            "sample_provider": site::url(*ports),
            "database": database,
            "pids": pids,
            "provider": { "realm": PROVIDER_REALM, "cert": cert, "key": key },
            "oidc_client": client,
            "domain": DOMAIN,
            "contacts": {
                "linked": self.contact(&sample.linked)?,
                "lone": self.contact(&sample.lone)?,
                "plain": self.contact(&sample.plain)?,
            },
        }))
    }

    fn contact(
        &self,
        SampleContact {
            handle,
            data,
            profile,
            secret,
        }: &SampleContact,
    ) -> Result<Value> {
        let PersonName { given, family } = PersonName::split(&data.name);
        let common = json!({
            "handle": handle, "name": data.name, "given_name": given, "family_name": family,
            "email": data.email, "phone": data.phone, "street": data.address.street.first(),
        });
        let particular = match profile {
            None => json!({ "authinfo": secret }),
            Some(profile) => json!({
                "identifier": self.config.identity_urls()?.of_handle(handle), "password": secret,
                "nickname": profile.nickname, "birth_date": profile.birth_date,
            }),
        };
        Ok(crate::output::joined([common, particular]))
    }

    pub fn welcome(&self) -> Result<String> {
        let program = for_shell(&std::env::current_exe()?);
        Ok(Welcome {
            demo: self,
            op: self.config.identity_urls()?.root().as_str(),
            program,
        }
        .render()?)
    }

    fn mailbox(&self) -> &str {
        self.config
            .smimed
            .mailboxes
            .first()
            .map_or("", String::as_str)
    }

    fn file(&self, name: &str) -> String {
        for_shell(&self.folder.path(name))
    }
}

/// A path as it can be pasted into a shell.
fn for_shell(path: &std::path::Path) -> String {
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
