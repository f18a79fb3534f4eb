//! Writes one record as whois attribute lines.

use chrono_tz::Tz;
use matrika_registry::Lock;
use matrika_registry::nsset::Nameserver;
use matrika_registry::published::{CommonFields, Contact, Domain, Record, Registrar};
use matrika_value::Time;

use super::attribute;

/// Appends a record, and the blank line that ends it, to `text`.
pub fn write(text: &mut String, record: &Record, now: Time, time_zone: Tz) {
    let mut lines = Lines { text, time_zone };
    let (kind, handle) = record.name();
    lines.one(&kind.to_string(), handle);

    match record {
        Record::Domain(domain) => write_domain(&mut lines, domain, now),
        Record::Nsset(nsset) => {
            lines.each("nserver", nsset.nameservers.iter().map(nameserver_text));
            write_set_fields(&mut lines, &nsset.common);
        }
        Record::Keyset(keyset) => {
            lines.each("dnskey", &keyset.dnskeys);
            write_set_fields(&mut lines, &keyset.common);
        }
        Record::Contact(contact) => write_contact(&mut lines, contact),
        Record::Registrar(registrar) => write_registrar(&mut lines, registrar),
    }
    text.push('\n');
}

/// The text that attribute lines are appended to.
struct Lines<'a> {
    text: &'a mut String,
    time_zone: Tz,
}

impl Lines<'_> {
    fn one(&mut self, key: &str, value: &str) {
        attribute::write(self.text, key, value);
    }

    /// Writes a line for each value of a list or an `Option`.
    fn each(&mut self, key: &str, values: impl IntoIterator<Item = impl ToString>) {
        for value in values {
            self.one(key, &value.to_string());
        }
    }

    /// Writes a time, if there is one, in the registry's time zone.
    fn time(&mut self, key: &str, time: Option<Time>) {
        if let Some(time) = time {
            let local = time.with_timezone(&self.time_zone);
            self.one(key, &local.format("%d.%m.%Y %H:%M:%S").to_string());
        }
    }
}

fn write_domain(lines: &mut Lines<'_>, domain: &Domain, now: Time) {
    let common = &domain.common;
    lines.each("registrant", &domain.registrant);
    lines.each("admin-c", &common.contacts);
    lines.each("nsset", &domain.nsset);
    lines.each("keyset", &domain.keyset);
    lines.one("registrar", &common.registrar);

    lines.each("status", common.locks.iter().map(lock_status));
    let today = now.with_timezone(&lines.time_zone).date_naive();
    if domain.expires_on < today {
        lines.one("status", "Expired");
    }

    lines.time("registered", Some(common.created_at));
    lines.time("changed", common.updated_at);
    lines.one("expire", &domain.expires_on.format("%d.%m.%Y").to_string());
}

/// Writes the attributes with which both an nsset and a keyset end.
fn write_set_fields(lines: &mut Lines<'_>, set: &CommonFields) {
    lines.each("tech-c", &set.contacts);
    lines.one("registrar", &set.registrar);
    lines.time("created", Some(set.created_at));
    lines.time("changed", set.updated_at);
}

fn write_contact(lines: &mut Lines<'_>, contact: &Contact) {
    if !contact.linked {
        lines.one("status", "The handle is registered");
        return;
    }

    lines.each("org", &contact.organization);
    lines.each("name", &contact.name);
    if let Some(address) = &contact.address {
        lines.each("address", address.lines());
    }
    lines.each("phone", &contact.phone);
    lines.each("fax-no", &contact.fax);
    lines.each("e-mail", &contact.email);
    lines.each("registrar", &contact.registrar);
    lines.time("created", contact.created_at);
    lines.time("changed", contact.updated_at);
}

fn write_registrar(lines: &mut Lines<'_>, registrar: &Registrar) {
    lines.one("org", &registrar.organization);
    lines.each("url", &registrar.url);
    lines.each("phone", &registrar.phone);
    lines.each("address", &registrar.address);
}

fn lock_status(lock: &Lock) -> &'static str {
    match lock {
        Lock::Transfer => "Sponsoring registrar change forbidden",
        Lock::Update => "Update forbidden",
        Lock::Delete => "Deletion forbidden",
    }
}

/// Returns a name server's name, followed by its glue addresses in parentheses.
fn nameserver_text(server: &Nameserver) -> String {
    if server.glue.is_empty() {
        return server.name.to_string();
    }
    let addresses: Vec<String> = server.glue.iter().map(ToString::to_string).collect();
    format!("{} ({})", server.name, addresses.join(", "))
}
