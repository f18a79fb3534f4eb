//! Renders published records as RDAP's domain, nameserver and entity objects (RFC 9083).

use std::collections::BTreeSet;
use std::net::IpAddr;

use chrono::{NaiveDate, NaiveTime, SecondsFormat, TimeDelta};
use matrika_registry::Lock;
use matrika_registry::keyset::Dnskey;
use matrika_registry::published::{
    Contact, ContactRoles, Domain, HostAddresses, Record, RecordKind,
};
use matrika_store::settings::RegistrySettings;
use matrika_value::{DomainName, Time};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::jcard;
use super::response::MEDIA_TYPE;

/// The characters that are percent-encoded in a segment of a link's path.
const ENCODED_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

pub struct Renderer<'a> {
    pub base_url: &'a str,
    /// The record that was looked up, and all the records that were found with it.
    pub records: &'a [Record],
    pub settings: &'a RegistrySettings,
    pub now: Time,
}

impl Renderer<'_> {
    /// Renders a domain, with its name servers, keys, contacts and registrar inside it.
    pub fn domain(&self, domain: &Domain, addresses: &HostAddresses) -> Value {
        // RDAP has no nssets or keysets, so their contents are shown as the domain's own.
        let mut nameservers = Vec::new();
        let mut keys = Vec::new();
        let mut techs = Vec::new();
        for record in self.records {
            match record {
                Record::Nsset(nsset) => {
                    for server in &nsset.nameservers {
                        nameservers.push(self.nameserver(&server.name, addresses));
                    }
                    techs.extend(nsset.common.contacts.iter().map(String::as_str));
                }
                Record::Keyset(keyset) => {
                    keys.extend(keyset.dnskeys.iter().map(key_data));
                    techs.extend(keyset.common.contacts.iter().map(String::as_str));
                }
                _ => {}
            }
        }

        let mut entities = Vec::new();
        let mut redacted = Vec::new();
        for record in self.records {
            let roles = match record.name() {
                (RecordKind::Registrar, _) => vec!["registrar"],
                (RecordKind::Contact, handle) => contact_roles(handle, domain, &techs),
                _ => continue,
            };
            let path = format!("$.entities[{}]", entities.len());
            entities.push(self.entity(record, &roles, &path, &mut redacted));
        }

        let common = &domain.common;
        let state = if domain.nsset.is_some() {
            "active"
        } else {
            "inactive"
        };
        let secure_dns = json!({ "delegationSigned": !keys.is_empty(), "keyData": keys });
        without_empty_members(json!({
            "objectClassName": "domain",
            "handle": common.handle,
            "ldhName": common.handle,
            "unicodeName": unicode_name(&common.handle),
            "status": statuses(state, &common.locks),
            "events": self.domain_events(domain),
            "entities": entities,
            "nameservers": nameservers,
            "secureDNS": without_empty_members(secure_dns),
            "links": self.links("domain", &common.handle),
            "redacted": redacted,
        }))
    }

    fn domain_events(&self, domain: &Domain) -> Vec<Value> {
        let expires_at = expiration(domain.expires_on, self.settings);
        events(&[
            ("registration", Some(domain.common.created_at)),
            ("last changed", domain.common.updated_at),
            ("transfer", domain.common.transferred_at),
            ("expiration", Some(expires_at)),
            ("last update of RDAP database", Some(self.now)),
        ])
    }

    /// Renders a name server, with the addresses that its own domain gives it.
    pub fn nameserver(&self, name: &DomainName, addresses: &HostAddresses) -> Value {
        without_empty_members(json!({
            "objectClassName": "nameserver",
            "handle": name,
            "ldhName": name,
            "unicodeName": unicode_name(name.as_str()),
            "ipAddresses": addresses.get(name.as_str()).and_then(ip_addresses),
            "links": self.links("nameserver", name.as_str()),
        }))
    }

    /// Renders a contact or a registrar that was itself looked up.
    pub fn top_level_entity(&self, record: &Record, roles: &[&str]) -> Value {
        let mut redacted = Vec::new();
        let mut entity = self.entity(record, roles, "$", &mut redacted);

        if let Some(members) = entity.as_object_mut() {
            // A contact that nothing uses has no role, but clients still expect the member.
            members.insert("roles".into(), roles.into());
            if !redacted.is_empty() {
                members.insert("redacted".into(), redacted.into());
            }
        }
        entity
    }

    /// Renders a contact or a registrar that will stand at the JSONPath `path`. Its undisclosed
    /// items are added to `redacted`, which belongs in the response's top-level object.
    fn entity(
        &self,
        record: &Record,
        roles: &[&str],
        path: &str,
        redacted: &mut Vec<Value>,
    ) -> Value {
        let mut card = Value::Null;
        let mut status = Vec::new();
        let mut events = Vec::new();
        match record {
            Record::Contact(contact) => {
                redacted.extend(jcard::redactions(contact, path));
                let state = if contact.linked {
                    "associated"
                } else {
                    "active"
                };
                card = jcard::of_contact(contact);
                status = statuses(state, &contact.locks);
                events = contact_events(contact);
            }
            Record::Registrar(registrar) => card = jcard::of_registrar(registrar),
            _ => {}
        }

        let (_, handle) = record.name();
        without_empty_members(json!({
            "objectClassName": "entity",
            "handle": handle,
            "roles": roles,
            "vcardArray": card,
            "status": status,
            "events": events,
            "links": self.links("entity", handle),
        }))
    }

    /// Returns an object's `links` member, which holds only the link to the object itself.
    fn links(&self, class: &str, name: &str) -> Value {
        let name = utf8_percent_encode(name, ENCODED_IN_PATH);
        let url = format!("{}{class}/{name}", self.base_url);
        json!([{ "value": url, "rel": "self", "href": url, "type": MEDIA_TYPE }])
    }
}

