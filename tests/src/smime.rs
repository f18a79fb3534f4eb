//! A person who signs a request with real tools and mails it.

use chrono::Utc;
use matrika_pki::issue::{CertifiedKey, Template};
use matrika_store::secret::random_text;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::process::Command;

use crate::{Demo, Person, eventually, run, wait_for};

/// A certificate and its key, in one file.
#[derive(Clone)]
pub struct Signer {
    pub issued: CertifiedKey,
    pub file: String,
}

impl Person {
    /// The text that this person signs to ask for validation. Each call gives a different one.
    pub fn request(&self) -> String {
        format!(
            "Content-Type: text/plain; charset=utf-8\n\nKontakt: {}\n\
             Prohlašuji, že údaje tohoto kontaktu jsou v souladu se skutečností.\n-- \n.\n{}\n",
            self.handle,
            random_text::<8>()
        )
    }

    pub fn certificate(&self) -> Template {
        let (given_name, surname) = self.name.split_once(' ').unwrap();
        Template::person(given_name, surname, &self.email, Utc::now())
    }
}

impl Signer {
    /// Signs with `openssl cms` and these further options.
    pub async fn sign(&self, content: &str, options: &[&str]) -> String {
        let mut openssl = Command::new("openssl");
        openssl
            .args(["cms", "-sign", "-signer", &self.file])
            .args(options);
        run(&mut openssl, content).await.output()
    }
}

pub struct Smtp<S = TcpStream>(pub BufReader<S>);

impl<S: AsyncRead + AsyncWrite + Unpin> Smtp<S> {
    /// Reads all the lines of one reply. It is empty once the server has closed the connection.
    pub async fn reply(&mut self) -> String {
        let mut reply = String::new();
        loop {
            let line = wait_for("an SMTP reply", self.0.read_line(&mut reply)).await;
            if line.unwrap_or(0) == 0 {
                return reply;
            }
            let is_continued = reply.lines().last().unwrap().as_bytes()[3] == b'-';
            if !is_continued {
                return reply;
            }
        }
    }

    pub async fn say(&mut self, text: &str) -> String {
        let line = format!("{text}\r\n");
        let send = async {
            self.0.write_all(line.as_bytes()).await?;
            self.0.flush().await
        };
        // A server that has closed the connection may still have left a reply.
        wait_for("smimed to read a line", send).await.ok();
        self.reply().await
    }

    /// Sends a message with its line ends as they are. Gives the first refusal, or the last reply.
    pub async fn deliver(&mut self, from: &str, to: &str, message: &str) -> String {
        for line in [
            "EHLO client.test",
            &format!("MAIL FROM:<{from}>"),
            &format!("RCPT TO:<{to}>"),
            "DATA",
        ] {
            let reply = self.say(line).await;
            if !reply.starts_with(['2', '3']) {
                return reply;
            }
        }
        self.say(&format!("{}\r\n.", message.replace("\n.", "\n..")))
            .await
    }
}

pub async fn greeted(stream: TcpStream) -> Smtp {
    stream.set_nodelay(true).unwrap();
    let mut smtp = Smtp(BufReader::new(stream));
    assert!(smtp.reply().await.starts_with("220 "));
    smtp
}

impl Demo {
    pub fn authority(&self) -> CertifiedKey {
        let certificate = std::fs::read(self.get("qualified_ca/cert")).unwrap();
        let key = std::fs::read(self.get("qualified_ca/key")).unwrap();
        CertifiedKey::from_pem(&certificate, &key).unwrap()
    }

    pub fn signer_from(&self, template: &Template, authority: &CertifiedKey) -> Signer {
        let issued = template.signed_by(authority).unwrap();
        let pem = issued.certificate.pem() + &issued.key_pem().unwrap();
        let file = self.file(&random_text::<8>(), pem);
        Signer { issued, file }
    }

    pub fn signer(&self, template: &Template) -> Signer {
        self.signer_from(template, &self.authority())
    }

    pub async fn smtp(&self) -> Smtp {
        greeted(self.dial("smtp", 1).await).await
    }

    /// Delivers a message, and gives its number.
    pub async fn post(&self, message: &str) -> String {
        let mut smtp = self.smtp().await;
        let to = self.get("validation_address");
        let reply = smtp.deliver("sender@example.com", to, message).await;
        reply
            .strip_prefix("250 2.0.0 Stored as ")
            .unwrap_or_else(|| panic!("{reply}"))
            .trim()
            .into()
    }

    /// Waits until a message's outcome is none of `passing`, and gives the outcome and its reason.
    pub async fn verdict_after(&self, id: &str, passing: &[&str]) -> String {
        let query =
            format!("SELECT concat_ws(' ', outcome, reason) FROM intake.message WHERE id = {id}");
        eventually("a verdict", async || {
            self.sql(&query)
                .await
                .pop()
                .filter(|verdict| !passing.iter().any(|outcome| verdict.starts_with(outcome)))
        })
        .await
    }

    /// Delivers a message, and waits for its first outcome and the reason.
    pub async fn verdict(&self, message: &str) -> String {
        self.verdict_after(&self.post(message).await, &["queued"])
            .await
    }

    pub async fn state(&self, person: &Person) -> String {
        let show = ["contact", "show", person.handle.as_str(), "--json"];
        let contact = self.matrika(&show).await.json();
        contact["state"].as_str().unwrap().into()
    }
}
