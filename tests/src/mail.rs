//! Reads the mail, SMS and letters that the demo's worker writes into its outbox folder.
//!
//! A test that needs one message asks for it by recipient and content, with [`Demo::message_to`].
//! A test that asserts exactly what was sent, or that nothing was, uses [`Demo::drain_outbox`].
//! Both remove what they return, so no message is seen twice.

use std::fs;
use std::path::{Path, PathBuf};

use mail_parser::MessageParser;
use tokio::process::Command;

use crate::{Demo, eventually, run};

/// Stands in for the recipient of a letter, whose address is only a part of its text.
pub const LETTER: &str = "letter";

/// Lists the unsent messages, and the background work that will queue one. It is a single
/// statement, so it cannot miss work that turns into a message while it runs.
const UNFINISHED_WORK: &str = "
    SELECT 1 FROM outbox.message WHERE sent_at IS NULL
    UNION ALL SELECT 1 FROM intake.message WHERE outcome = 'queued'
    UNION ALL SELECT 1 FROM registry.public_request WHERE state = 'signed'";

/// Moves the retry of each failed message to the next day.
const POSTPONE_RETRIES: &str = "
    CREATE FUNCTION outbox.postpone_retry() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN NEW.next_try_at := NEW.next_try_at + interval ''1 day''; RETURN NEW; END';
    CREATE TRIGGER postpone_retry BEFORE UPDATE OF last_error ON outbox.message
        FOR EACH ROW EXECUTE FUNCTION outbox.postpone_retry()";

/// A mail, an SMS or a letter.
#[derive(Clone, Debug)]
pub struct Mail {
    /// An e-mail address, a phone number, or [`LETTER`].
    pub to: String,
    /// Empty for an SMS or a letter.
    pub subject: String,
    pub text: String,
    /// An e-mail's headers, as it has them.
    headers: Vec<(String, String)>,
}

impl Mail {
    /// Parses an e-mail message.
    pub fn parse(raw: &[u8]) -> Self {
        let message = MessageParser::new().parse(raw).unwrap();
        let recipient = message.to().unwrap().first().unwrap();
        Self {
            to: recipient.address().unwrap().into(),
            subject: message.subject().unwrap().into(),
            text: message.body_text(0).unwrap().into(),
            headers: message
                .headers_raw()
                .map(|(name, value)| (name.into(), value.trim().into()))
                .collect(),
        }
    }

    /// Reads a file from the worker's folder.
    pub async fn read(path: &Path) -> Self {
        let content = fs::read(path).unwrap();
        match path.extension().unwrap().to_str().unwrap() {
            "eml" => Self::parse(&content),
            "pdf" => Self {
                to: LETTER.into(),
                subject: String::new(),
                headers: Vec::new(),
                text: pdf_text(&content).await,
            },
            _ => {
                let sms = str::from_utf8(&content).unwrap();
                let (head, text) = sms.split_once("\n\n").unwrap();
                Self {
                    to: head.replace("To: ", ""),
                    subject: String::new(),
                    headers: Vec::new(),
                    text: text.into(),
                }
            }
        }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(given, _)| given == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn is_email(&self) -> bool {
        self.to.contains('@')
    }

    /// Whether the subject or the text has these words, wherever its lines are broken.
    pub fn contains(&self, words: &str) -> bool {
        let text = Vec::from_iter(self.text.split_whitespace()).join(" ");
        self.subject.contains(words) || text.contains(words)
    }

    /// The word that follows the last occurrence of `label`. A mail has its English text last.
    #[track_caller]
    pub fn after(&self, label: &str) -> &str {
        let Some((_, rest)) = self.text.rsplit_once(label) else {
            panic!("no {label:?} in {self:?}");
        };
        rest.split_whitespace().next().unwrap()
    }
}

/// The only one of these messages that went to this recipient.
#[track_caller]
pub fn sent_to<'a>(sent: &'a [Mail], recipient: &str) -> &'a Mail {
    let matching = Vec::from_iter(sent.iter().filter(|mail| mail.to == recipient));
    assert_eq!(matching.len(), 1, "messages to {recipient} among {sent:?}");
    matching[0]
}

