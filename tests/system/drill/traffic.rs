//! Clients that go on whatever fails, and record each acknowledgement.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use matrika_openid::Message;
use matrika_tests::epp::{Epp, Reply, envelope, framed};
use matrika_tests::openid::REALM;
use matrika_tests::smime::Smtp;
use matrika_tests::{Browser, Demo, Person, eventually, wait_for};
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::task::JoinSet;

use super::ledger::{Ack, Ledger};

const PAUSE: Duration = Duration::from_millis(25);
const AUTHINFO: &str = "drill-secret";

pub struct Traffic {
    pub ledger: Ledger,
    /// A browser that is signed in, and whose owner trusts the relying party.
    browser: Browser,
    mail: String,
    next_contact: AtomicUsize,
    is_over: AtomicBool,
    /// The name of each client whose request has failed, once for each failure.
    failures: Mutex<Vec<&'static str>>,
}

/// Goes through a sign-in. `None` if any step of it fails.
pub async fn assertion(
    demo: &Demo,
    browser: &mut Browser,
    person: &Person,
    consent: &[(&str, &str)],
) -> Option<Message> {
    let page = browser
        .try_complete(&demo.url(&demo.checkid(REALM, &[])), person, consent)
        .await?;
    Message::from_form(page.location()?.query()?.as_bytes())
        .ok()
        .filter(|answer| answer.get("mode") == Some("id_res"))
}

/// Sends a command. A stopping server ends the session with 2500 and carries out nothing more, so
/// the client then logs in again and repeats it, as a registrar's does.
async fn command(demo: &Demo, registrar: &str, epp: &mut Epp, body: &str) -> Option<Reply> {
    let frame = framed(envelope(&format!("<command>{body}</command>")).as_bytes());
    let mut reply = epp.try_send(&frame).await?;
    if reply.code() == 2500 {
        *epp = demo.try_epp(registrar).await?;
        reply = epp.try_send(&frame).await?;
    }
    (reply.code() < 2400).then_some(reply)
}

impl Traffic {
    pub async fn prepare(demo: &Demo, contacts: usize) -> Arc<Self> {
        let rows: String = (0..contacts)
            .map(|number| format!("c{number},Eva,eva@example.cz,A 1,B,11000,CZ,REG-A,{AUTHINFO}\n"))
            .collect();
        let file = demo.file(
            "contacts.csv",
            format!("handle,name,email,street,city,postal_code,country,registrar,authinfo\n{rows}"),
        );
        demo.matrika(&["import", &file]).await.output();
        let mut browser = demo.browser();
        assertion(demo, &mut browser, &demo.lone, &[("trust", "on")])
            .await
            .unwrap();
        let mail = demo
            .signer(&demo.linked.certificate())
            .sign(&demo.linked.request(), &[])
            .await;
        Arc::new(Self {
            ledger: Ledger::default(),
            browser,
            mail,
            next_contact: 0.into(),
            is_over: false.into(),
            failures: Mutex::default(),
        })
    }

    pub fn start(self: &Arc<Self>, demo: &Arc<Demo>) -> JoinSet<()> {
        let client = |kind| {
            let traffic = self.clone();
            let demo = demo.clone();
            async move {
                while traffic.pause().await {
                    let (name, result) = match kind {
                        0 | 1 => ("sign-in", traffic.sign_in(&demo).await),
                        2 | 3 => ("transfer", traffic.transfer(&demo).await),
                        4 => ("poll", traffic.poll(&demo).await),
                        5 => ("mail", traffic.send_mail(&demo).await),
                        _ => ("whois", traffic.look_up(&demo).await),
                    };
                    if result.is_none() {
                        traffic.failures.lock().unwrap().push(name);
                    }
                }
            }
        };
        (0..7).map(client).collect()
    }

