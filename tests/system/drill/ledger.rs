//! What the clients were told, and the checker that compares it with what is stored.

use std::collections::HashSet;
use std::sync::Mutex;

use matrika_tests::{Demo, eventually};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Told {
    SignIn,
    /// The whole of one, to ask about again.
    Assertion,
    Confirmation,
    Transfer,
    Poll,
    Mail,
    Whois,
}

const COUNTED: [Told; 6] = [
    Told::SignIn,
    Told::Confirmation,
    Told::Transfer,
    Told::Poll,
    Told::Mail,
    Told::Whois,
];

/// For each promise: its name, whose it is, where it must be found, and a statement that breaks it.
const PROMISES: [(&str, Told, &str, &str); 5] = [
    (
        "sign-in record",
        Told::SignIn,
        "SELECT nonce FROM audit.sign_in",
        "DELETE FROM audit.sign_in WHERE nonce = $1",
    ),
    (
        "confirmation",
        Told::Confirmation,
        "SELECT nonce FROM audit.sign_in WHERE confirmed_at IS NOT NULL",
        "UPDATE audit.sign_in SET confirmed_at = NULL WHERE nonce = $1",
    ),
    (
        "transfer",
        Told::Transfer,
        "SELECT o.key FROM registry.object o JOIN registry.registrar r ON r.id = registrar_id WHERE r.key = 'reg-b'",
        "UPDATE registry.object SET registrar_id = transferred_from WHERE key = $1",
    ),
    (
        "poll message",
        Told::Transfer,
        r#"SELECT coalesce(substring(event::text FROM '"(c\d+)"'), '') FROM registry.poll_message"#,
        r#"DELETE FROM registry.poll_message WHERE event::text ~ ('"' || $1 || '"')"#,
    ),
    (
        "mail",
        Told::Mail,
        r"SELECT substring(encode(raw, 'escape') FROM 'X-Mark: (\w+)') FROM intake.message WHERE outcome <> 'queued'",
        "DELETE FROM intake.message WHERE position(convert_to($1, 'UTF8') IN raw) > 0",
    ),
];

#[derive(Default)]
pub struct Ledger(Mutex<Vec<(Told, String)>>);

impl Ledger {
    pub fn note(&self, kind: Told, what: &str) {
        self.0.lock().unwrap().push((kind, what.into()));
    }

    pub fn all(&self, kind: Told) -> Vec<String> {
        self.0
            .lock()
            .unwrap()
            .iter()
            .filter(|(noted, _)| *noted == kind)
            .map(|(_, what)| what.clone())
            .collect()
    }

    /// Until every kind of client has succeeded a few more times.
    pub async fn wait_for_progress(&self, after: &str) {
        let counts = || COUNTED.map(|kind| self.all(kind).len());
        let before = counts();
        let has_grown = async || {
            Some(counts()).filter(|now| {
                now.iter()
                    .zip(before)
                    .all(|(now, before)| *now >= before + 10)
            })
        };
        let now = eventually(&format!("traffic after {after}"), has_grown).await;
        println!(
            "After {after}: {}",
            COUNTED
                .iter()
                .zip(now)
                .map(|(kind, count)| format!("{kind:?} {count}"))
                .collect::<Vec<_>>()
                .join(", ")
        );
    }

    pub async fn check(&self, demo: &Demo) -> Vec<String> {
        self.faults(&mut demo.connect("owner").await).await
    }

    async fn faults(&self, db: &mut PgConnection) -> Vec<String> {
        let mut faults = Vec::new();
        for (name, kind, stored, _) in PROMISES {
            let mut stored: HashSet<String> = sqlx::query_scalar(AssertSqlSafe(stored))
                .fetch_all(&mut *db)
                .await
                .unwrap()
                .into_iter()
                .collect();
            // One that the registrar has read may be gone.
            stored.extend(
                self.all(Told::Poll)
                    .into_iter()
                    .filter(|_| name == "poll message"),
            );
            faults.extend(
                self.all(kind)
                    .iter()
                    .filter(|told| !stored.contains(*told))
                    .map(|told| format!("lost {name} {told}")),
            );
        }
        let mut confirmed = HashSet::new();
        faults.extend(
            self.all(Told::Confirmation)
                .into_iter()
                .filter(|nonce| !confirmed.insert(nonce.clone()))
                .map(|nonce| format!("confirmed twice {nonce}")),
        );
        faults
    }

    /// Breaks each promise once, and takes that back.
    pub async fn assert_planted_losses_are_caught(&self, demo: &Demo) {
        let mut db = demo.connect("owner").await;
        for (name, kind, _, loss) in PROMISES {
            let (told, mut trial) = (self.all(kind).pop().unwrap(), db.begin().await.unwrap());
            sqlx::query(AssertSqlSafe(loss))
                .bind(&told)
                .execute(&mut *trial)
                .await
                .unwrap();
            let unread = |(kind, what): &&(Told, String)| (*kind, what) != (Told::Poll, &told);
            let ledger = Self(Mutex::new(
                self.0
                    .lock()
                    .unwrap()
                    .iter()
                    .filter(unread)
                    .cloned()
                    .collect(),
            ));
            assert!(
                ledger
                    .faults(&mut trial)
                    .await
                    .contains(&format!("lost {name} {told}")),
                "a lost {name} went unnoticed"
            );
            println!("A planted loss of a {name} was caught.");
        }
        let nonce = self.all(Told::Confirmation).remove(0);
        self.note(Told::Confirmation, &nonce);
        assert_eq!(
            self.faults(&mut db).await,
            [format!("confirmed twice {nonce}")]
        );
        println!("A planted second confirmation was caught.");
    }
}
