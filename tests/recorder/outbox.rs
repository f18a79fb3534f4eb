//! Keeps messages queued for the backup, and then learns what each of them says.

use std::collections::BTreeSet;
use std::process::Stdio;

use matrika_tests::portal::halves;
use matrika_tests::releases::without_ports;
use matrika_tests::{Demo, Mail, binary, eventually};
use nix::sys::signal::{SIGTERM, kill};
use serde_json::{Value, json};

use crate::identification::UNFINISHED;

/// Every kind of message that the recording queues.
const KINDS: &str = "access-changed authinfo confirmation ended new-browser notice one-time-password papers \
                     password public-request reset-ordered unconfirmed unused verdict";
/// What the recording put into messages, apart from handles and codes: notes, reasons and fields.
const GIVEN_WORDS: [&str; 9] = [
    "Uncertified",
    "Illegible",
    "Unclear",
    "nearly-matches",
    "revoked",
    "rejected",
    "fax",
    "passkeys",
    "pending.example",
];

pub async fn stop_worker(demo: &Demo) {
    demo.drain_outbox().await;
    kill(demo.pid("worker"), SIGTERM).unwrap();
    eventually("the worker to stop", async || {
        kill(demo.pid("worker"), None).err()
    })
    .await;
}

/// Has the released worker send the queue, and notes each message's recipient and the data in its text.
pub async fn note_queued(demo: &mut Demo) {
    let unsent = "FROM outbox.message WHERE sent_at IS NULL";
    assert_eq!(
        demo.sql(&format!("SELECT DISTINCT kind {unsent} ORDER BY 1"))
            .await
            .join(" "),
        KINDS
    );
    let rows = demo
        .sql(&format!(
            "SELECT concat_ws(' ', id, kind) {unsent} ORDER BY id"
        ))
        .await;

    let mut worker = binary("matrika");
    let _worker = worker
        .args(["--config", demo.get("config"), "worker"])
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut sent = Vec::new();
    for row in &rows {
        let (id, kind) = row.split_once(' ').unwrap();
        let id: u64 = id.parse().unwrap();
        sent.push((id, kind, demo.sent_message(id).await));
    }

    let mut data = stored_words(demo).await;
    let meant = |wanted: &str, word: &str| -> Vec<Mail> {
        let matching = sent
            .iter()
            .filter(|(_, kind, mail)| *kind == wanted && mail.text.contains(word));
        matching.map(|(.., mail)| mail.clone()).collect()
    };
    for handle in UNFINISHED {
        let halves = halves(&meant("password", handle));
        demo.manifest["attempts"][handle] = json!(halves);
        data.extend(halves);
    }
    let confirmation = meant("confirmation", "dvorak")[0].after("Code:").to_owned();
    demo.manifest["proposed_email"]["code"] = confirmation.as_str().into();
    data.insert(confirmation);
    demo.manifest["pending"]["sms_code"] =
        meant("one-time-password", "")[0].after("Matrika:").into();

    let described = |(id, kind, mail): &(u64, &str, Mail)| {
        let words = data_words(mail, &data);
        json!({ "id": id, "kind": kind, "to": mail.to, "words": words })
    };
    demo.manifest["queued"] = sent.iter().map(described).collect();
}

/// The names and authinfos that a message could hold.
async fn stored_words(demo: &Demo) -> BTreeSet<String> {
    let mut words: BTreeSet<String> = GIVEN_WORDS
        .into_iter()
        .chain(UNFINISHED)
        .chain(["treti.cz"])
        .map(Into::into)
        .collect();
    for line in demo.matrika(&["export"]).await.output().lines() {
        let object: Value = serde_json::from_str(line).unwrap();
        words.extend(
            ["handle", "name", "authinfo"]
                .iter()
                .filter_map(|key| object[key].as_str())
                .map(Into::into),
        );
    }
    words
}

/// The words that come from the stored message, and so must survive a change of its wording.
fn data_words(mail: &Mail, data: &BTreeSet<String>) -> String {
    let text = without_ports(&mail.text);
    let words = text
        .split(|c: char| !c.is_alphanumeric() && !"-.".contains(c))
        .map(|word| word.trim_matches('.'));
    let is_code = |word: &str| word.len() >= 6 && word.contains(|c: char| c.is_ascii_digit());
    let words: BTreeSet<&str> = words
        .filter(|word| data.contains(*word) || is_code(word))
        .collect();
    assert!(!words.is_empty(), "nothing to recognise in {mail:?}");
    Vec::from_iter(words).join(" ")
}
