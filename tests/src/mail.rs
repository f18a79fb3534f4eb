//! The mail that the demo's worker has written.

use mail_parser::MessageParser;

use crate::{Demo, eventually};

#[derive(Debug)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
}

impl Mail {
    pub fn parse(raw: &[u8]) -> Self {
        let message = MessageParser::new().parse(raw).unwrap();
        let to = message.to().unwrap().first().unwrap().address().unwrap().into();
        Self { to, subject: message.subject().unwrap().into(), text: message.body_text(0).unwrap().into() }
    }
}

impl Demo {
    /// Waits until the outbox is empty, and takes what was written since the last call.
    pub async fn mail(&self) -> Vec<Mail> {
        eventually("the outbox", async || {
            self.sql("SELECT 1 FROM outbox.message WHERE sent_at IS NULL").await.is_empty().then_some(())
        })
        .await;
        let mut paths: Vec<_> =
            std::fs::read_dir(self.get("outbox")).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        let take = |path| (Mail::parse(&std::fs::read(path).unwrap()), std::fs::remove_file(path).unwrap()).0;
        paths.iter().filter(|path| path.extension().is_some_and(|end| end == "eml")).map(take).collect()
    }
}
