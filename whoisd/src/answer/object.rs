//! One object as lines of key and value.

use chrono_tz::Tz;
use matrika_registry::Lock;
use matrika_registry::nsset::Nameserver;
use matrika_registry::published::{Common, Domain, Inverse, Record, RecordKind};
use matrika_value::{Address, Time};

struct Lines<'a> {
    text: &'a mut String,
    zone: Tz,
}

impl Lines<'_> {
    /// A line for each value, which starts in column 15 and cannot begin another line.
    fn put(&mut self, key: &str, values: impl IntoIterator<Item = impl ToString>) -> &mut Self {
        for value in values {
            let value = value.to_string().replace(
                |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'),
                " ",
            );
            *self.text += &format!("{:14}{value}\n", format!("{key}:"));
        }
        self
    }

    fn time(&mut self, key: &str, time: Option<Time>) -> &mut Self {
        self.put(
            key,
            time.map(|time| time.with_timezone(&self.zone).format("%d.%m.%Y %H:%M:%S")),
        )
    }

    fn end_of_set(&mut self, set: &Common) -> &mut Self {
        self.put("tech-c", &set.contacts)
            .put("registrar", [&set.registrar]);
        self.time("created", Some(set.created_at))
            .time("changed", set.updated_at)
    }
}

pub fn write(text: &mut String, record: &Record, now: Time, zone: Tz) {
    let (kind, handle) = record.name();
    let mut lines = Lines { text, zone };
    lines.put(&kind.to_string(), [handle]);
    match record {
        Record::Domain(domain @ Domain { common, .. }) => lines
            .put("registrant", [&domain.registrant])
            .put("admin-c", &common.contacts)
            .put("nsset", &domain.nsset)
            .put("keyset", &domain.keyset)
            .put("registrar", [&common.registrar])
            .put("status", common.locks.iter().map(prohibition))
            .put(
                "status",
                (domain.expires_on < now.with_timezone(&zone).date_naive()).then_some("Expired"),
            )
            .time("registered", Some(common.created_at))
            .time("changed", common.updated_at)
            .put("expire", [domain.expires_on.format("%d.%m.%Y")]),
        Record::Nsset(nsset) => lines
            .put("nserver", nsset.nameservers.iter().map(nameserver))
            .end_of_set(&nsset.common),
        Record::Keyset(keyset) => lines
            .put("dnskey", &keyset.dnskeys)
            .end_of_set(&keyset.common),
        Record::Contact(contact) if !contact.linked => {
            lines.put("status", ["The handle is registered"])
        }
        Record::Contact(contact) => lines
            .put("org", &contact.organization)
            .put("name", &contact.name)
            .put("address", contact.address.iter().flat_map(Address::lines))
            .put("phone", &contact.phone)
            .put("fax-no", &contact.fax)
            .put("e-mail", &contact.email)
            .put("registrar", &contact.registrar)
            .time("created", contact.created_at)
            .time("changed", contact.updated_at),
        Record::Registrar(registrar) => lines
            .put("org", [&registrar.organization])
            .put("url", &registrar.url)
            .put("phone", &registrar.phone)
            .put("address", &registrar.address),
    };
    text.push('\n');
}

fn prohibition(lock: &Lock) -> &'static str {
    match lock {
        Lock::Transfer => "Sponsoring registrar change forbidden",
        Lock::Update => "Update forbidden",
        Lock::Delete => "Deletion forbidden",
    }
}

fn nameserver(Nameserver { name, glue }: &Nameserver) -> String {
    let glue: Vec<String> = glue.iter().map(ToString::to_string).collect();
    if glue.is_empty() {
        name.to_string()
    } else {
        format!("{name} ({})", glue.join(", "))
    }
}

/// The keys of one type, for `-q templates`.
pub fn template(kind: RecordKind) -> String {
    // `?` is optional, `*` optional and repeated, `+` repeated.
    let keys = match kind {
        RecordKind::Domain => {
            "domain registrant admin-c* nsset? keyset? registrar status* registered changed? expire"
        }
        RecordKind::Contact => {
            "contact org? name? address* phone? fax-no? e-mail? registrar created changed?"
        }
        RecordKind::Nsset => "nsset nserver+ tech-c+ registrar created changed?",
        RecordKind::Keyset => "keyset dnskey+ tech-c+ registrar created changed?",
        RecordKind::Registrar => "registrar org url? phone? address*",
    };
    let mut text = String::new();
    for marked in keys.split(' ') {
        let key = marked.trim_end_matches(['?', '*', '+']);
        let need = if marked.ends_with(['?', '*']) {
            "[optional]"
        } else {
            "[mandatory]"
        };
        let number = if marked.ends_with(['*', '+']) {
            "[multiple]"
        } else {
            "[single]"
        };
        let index = match key.parse::<Inverse>() {
            _ if text.is_empty() => "[lookup key]",
            Ok(_) => "[inverse key]",
            Err(_) => "",
        };
        Lines {
            text: &mut text,
            zone: Tz::UTC,
        }
        .put(key, [format!("{need:13}{number:12}{index}").trim_end()]);
    }
    text + "\n"
}