/// Returns the roles that a contact has in a domain whose nsset and keyset list `techs`.
fn contact_roles(handle: &str, domain: &Domain, techs: &[&str]) -> Vec<&'static str> {
    role_names(ContactRoles {
        is_registrant: domain.registrant.as_deref() == Some(handle),
        is_admin: domain.common.contacts.iter().any(|admin| admin == handle),
        is_tech: techs.contains(&handle),
    })
}

/// Returns RDAP's names for a contact's roles.
pub fn role_names(roles: ContactRoles) -> Vec<&'static str> {
    let mut names = Vec::new();
    if roles.is_registrant {
        names.push("registrant");
    }
    if roles.is_admin {
        names.push("administrative");
    }
    if roles.is_tech {
        names.push("technical");
    }
    names
}

/// Returns the last second that falls on a domain's day of expiry both in the registry's time zone
/// and in UTC, so that a client reads the same day as in whois either way.
fn expiration(day: NaiveDate, settings: &RegistrySettings) -> Time {
    let last_second = day.and_time(NaiveTime::MIN - TimeDelta::seconds(1));
    settings.instant(last_second).min(last_second.and_utc())
}

fn key_data(dnskey: &Dnskey) -> Value {
    json!({
        "flags": dnskey.flags,
        "protocol": dnskey.protocol,
        "algorithm": dnskey.algorithm,
        "publicKey": dnskey.key,
    })
}

fn ip_addresses(glue: &BTreeSet<IpAddr>) -> Option<Value> {
    if glue.is_empty() {
        return None;
    }
    let (v4, v6): (Vec<IpAddr>, Vec<IpAddr>) = glue.iter().partition(|address| address.is_ipv4());
    Some(without_empty_members(json!({ "v4": v4, "v6": v6 })))
}

/// Removes the members of a JSON object that are null or an empty array.
fn without_empty_members(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, value| !value.is_null() && *value != json!([]));
    }
    object
}

/// Returns the Unicode form of an internationalized name, or `None` for a plain ASCII name.
fn unicode_name(ldh_name: &str) -> Option<String> {
    let name: DomainName = ldh_name.parse().ok()?;
    let unicode = name.to_unicode();
    (unicode != ldh_name).then_some(unicode)
}

/// Returns an object's `status` member: `state`, followed by a status for each lock.
fn statuses(state: &str, locks: &[Lock]) -> Vec<String> {
    let mut statuses = vec![state.to_owned()];
    for lock in locks {
        statuses.push(format!("server {lock} prohibited"));
    }
    statuses
}

fn contact_events(contact: &Contact) -> Vec<Value> {
    events(&[
        ("registration", contact.created_at),
        ("last changed", contact.updated_at),
        ("transfer", contact.transferred_at),
    ])
}

/// Returns an event for each action that has a time.
fn events(times: &[(&str, Option<Time>)]) -> Vec<Value> {
    let mut events = Vec::new();
    for (action, time) in times {
        if let Some(time) = time {
            let date = time.to_rfc3339_opts(SecondsFormat::Secs, true);
            events.push(json!({ "eventAction": action, "eventDate": date }));
        }
    }
    events
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_domain_expires_on_the_same_day_in_utc_and_in_any_time_zone() {
        let day = "2027-11-05".parse().unwrap();
        for time_zone in chrono_tz::TZ_VARIANTS {
            let settings = RegistrySettings {
                time_zone,
                ..RegistrySettings::default()
            };
            let time = expiration(day, &settings);
            assert_eq!([time.date_naive(), settings.today(time)], [day, day]);
        }
    }
}