    /// Lists the requests that have failed since this was last called.
    pub fn take_failures(&self) -> Vec<&'static str> {
        std::mem::take(&mut self.failures.lock().unwrap())
    }

    /// Stops the clients, asks once more for each assertion's confirmation, and waits for the
    /// verdict on each mail.
    pub async fn finish(&self, demo: &Demo, clients: JoinSet<()>) {
        self.is_over.store(true, Ordering::Relaxed);
        wait_for("the clients to finish", clients.join_all()).await;
        let client = demo.browser().client;
        for form in self.ledger.all(Ack::Assertion) {
            self.confirm(demo, &client, &form).await.unwrap();
        }
        // A message whose examiner was killed waits for its claim to run out.
        demo.sql("UPDATE intake.message SET next_try_at = now() WHERE outcome = 'queued'")
            .await;
        eventually("the verdicts", async || {
            demo.sql("SELECT 1 FROM intake.message WHERE outcome = 'queued'")
                .await
                .is_empty()
                .then_some(())
        })
        .await;
        assert_eq!(
            demo.sql(
                "SELECT count(*) FROM audit.change WHERE key = 'dvorak' AND action = 'validate'"
            )
            .await,
            ["1"]
        );
    }

    async fn pause(&self) -> bool {
        tokio::time::sleep(PAUSE).await;
        !self.is_over.load(Ordering::Relaxed)
    }

    /// Signs in. The relying party asks for confirmation twice at once, on connections that HAProxy
    /// gives to different instances.
    async fn sign_in(&self, demo: &Demo) -> Option<()> {
        let answer = assertion(demo, &mut self.browser.clone(), &demo.lone, &[]).await?;
        self.ledger
            .note(Ack::SignIn, answer.get("response_nonce").unwrap());
        let form = answer.with("mode", "check_authentication").to_form();
        self.ledger.note(Ack::Assertion, &form);
        let (first, second) = tokio::join!(
            self.confirm(demo, &self.browser.client, &form),
            self.confirm(demo, &self.browser.client, &form)
        );
        first.and(second)
    }

    async fn confirm(&self, demo: &Demo, client: &reqwest::Client, form: &str) -> Option<()> {
        let answer = client
            .post(demo.endpoint())
            .body(form.to_owned())
            .send()
            .await
            .ok()?
            .error_for_status()
            .ok()?
            .text()
            .await
            .ok()?;
        if answer.contains("is_valid:true") {
            self.ledger.note(
                Ack::Confirmation,
                Message::from_form(form.as_bytes())
                    .unwrap()
                    .get("response_nonce")
                    .unwrap(),
            );
        }
        Some(())
    }

    async fn transfer(&self, demo: &Demo) -> Option<()> {
        let mut epp = demo.try_epp("REG-B").await?;
        while self.pause().await {
            let handle = format!("c{}", self.next_contact.fetch_add(1, Ordering::Relaxed));
            let body = epp.body(
                "contact transfer",
                &format!("<id>{handle}</id><authInfo>{AUTHINFO}</authInfo>"),
            );
            command(demo, "REG-B", &mut epp, &body).await?.expect(1000);
            self.ledger.note(Ack::Transfer, &handle);
            self.pause().await;
        }
        Some(())
    }

    async fn poll(&self, demo: &Demo) -> Option<()> {
        let mut epp = demo.try_epp("REG-A").await?;
        while self.pause().await {
            let message = command(demo, "REG-A", &mut epp, "<poll op='req'/>").await?;
            if message.code() == 1301 {
                self.ledger.note(Ack::Poll, &message.one("id"));
                command(
                    demo,
                    "REG-A",
                    &mut epp,
                    &format!("<poll op='ack' msgID='{}'/>", message.one("msgQ@id")),
                )
                .await?;
            }
        }
        Some(())
    }

    async fn send_mail(&self, demo: &Demo) -> Option<()> {
        let mut smtp = Smtp(BufReader::new(
            TcpStream::connect(demo.get("smtp")).await.ok()?,
        ));
        smtp.reply().await.starts_with("220").then_some(())?;
        let mark = matrika_store::secret::random_text::<12>();
        let reply = smtp
            .deliver(
                "sender@example.com",
                demo.get("validation_address"),
                &format!("X-Mark: {mark}\r\n{}", self.mail),
            )
            .await;
        reply
            .starts_with("250")
            .then(|| self.ledger.note(Ack::Mail, &mark))
    }

    /// Looks up a domain. An error may be reported, but never as "no such domain".
    async fn look_up(&self, demo: &Demo) -> Option<()> {
        let mut stream = TcpStream::connect(demo.get("whois")).await.ok()?;
        let mut answer = String::new();
        stream
            .write_all(format!("{}\r\n", demo.get("domain")).as_bytes())
            .await
            .ok()?;
        wait_for("an answer from whoisd", stream.read_to_string(&mut answer))
            .await
            .ok()?;
        assert!(!answer.contains("ERROR:101"), "{answer}");
        answer
            .contains("registrant:")
            .then(|| self.ledger.note(Ack::Whois, ""))
    }
}