/// Asserts that the messages went to exactly these recipients, and were queued in this order.
#[track_caller]
pub fn assert_recipients(sent: &[Mail], expected: &[&str]) {
    let recipients = Vec::from_iter(sent.iter().map(|mail| mail.to.as_str()));
    assert_eq!(recipients, expected, "{sent:?}");
}

impl Demo {
    /// Waits for the message to this recipient that has these words, and takes it. Other messages
    /// stay. It panics if several match, because the test then has not said which it means.
    pub async fn message_to(&self, recipient: &str, words: &str) -> Mail {
        let what = format!("a message to {recipient} with {words:?}");
        self.take_message(&what, |mail| mail.to == recipient && mail.contains(words))
            .await
    }

    /// Waits for the one message that matches, and takes it.
    pub(crate) async fn take_message(&self, what: &str, matches: impl Fn(&Mail) -> bool) -> Mail {
        let mut found = eventually(what, async || {
            // Looking only while nothing is on its way makes a second match fail on every machine.
            if !self.is_outbox_idle().await {
                return None;
            }
            let mut written = self.written_messages().await;
            written.retain(|(_, mail)| matches(mail));
            (!written.is_empty()).then_some(written)
        })
        .await;
        assert_eq!(found.len(), 1, "expected {what} once, but got {found:?}");

        let (path, mail) = found.remove(0);
        fs::remove_file(path).unwrap();
        mail
    }

    /// Waits until nothing more is on its way, and takes every message that has not been taken, in
    /// the order in which they were queued.
    ///
    /// The list is complete, because a request queues its messages in its own transaction, and the
    /// worker marks a message as sent only after it has written the file. So a test must not delete
    /// unsent rows: the worker may already hold one, and would write its file at any later time.
    pub async fn drain_outbox(&self) -> Vec<Mail> {
        eventually("the worker to send every message", async || {
            self.is_outbox_idle().await.then_some(())
        })
        .await;

        let mut all = Vec::new();
        for (path, mail) in self.written_messages().await {
            fs::remove_file(path).unwrap();
            all.push(mail);
        }
        all
    }

    /// Waits until the worker has tried the message with this id, and reads what it sent.
    pub async fn sent_message(&self, id: u64) -> Mail {
        let query = format!(
            "SELECT last_error FROM outbox.message
             WHERE id = {id} AND (sent_at IS NOT NULL OR last_error IS NOT NULL)"
        );
        let error = eventually(&format!("message {id}"), async || {
            self.sql(&query).await.pop()
        })
        .await;
        assert_eq!(error, "", "message {id} was not sent");

        let folder = Path::new(self.get("outbox"));
        let paths = ["eml", "txt", "pdf"].map(|end| folder.join(format!("{id:08}.{end}")));
        Mail::read(paths.iter().find(|path| path.exists()).unwrap()).await
    }

    /// Keeps the worker from retrying a failed message until the test sets its `next_try_at`.
    /// Otherwise the retry, ten seconds later, could erase a failure before the test has seen it.
    pub async fn postpone_retries(&self) {
        self.sql(POSTPONE_RETRIES).await;
    }

    async fn is_outbox_idle(&self) -> bool {
        self.sql(UNFINISHED_WORK).await.is_empty()
    }

    /// Reads the outbox folder. A file's name is its message's id, padded with zeros.
    async fn written_messages(&self) -> Vec<(PathBuf, Mail)> {
        let mut paths = Vec::new();
        for entry in fs::read_dir(self.get("outbox")).unwrap() {
            let entry = entry.unwrap();
            let is_being_written = entry.file_name().to_string_lossy().starts_with('.');
            if !is_being_written {
                paths.push(entry.path());
            }
        }
        paths.sort();

        let mut messages = Vec::new();
        for path in paths {
            let mail = Mail::read(&path).await;
            messages.push((path, mail));
        }
        messages
    }
}

/// The text of a PDF, as Poppler reads it.
pub async fn pdf_text(pdf: &[u8]) -> String {
    let mut pdftotext = Command::new("pdftotext");
    run(pdftotext.args(["-", "-"]), pdf).await.output()
}
