//! A demo with made-up data. Contact `cN` holds domain `dN.cz`; the first half of the contacts are identities.

use std::cell::Cell;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::time::Duration;

use matrika_tests::Demo;
use matrika_tests::openid::REALM;
use nix::sys::signal::{Signal, kill};
use serde_json::{Value, json};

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

/// The numbers of a range, each once before any comes again, and with no two neighbours close together.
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
        self.range.start
            + (self.taken.replace(self.taken.get() + 1) * PRIME % self.range.len() as u64) as u32
    }

    fn all(self) -> impl Iterator<Item = u32> {
        self.range.clone().map(move |_| self.next())
    }
}

pub struct Registry {
    pub demo: Demo,
    pub objects: Shuffle,
    pub identities: Shuffle,
    /// The identities again, for signed mail.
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

/// Of the session that each identity has.
pub fn session_cookie(contact: u32) -> String {
    format!("__Host-matrika-session={contact:032}")
}

impl Registry {
    pub async fn empty(contacts: u32) -> Self {
        let demo = Demo::with_private_cluster(&["limits.enabled=false"]).await;
        for setting in POSTGRES_SETTINGS {
            demo.sql(&format!("ALTER SYSTEM SET {setting}")).await;
        }
        let [objects, identities, unvalidated, untransferred] = [
            0..contacts,
            0..contacts / 2,
            0..contacts / 2,
            contacts / 2..contacts,
        ]
        .map(Shuffle::new);
        let mut registry = Self {
            demo,
            objects,
            identities,
            unvalidated,
            untransferred,
        };
        registry.restart().await;
        registry
    }

    /// The worker is no part of any request, and its jobs would fall into some rounds only.
    async fn restart(&mut self) {
        assert!(self.demo.stop(Signal::SIGTERM));
        self.demo.resume().await;
        kill(self.demo.pid("worker"), Signal::SIGTERM).unwrap();
    }

    /// Writes the file to import, and gives its path and its number of objects.
    pub fn write_objects(&self) -> (String, usize) {
        let (count, path) = (self.objects.range.end, self.demo.file("registry.jsonl", ""));
        let (sets, all) = (count / DOMAINS_PER_SET, |count| {
            Shuffle::new(0..count).all()
        });
        let contacts = all(count).map(|n| {
            let (registrar, (given, surname)) = (if n < count / 2 { "OpenID" } else { "REG-A" }, name(n));
            json!({
                "handle": format!("c{n}"), "registrar": registrar, "name": format!("{given} {surname}"), "email": email(n),
                "street": [format!("Dlouhá {}", n % 900 + 1)], "city": "České Budějovice", "postal_code": "37001", "country": "CZ",
                "phone": format!("+420.60{:07}", n % 10_000_000), "authinfo": AUTHINFO,
            })
        });
        let nssets = all(sets).map(|n| {
            let servers = ["a", "b"].map(|host| json!({ "name": format!("{host}.ns{n}.example") }));
            json!({ "type": "nsset", "handle": format!("n{n}"), "registrar": "REG-A", "techs": [format!("c{n}")], "nameservers": servers })
        });
        let keysets = all(sets).map(|n| {
            let key = json!({ "flags": 257, "protocol": 3, "algorithm": 13, "key": format!("{n:084}AA==") });
            json!({ "type": "keyset", "handle": format!("k{n}"), "registrar": "REG-A", "techs": [format!("c{n}")], "dnskeys": [key] })
        });
        let domains = all(count).map(|n| {
            json!({
                "type": "domain", "name": format!("d{n}.cz"), "registrar": "REG-A", "registrant": format!("c{n}"),
                "admins": [format!("c{}", (n + 1) % count)], "nsset": format!("n{}", n % sets), "keyset": format!("k{}", n % sets),
                "expires_on": "2035-01-31",
            })
        });
        let mut file = BufWriter::new(std::fs::File::create(&path).unwrap());
        let write = |record: Value| writeln!(file, "{record}").unwrap();
        let objects = contacts
            .chain(nssets)
            .chain(keysets)
            .chain(domains)
            .map(write)
            .count();
        file.flush().unwrap();
        (path, objects)
    }

    /// Each gets the password of the demo's `lone`, a session, and a site that it trusts.
    pub async fn add_identities(&mut self) {
        let statements = include_str!("identities.sql").replace(":realm", REALM);
        self.demo.sql_up_to(LOAD_TIMEOUT, &statements).await;
        self.demo.sql_up_to(LOAD_TIMEOUT, "VACUUM ANALYZE").await;
        self.restart().await;
    }

    /// How many to use in one round, of contacts that can each be used once.
    pub fn share(&self, rounds: u32) -> usize {
        self.identities.range.len() / (rounds as usize + 1)
    }
}
