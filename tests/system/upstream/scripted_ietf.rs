//! The habits of registries that speak the IETF's dialect, played by a script.

use std::sync::{Arc, Mutex};

use matrika_tests::wire::{Cut, LOGIN, Move, response};

use super::*;

const CONTACT: &str = "urn:ietf:params:xml:ns:contact-1.0";
const CHANGE_POLL: &str = "urn:ietf:params:xml:ns:changePoll-1.0";

/// A registry with the one contact `eva`. A transfer is answered with 1000 and stays pending, the
/// gaining registrar is never told of its end, and the old authinfo lives on after it.
#[derive(Default)]
struct Registry {
    is_ours: bool,
    name: String,
    authinfo: String,
    statuses: Vec<String>,
    transfer: Option<&'static str>,
    /// The code with which a transfer is refused.
    refusal: Option<u16>,
    has_message: bool,
    loses_next_answer: bool,
}

impl Registry {
    async fn start(settings: &[&str]) -> (Demo, Wire, Arc<Mutex<Self>>) {
        let registry = Arc::new(Mutex::new(Self {
            name: "Eva Mala".into(),
            authinfo: AUTHINFO.into(),
            ..Self::default()
        }));
        let wire = Wire::scripted("ietf", &[CONTACT, CHANGE_POLL]);
        let scripted = registry.clone();
        wire.script(move |command| scripted.lock().unwrap().answer(command));
        (start_beside(&wire, settings).await, wire, registry)
    }

    fn answer(&mut self, command: &Reply) -> Move {
        let given = command.all("pw").pop();
        let is_wrong = given.as_ref().is_some_and(|given| *given != self.authinfo);
        match command.verb().as_str() {
            "info" | "transfer" | "query" if is_wrong => {
                response(2202, "Invalid authorization", "")
            }
            "info" if !self.is_ours && given.is_none() => response(2201, "Authorization error", ""),
            "info" => response(1000, "Done", &self.data()),
            "transfer" => self.request_transfer(),
            "query" if self.transfer.is_none() => response(2301, "Not pending", ""),
            "query" => response(1000, "Done", &self.transfer_data()),
            "update" => self.update(command, given),
            "poll" if self.has_message => {
                let queue = "<msgQ count='1' id='m-1'><msg>Changed</msg></msgQ>";
                let change = format!("<extension><changeData xmlns='{CHANGE_POLL}'/></extension>");
                response(1301, "Message", &format!("{queue}{}{change}", self.data()))
            }
            "ack" => {
                self.has_message = false;
                response(1300, "No messages", "")
            }
            _ => Move::Pass,
        }
    }

    fn request_transfer(&mut self) -> Move {
        if let Some(code) = self.refusal {
            return response(code, "Not within 60 days", "");
        }
        if self.transfer.replace("pending") == Some("pending") {
            return response(2300, "Pending transfer", "");
        }
        if std::mem::take(&mut self.loses_next_answer) {
            return Move::Cut(Cut::Before);
        }
        response(1000, "Done", &self.transfer_data())
    }

    fn update(&mut self, command: &Reply, authinfo: Option<String>) -> Move {
        let named = command.all("status@s");
        let removes = !command.all("rem").is_empty();
        if !removes && self.statuses.contains(&"clientUpdateProhibited".into()) {
            return response(2304, "Prohibited", "");
        }
        if removes {
            self.statuses.retain(|status| !named.contains(status));
        } else {
            self.statuses.extend(named);
        }
        self.authinfo = authinfo.unwrap_or(self.authinfo.clone());
        self.name = command.all("name").pop().unwrap_or(self.name.clone());
        response(1000, "Done", "")
    }

    fn data(&self) -> String {
        let statuses: String = self
            .statuses
            .iter()
            .map(|name| format!("<status s='{name}'/>"))
            .collect();
        let sponsor = if self.is_ours { LOGIN } else { "LOSER" };
        format!(
            "<resData><infData xmlns='{CONTACT}'><id>eva</id><roid>C1-X</roid>{statuses}\
             <postalInfo type='int'><name>{}</name><org/><addr><street>Kratka 1</street><street/>\
             <city>Cheb</city><sp/><pc>350 02</pc><cc>CZ</cc></addr></postalInfo>\
             <voice x=''>+420.604000111</voice><fax>n/a</fax><email>eva@example.cz</email>\
             <clID>{sponsor}</clID><crDate>2020-01-01T00:00:00.0Z</crDate></infData></resData>",
            self.name
        )
    }

    fn transfer_data(&self) -> String {
        let status = self.transfer.unwrap();
        format!(
            "<resData><trnData xmlns='{CONTACT}'><id>eva</id><trStatus>{status}</trStatus><reID>{LOGIN}</reID></trnData></resData>"
        )
    }

