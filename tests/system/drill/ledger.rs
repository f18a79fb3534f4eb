//! Records what was acknowledged to the clients, and compares that with what is stored.

use std::collections::HashSet;
use std::sync::Mutex;

use matrika_tests::{Demo, eventually};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ack {
    SignIn,
    /// A whole assertion, kept so that it can be sent for confirmation again.
    Assertion,
    Confirmation,
    Transfer,
    Poll,
    Mail,
    Whois,
}

const COUNTED: [Ack; 6] = [
    Ack::SignIn,
    Ack::Confirmation,
    Ack::Transfer,
    Ack::Poll,
    Ack::Mail,
    Ack::Whois,
];

/// Something that must be stored once a client has had an acknowledgement.
struct Promise {
    name: &'static str,
    kind: Ack,
    /// Lists the keys that are stored.
    stored: &'static str,
    /// Breaks the promise for the key `$1`.
    loss: &'static str,
}

const PROMISES: [Promise; 5] = [
    Promise {
        name: "sign-in record",
        kind: Ack::SignIn,
        stored: "SELECT nonce FROM audit.sign_in",
        loss: "DELETE FROM audit.sign_in WHERE nonce = $1",
    },
    Promise {
        name: "confirmation",
        kind: Ack::Confirmation,
        stored: "SELECT nonce FROM audit.sign_in WHERE confirmed_at IS NOT NULL",
        loss: "UPDATE audit.sign_in SET confirmed_at = NULL WHERE nonce = $1",
    },
    Promise {
        name: "transfer",
        kind: Ack::Transfer,
        stored: "SELECT o.key FROM registry.object o \
                 JOIN registry.registrar r ON r.id = registrar_id WHERE r.key = 'reg-b'",
        loss: "UPDATE registry.object SET registrar_id = transferred_from WHERE key = $1",
    },
    Promise {
        name: "poll message",
        kind: Ack::Transfer,
        stored: r#"SELECT coalesce(substring(event::text FROM '"(c\d+)"'), '')
                   FROM registry.poll_message"#,
        loss: r#"DELETE FROM registry.poll_message WHERE event::text ~ ('"' || $1 || '"')"#,
    },
    Promise {
        name: "mail",
        kind: Ack::Mail,
        stored: r"SELECT substring(encode(raw, 'escape') FROM 'X-Mark: (\w+)')
                  FROM intake.message WHERE outcome <> 'queued'",
        loss: "DELETE FROM intake.message WHERE position(convert_to($1, 'UTF8') IN raw) > 0",
    },
];

#[derive(Default)]
pub struct Ledger(Mutex<Vec<(Ack, String)>>);

impl Ledger {
    pub fn note(&self, kind: Ack, what: &str) {
        self.0.lock().unwrap().push((kind, what.into()));
    }

    pub fn all(&self, kind: Ack) -> Vec<String> {
        self.0
            .lock()
            .unwrap()
            .iter()
            .filter(|(noted, _)| *noted == kind)
            .map(|(_, what)| what.clone())
            .collect()
    }

    /// Waits until every kind of client has succeeded a few more times.
    pub async fn wait_for_progress(&self, after: &str) {
        let counts = || COUNTED.map(|kind| self.all(kind).len());
        let before = counts();
        let now = eventually(&format!("traffic after {after}"), async || {
            let now = counts();
            let has_grown = (0..COUNTED.len()).all(|kind| now[kind] >= before[kind] + 10);
            has_grown.then_some(now)
        })
        .await;
        let totals: Vec<String> = COUNTED
            .iter()
            .zip(now)
            .map(|(kind, count)| format!("{kind:?} {count}"))
            .collect();
        println!("After {after}: {}", totals.join(", "));
    }

    pub async fn check(&self, demo: &Demo) -> Vec<String> {
        self.violations(&mut demo.connect("owner").await).await
    }

    async fn violations(&self, db: &mut PgConnection) -> Vec<String> {
        let mut violations = Vec::new();
        for Promise {
            name, kind, stored, ..
        } in PROMISES
        {
            let mut stored: HashSet<String> = sqlx::query_scalar(AssertSqlSafe(stored))
                .fetch_all(&mut *db)
                .await
                .unwrap()
                .into_iter()
                .collect();
            // A poll message that the registrar has read may have been deleted.
            if name == "poll message" {
                stored.extend(self.all(Ack::Poll));
            }
            for key in self.all(kind) {
                if !stored.contains(&key) {
                    violations.push(format!("lost {name} {key}"));
                }
            }
        }

        let mut confirmed = HashSet::new();
        for nonce in self.all(Ack::Confirmation) {
            if !confirmed.insert(nonce.clone()) {
                violations.push(format!("confirmed twice {nonce}"));
            }
        }
        violations
    }

    /// Tests the checker: breaks each promise in a transaction that is rolled back.
    pub async fn assert_planted_losses_are_caught(&self, demo: &Demo) {
        let mut db = demo.connect("owner").await;
        for Promise {
            name, kind, loss, ..
        } in PROMISES
        {
            let lost_key = self.all(kind).pop().unwrap();
            let mut trial = db.begin().await.unwrap();
            sqlx::query(AssertSqlSafe(loss))
                .bind(&lost_key)
                .execute(&mut *trial)
                .await
                .unwrap();
            // A poll message counts as lost only if the registrar has not read it.
            let mut entries = self.0.lock().unwrap().clone();
            entries.retain(|(kind, key)| *kind != Ack::Poll || *key != lost_key);
            let ledger = Self(Mutex::new(entries));
            assert!(
                ledger
                    .violations(&mut trial)
                    .await
                    .contains(&format!("lost {name} {lost_key}")),
                "a lost {name} went unnoticed"
            );
            println!("A planted loss of a {name} was caught.");
        }
        let nonce = self.all(Ack::Confirmation).remove(0);
        self.note(Ack::Confirmation, &nonce);
        assert_eq!(
            self.violations(&mut db).await,
            [format!("confirmed twice {nonce}")]
        );
        println!("A planted second confirmation was caught.");
    }
}
