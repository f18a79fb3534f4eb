//! Published records as RDAP's objects (RFC 9083).

use std::collections::BTreeSet;
use std::net::IpAddr;

use matrika_registry::Lock;
use matrika_registry::published::{Domain, Record, RecordKind};
use matrika_store::settings::RegistrySettings;
use matrika_value::{DomainName, Time};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::{MEDIA_TYPE, card};

const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

pub struct Writer<'a> {
    pub root: &'a str,
    /// All that the search found.
    pub records: &'a [Record],
    pub settings: &'a RegistrySettings,
    pub now: Time,
}

impl Writer<'_> {
    pub fn domain(&self, domain: &Domain) -> Value {
        let common = &domain.common;
        let (mut servers, mut keys, mut techs) = (Vec::new(), Vec::new(), Vec::new());
        for record in self.records {
            match record {
                Record::Nsset(nsset) => {
                    servers.extend(
                        nsset
                            .nameservers
                            .iter()
                            .map(|server| self.nameserver(&server.name)),
                    );
                    techs.extend(&nsset.common.contacts);
                }
                Record::Keyset(keyset) => {
                    keys.extend(keyset.dnskeys.iter().map(|key| json!({ "flags": key.flags, "protocol": key.protocol, "algorithm": key.algorithm, "publicKey": key.key })));
                    techs.extend(&keyset.common.contacts);
                }
                _ => {}
            }
        }
        let (mut entities, mut redacted) = (Vec::new(), Vec::new());
        for record in self.records {
            let roles = match record.name() {
                (RecordKind::Registrar, _) => vec!["registrar"],
                (RecordKind::Contact, handle) => {
                    let (is_admin, is_tech) = (
                        common.contacts.iter().any(|admin| admin == handle),
                        techs.iter().any(|tech| *tech == handle),
                    );
                    [
                        ("registrant", domain.registrant == handle),
                        ("administrative", is_admin),
                        ("technical", is_tech),
                    ]
                    .into_iter()
                    .filter_map(|(role, has)| has.then_some(role))
                    .collect()
                }
                _ => continue,
            };
            entities.push(self.entity(
                record,
                &roles,
                &format!("$.entities[{}]", entities.len()),
                &mut redacted,
            ));
        }
        let expiry = (
            "expiration",
            Some(self.settings.instant(domain.expires_on.into())),
        );
        let times = [
            ("registration", Some(common.created_at)),
            ("last changed", common.updated_at),
            ("transfer", common.transferred_at),
            expiry,
        ];
        let state = if domain.nsset.is_some() {
            "active"
        } else {
            "inactive"
        };
        with_each(json!({
            "objectClassName": "domain", "handle": common.handle, "ldhName": common.handle, "unicodeName": unicode(&common.handle),
            "status": status(state, &common.locks), "events": events(times.into_iter().chain([("last update of RDAP database", Some(self.now))])),
            "entities": entities, "nameservers": servers, "secureDNS": with_each(json!({ "delegationSigned": !keys.is_empty(), "keyData": keys })),
            "links": self.links("domain", &common.handle), "redacted": redacted,
        }))
    }

    /// With the addresses that any of the nssets found gives it.
    pub fn nameserver(&self, name: &DomainName) -> Value {
        let servers = self.records.iter().flat_map(|record| {
            if let Record::Nsset(nsset) = record {
                &nsset.nameservers[..]
            } else {
                &[]
            }
        });
        let glue: BTreeSet<IpAddr> = servers
            .filter(|server| server.name == *name)
            .flat_map(|server| server.glue.clone())
            .collect();
        let (v4, v6): (Vec<IpAddr>, Vec<IpAddr>) =
            glue.iter().partition(|address| address.is_ipv4());
        with_each(json!({
            "objectClassName": "nameserver", "handle": name, "ldhName": name, "unicodeName": unicode(name.as_str()),
            "ipAddresses": (!glue.is_empty()).then(|| with_each(json!({ "v4": v4, "v6": v6 }))), "links": self.links("nameserver", name.as_str()),
        }))
    }

    pub fn lone_entity(&self, record: &Record) -> Value {
        let (roles, mut redacted) = (
            if matches!(record, Record::Registrar(_)) {
                &["registrar"][..]
            } else {
                &[]
            },
            Vec::new(),
        );
        let mut entity = self.entity(record, roles, "$", &mut redacted);
        entity
            .as_object_mut()
            .map(|entity| entity.insert("redacted".into(), redacted.into()));
        with_each(entity)
    }

    fn entity(
        &self,
        record: &Record,
        roles: &[&str],
        path: &str,
        redacted: &mut Vec<Value>,
    ) -> Value {
        let (card, status, events) = match record {
            Record::Contact(contact) => {
                redacted.extend(card::redactions(contact, path));
                let times = [
                    ("registration", contact.created_at),
                    ("last changed", contact.updated_at),
                    ("transfer", contact.transferred_at),
                ];
                (
                    card::of_contact(contact),
                    status(
                        if contact.linked {
                            "associated"
                        } else {
                            "active"
                        },
                        &contact.locks,
                    ),
                    events(times),
                )
            }
            Record::Registrar(registrar) => (card::of_registrar(registrar), Vec::new(), Vec::new()),
            _ => Default::default(),
        };
        let handle = record.name().1;
        with_each(json!({
            "objectClassName": "entity", "handle": handle, "roles": roles, "vcardArray": card, "status": status, "events": events,
            "links": self.links("entity", handle),
        }))
    }

    fn links(&self, class: &str, name: &str) -> Value {
        let url = format!(
            "{}{class}/{}",
            self.root,
            utf8_percent_encode(name, IN_PATH)
        );
        json!([{ "value": url, "rel": "self", "href": url, "type": MEDIA_TYPE }])
    }
}

/// Without its empty members.
fn with_each(mut object: Value) -> Value {
    object
        .as_object_mut()
        .into_iter()
        .for_each(|members| members.retain(|_, value| !value.is_null() && *value != json!([])));
    object
}

fn unicode(name: &str) -> Option<String> {
    Some(name.parse::<DomainName>().ok()?.to_unicode()).filter(|unicode| unicode != name)
}

fn status(state: &str, locks: &[Lock]) -> Vec<String> {
    [state.into()]
        .into_iter()
        .chain(locks.iter().map(|lock| format!("server {lock} prohibited")))
        .collect()
}

fn events(times: impl IntoIterator<Item = (&'static str, Option<Time>)>) -> Vec<Value> {
    let event = |(action, time): (_, Option<Time>)| {
        Some(
            json!({ "eventAction": action, "eventDate": time?.to_rfc3339_opts(chrono::SecondsFormat::Secs, true) }),
        )
    };
    times.into_iter().filter_map(event).collect()
}
