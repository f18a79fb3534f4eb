//! The mail, SMS and letters that the demo's worker has written.

use std::path::Path;

use mail_parser::MessageParser;
use tokio::process::Command;

use crate::{Demo, eventually, run};

#[derive(Clone, Debug)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
}

impl Mail {
    /// The word that follows the last of these.
    #[track_caller]
    pub fn after(&self, words: &str) -> &str {
        self.text
            .rsplit_once(words)
            .unwrap_or_else(|| panic!("no {words:?} in {self:?}"))
            .1
            .split_whitespace()
            .next()
            .unwrap()
    }
    pub fn parse(raw: &[u8]) -> Self {
        let message = MessageParser::new().parse(raw).unwrap();
        let to = message
            .to()
            .unwrap()
            .first()
            .unwrap()
            .address()
            .unwrap()
            .into();
        Self {
            to,
            subject: message.subject().unwrap().into(),
            text: message.body_text(0).unwrap().into(),
        }
    }

    /// Reads a mail, an SMS or a letter from the worker's folder.
    pub async fn read(path: &Path) -> Self {
        let content = std::fs::read(path).unwrap();
        match path.extension().unwrap().to_str().unwrap() {
            "eml" => Self::parse(&content),
            "pdf" => Self {
                to: "letter".into(),
                subject: String::new(),
                text: pdf_text(&content).await,
            },
            _ => {
                let (to, text) = str::from_utf8(&content)
                    .unwrap()
                    .split_once("\n\n")
                    .unwrap();
                Self {
                    to: to.replace("To: ", ""),
                    subject: String::new(),
                    text: text.into(),
                }
            }
        }
    }
}

impl Demo {
    /// Waits until the worker has tried the message with this id, and reads what it sent.
    pub async fn sent_message(&self, id: u64) -> Mail {
        let query = format!(
            "SELECT last_error FROM outbox.message WHERE id = {id} AND (sent_at IS NOT NULL OR last_error IS NOT NULL)"
        );
        let error = eventually(&format!("message {id}"), async || {
            self.sql(&query).await.pop()
        })
        .await;
        assert_eq!(error, "", "message {id} was not sent");
        let paths = ["eml", "txt", "pdf"]
            .map(|end| Path::new(self.get("outbox")).join(format!("{id:08}.{end}")));
        Mail::read(paths.iter().find(|path| path.exists()).unwrap()).await
    }

    /// Waits until the outbox is empty, and takes what was written since the last call.
    pub async fn mail(&self) -> Vec<Mail> {
        eventually("the outbox", async || {
            self.sql("SELECT 1 FROM outbox.message WHERE sent_at IS NULL")
                .await
                .is_empty()
                .then_some(())
        })
        .await;
        let mut paths: Vec<_> = std::fs::read_dir(self.get("outbox"))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
        paths.sort();
        let mut all = Vec::new();
        for path in paths {
            all.push(Mail::read(&path).await);
            std::fs::remove_file(path).unwrap();
        }
        all
    }
}

/// As Poppler reads it.
pub async fn pdf_text(pdf: &[u8]) -> String {
    run(Command::new("pdftotext").args(["-", "-"]), pdf)
        .await
        .output()
}
