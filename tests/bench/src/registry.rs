//! A demo with made-up data. Contact `cN` holds domain `dN.cz`; the first half of the contacts are
//! identities.

use std::cell::Cell;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::time::Duration;

use matrika_tests::Demo;
use matrika_tests::openid::REALM;
use nix::sys::signal::{Signal, kill};
use serde_json::json;

/// A step of loading the large registry takes far longer than the tests' usual deadline allows.
pub const LOAD_TIMEOUT: Duration = Duration::from_hours(4);

/// What an operator would set for a database of this size.
const POSTGRES_SETTINGS: [&str; 2] = ["shared_buffers = '2GB'", "max_wal_size = '8GB'"];
const DOMAINS_PER_SET: u32 = 20;
pub const AUTHINFO: &str = "bench-secret";

const GIVEN_NAMES: [&str; 7] = ["Jan", "Jiří", "Petr", "Tomáš", "Zdeněk", "Ondřej", "Lukáš"];
const SURNAMES: [&str; 9] = [
    "Novák",
    "Svoboda",
    "Černý",
    "Procházka",
    "Kučera",
    "Veselý",
    "Horák",
    "Němec",
    "Marek",
];

/// Gives the numbers of a range in a scattered order, and each once before any comes again.
pub struct Shuffle {
    pub range: Range<u32>,
    taken: Cell<u64>,
}

impl Shuffle {
    fn new(range: Range<u32>) -> Self {
        Self {
            range,
            taken: Cell::new(0),
        }
    }

    pub fn next(&self) -> u32 {
        const PRIME: u64 = 2_654_435_761;
        let index = self.taken.get();
        self.taken.set(index + 1);
        let offset = index * PRIME % self.range.len() as u64;
        self.range.start + offset as u32
    }

    fn all(self) -> impl Iterator<Item = u32> {
        self.range.clone().map(move |_| self.next())
    }
}

pub struct Registry {
    pub demo: Demo,
    pub objects: Shuffle,
    pub identities: Shuffle,
    /// The same numbers as `identities`, counted separately for signed mail.
    pub unvalidated: Shuffle,
    /// The ordinary contacts, at REG-A.
    pub untransferred: Shuffle,
}

pub fn name(contact: u32) -> (&'static str, &'static str) {
    (
        GIVEN_NAMES[contact as usize % GIVEN_NAMES.len()],
        SURNAMES[contact as usize % SURNAMES.len()],
    )
}

pub fn email(contact: u32) -> String {
    format!("c{contact}@example.cz")
}

/// The cookie of the session that `identities.sql` gives this identity.
pub fn session_cookie(contact: u32) -> String {
    format!("__Host-matrika-session={contact:032}")
}

impl Registry {
    pub async fn empty(contacts: u32) -> Self {
        let demo = Demo::with_private_cluster(&["limits.enabled=false"]).await;
        for setting in POSTGRES_SETTINGS {
            demo.sql(&format!("ALTER SYSTEM SET {setting}")).await;
        }
        let mut registry = Self {
            demo,
            objects: Shuffle::new(0..contacts),
            identities: Shuffle::new(0..contacts / 2),
            unvalidated: Shuffle::new(0..contacts / 2),
            untransferred: Shuffle::new(contacts / 2..contacts),
        };
        registry.restart().await;
        registry
    }

    /// Restarts the demo without its worker, which serves no request and whose jobs would disturb
    /// some rounds only.
    async fn restart(&mut self) {
        assert!(self.demo.stop(Signal::SIGTERM));
        self.demo.resume().await;
        kill(self.demo.pid("worker"), Signal::SIGTERM).unwrap();
    }

    /// Writes the file to import, and gives its path and its number of objects.
    pub fn write_objects(&self) -> (String, usize) {
        let count = self.objects.range.end;
        let path = self.demo.file("registry.jsonl", "");
        let sets = count / DOMAINS_PER_SET;
        let all = |count| Shuffle::new(0..count).all();
        let contacts = all(count).map(|n| {
            let registrar = if n < count / 2 { "OpenID" } else { "REG-A" };
            let (given, surname) = name(n);
            json!({
                "handle": format!("c{n}"),
                "registrar": registrar,
                "name": format!("{given} {surname}"),
                "email": email(n),
                "street": [format!("Dlouhá {}", n % 900 + 1)],
                "city": "České Budějovice",
                "postal_code": "37001",
                "country": "CZ",
                "phone": format!("+420.60{:07}", n % 10_000_000),
                "authinfo": AUTHINFO,
            })
        });
        let nssets = all(sets).map(|n| {
            let servers = ["a", "b"].map(|host| json!({ "name": format!("{host}.ns{n}.example") }));
            json!({
                "type": "nsset",
                "handle": format!("n{n}"),
                "registrar": "REG-A",
                "techs": [format!("c{n}")],
                "nameservers": servers,
            })
        });
        let keysets = all(sets).map(|n| {
            let key = json!({
                "flags": 257,
                "protocol": 3,
                "algorithm": 13,
                "key": format!("{n:084}AA=="),
            });
            json!({
                "type": "keyset",
                "handle": format!("k{n}"),
                "registrar": "REG-A",
                "techs": [format!("c{n}")],
                "dnskeys": [key],
            })
        });
        let domains = all(count).map(|n| {
            json!({
                "type": "domain",
                "name": format!("d{n}.cz"),
                "registrar": "REG-A",
                "registrant": format!("c{n}"),
                "admins": [format!("c{}", (n + 1) % count)],
                "nsset": format!("n{}", n % sets),
                "keyset": format!("k{}", n % sets),
                "expires_on": "2035-01-31",
            })
        });
        let mut file = BufWriter::new(std::fs::File::create(&path).unwrap());
        let mut objects = 0;
        for record in contacts.chain(nssets).chain(keysets).chain(domains) {
            writeln!(file, "{record}").unwrap();
            objects += 1;
        }
        file.flush().unwrap();
        (path, objects)
    }

    /// Makes half of the contacts identities. Each gets the password of the demo's `lone`, a
    /// session, and a site that it trusts.
    pub async fn add_identities(&mut self) {
        let statements = include_str!("identities.sql").replace(":realm", REALM);
        self.demo.sql_up_to(LOAD_TIMEOUT, &statements).await;
        self.demo.sql_up_to(LOAD_TIMEOUT, "VACUUM ANALYZE").await;
        self.restart().await;
    }

    /// How many contacts one round may use, where each can be used only once.
    pub fn share(&self, rounds: u32) -> usize {
        self.identities.range.len() / (rounds as usize + 1)
    }
}