    fn approve(&mut self) {
        self.transfer = Some("clientApproved");
        self.is_ours = true;
    }
}

#[tokio::test]
async fn a_pending_transfer_is_followed_to_its_end_and_the_contact_is_then_secured() {
    let (demo, wire, registry) = Registry::start(&[]).await;
    let browser = &mut demo.browser();
    registry.lock().unwrap().loses_next_answer = true;
    registry
        .lock()
        .unwrap()
        .statuses
        .push("clientUpdateProhibited".into());

    let page = fetch(&demo, browser, "eva", AUTHINFO)
        .await
        .says("Waiting for your registrar");
    fetch(&demo, &mut demo.browser(), "eva", AUTHINFO)
        .await
        .says("already waiting for its registrar");
    assert!(
        demo.doctor("upstream intents")
            .await
            .ends_with("pending with a registrar: 1")
    );
    demo.sql("UPDATE registry.upstream_intent SET created_at = created_at - interval '5 minutes'")
        .await;
    registry.lock().unwrap().approve();
    demo.sql("UPDATE registry.upstream_intent SET next_try_at = now() WHERE resolution IS NULL")
        .await;

    demo.message_to("eva@example.cz", "has moved to us").await;
    identify(&demo, browser, page, "eva").await;
    settled(&demo).await;
    assert_eq!(wire.commands("transfer").len(), 1);
    assert_eq!(
        registry.lock().unwrap().statuses,
        ["clientTransferProhibited"]
    );
    assert_ne!(registry.lock().unwrap().authinfo, AUTHINFO);

    // The registry's own change comes as RFC 8590's message, which the login has asked for.
    assert_eq!(wire.commands("login")[0].all("extURI"), [CHANGE_POLL]);
    registry.lock().unwrap().name = "Eva Nova".into();
    registry.lock().unwrap().has_message = true;
    demo.message_to("eva@example.cz", "What changed: name")
        .await;

    // The contact has only the ASCII form, and a fax that we cannot use.
    let owner = &mut demo.signed_in(&person("eva")).await;
    demo.send(
        owner,
        "account/contact/name",
        "contact",
        &[("name", "Eva Treti")],
    )
    .await
    .says("Eva Treti");
    let update = wire.commands("update").pop().unwrap();
    assert_eq!(
        (update.all("postalInfo@type"), update.all("fax")),
        (vec!["int".into()], vec![])
    );

    let ended = demo
        .send(owner, "account/end", "end", &[("understood", "on")])
        .await;
    assert_eq!(registry.lock().unwrap().authinfo, ended.text_of("pre"));
    assert_eq!(registry.lock().unwrap().statuses, [""; 0]);
}

#[tokio::test]
async fn a_transfer_that_is_refused_or_rejected_says_why_and_can_be_tried_again() {
    let (demo, _wire, registry) = Registry::start(&[]).await;
    let browser = &mut demo.browser();
    fetch(&demo, browser, "eva", "")
        .await
        .says("Its registrar will give it to you");
    fetch(&demo, browser, "ev", AUTHINFO)
        .await
        .says("no contact with this handle");
    for (code, words) in [
        (2201, "Not within 60 days"),
        (2304, "does not allow this now"),
        (2101, "does not offer this"),
        (2300, "already waiting"),
    ] {
        registry.lock().unwrap().refusal = Some(code);
        assert_eq!(
            fetch(&demo, browser, "eva", AUTHINFO)
                .await
                .says(words)
                .invalid(),
            ["handle"]
        );
    }

    registry.lock().unwrap().refusal = None;
    let page = fetch(&demo, browser, "eva", AUTHINFO).await;
    registry.lock().unwrap().transfer = Some("clientRejected");
    let page = past_waiting(browser, page)
        .await
        .says("has rejected the transfer");
    let page = browser
        .fill(&page, "transfer", &[("authinfo", AUTHINFO)])
        .await;
    registry.lock().unwrap().approve();
    past_waiting(browser, page)
        .await
        .says("has been transferred");
}

#[tokio::test]
async fn a_contact_that_the_registry_stops_showing_has_moved_only_if_it_was_ours() {
    let (demo, _wire, registry) = Registry::start(&["upstream.transfer=false"]).await;
    let browser = &mut demo.browser();
    let page = fetch(&demo, browser, "eva", AUTHINFO).await;
    identify(&demo, browser, page, "eva").await;
    let owner = &mut demo.signed_in(&person("eva")).await;

    registry.lock().unwrap().authinfo = "changed".into();
    compare(&demo).await;
    owner
        .get(&demo.portal("account/contact"))
        .await
        .says("may be out of date");

    for is_ours in [true, false] {
        registry.lock().unwrap().is_ours = is_ours;
        compare(&demo).await;
    }
    demo.message_to("eva@example.cz", "has left us").await;
}
