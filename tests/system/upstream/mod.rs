//! Matrika beside another registry, which is a second demo or a script.

mod drill;
mod editing;
mod following;
mod joining;
mod link;
mod mirror;
mod scripted_fred;
mod scripted_ietf;
mod staying;

use matrika_tests::connect::BACK;
use matrika_tests::epp::{Epp, Reply, contact};
use matrika_tests::portal::PASSWORD;
use matrika_tests::wire::Wire;
use matrika_tests::{Browser, Demo, Page, Person, eventually};
use serde_json::{Value, json};

/// The authinfo of each contact that a test creates.
const AUTHINFO: &str = "Known-to-Eva-1";

/// A page waits as long as a busy machine may need, and the link is quick to notice things.
const QUICK: [&str; 5] = [
    "limits.enabled=false",
    "upstream.wait=4m",
    "upstream.requests=1000 per 1s",
    "upstream.poll_interval=200ms",
    "upstream.compare_interval=1h",
];
/// With this, every page that needs the registry finds it too slow.
const NO_WAIT: &str = "upstream.wait=1ms";

/// Matrika, and the registry that it runs beside.
struct Pair {
    ours: Demo,
    wire: Wire,
    registry: Demo,
}

async fn start_beside(wire: &Wire, settings: &[&str]) -> Demo {
    let link = Vec::from_iter(wire.settings.iter().map(String::as_str));
    Demo::for_portal(&[&QUICK[..], &link, settings].concat()).await
}

impl Pair {
    async fn start(dialect: &str, settings: &[&str]) -> Self {
        let registry = Demo::for_portal(&["limits.enabled=false"]).await;
        let wire = Wire::to_registry(&registry, dialect);
        Self {
            ours: start_beside(&wire, settings).await,
            wire,
            registry,
        }
    }

    /// Has the registry's own staff change one item of eva's contact.
    async fn amend(&self, option: &str, value: &str) {
        let amend = [
            "contact",
            "amend",
            "eva",
            "--court-order",
            "1",
            option,
            value,
        ];
        self.registry.matrika(&amend).await.output();
    }

    /// Logs in to the registry as the registrar that people come from.
    async fn registrar(&self) -> Epp {
        self.registry.epp("REG-A").await
    }

    /// Creates a contact in the registry, with the address `HANDLE@example.cz`.
    async fn create(&self, handle: &str) {
        let content = contact(handle, &format!("<authInfo>{AUTHINFO}</authInfo>"));
        let mut registrar = self.registrar().await;
        registrar.run("contact create", &content).await.expect(1000);
    }

    /// Has the contact's registrar change it.
    async fn change(&self, handle: &str, change: &str) -> Reply {
        let content = format!("<id>{handle}</id><chg>{change}</chg>");
        let mut registrar = self.registrar().await;
        registrar.run("contact update", &content).await
    }

    /// Creates the contact `eva` in the registry, makes an identity of it, and signs in.
    async fn with_eva(&self) -> Browser {
        self.create("eva").await;
        let mut browser = self.ours.browser();
        let page = fetch(&self.ours, &mut browser, "eva", AUTHINFO).await;
        identify(&self.ours, &mut browser, page, "eva").await;
        settled(&self.ours).await;
        let owner = self.ours.signed_in(&person("eva")).await;
        self.ours.drain_outbox().await;
        owner
    }
}

fn person(handle: &str) -> Person {
    Person {
        handle: handle.parse().unwrap(),
        password: PASSWORD.into(),
        ..Person::default()
    }
}

/// Sends the form that asks for a contact, and gives the page that follows.
async fn fetch(demo: &Demo, browser: &mut Browser, handle: &str, authinfo: &str) -> Page {
    let fields = [("handle", handle), ("authinfo", authinfo)];
    demo.send(browser, "transfer", "transfer", &fields).await
}

/// Goes from the page that follows [`fetch`] to a finished identity.
async fn identify(demo: &Demo, browser: &mut Browser, page: Page, handle: &str) {
    let page = past_waiting(browser, page).await;
    browser.fill(&page, "identify", &[]).await;
    let halves = demo.halves_sent_to(&format!("{handle}@example.cz")).await;
    demo.activate(handle, &halves)
        .await
        .says("identity is ready");
}

/// The form `id` on the page for one part of the contact.
async fn edit(
    demo: &Demo,
    owner: &mut Browser,
    part: &str,
    id: &str,
    fields: &[(&str, &str)],
) -> Page {
    demo.send(owner, &format!("account/contact/{part}"), id, fields)
        .await
}

/// Reloads a page that waits for the registry, as a browser does, until it shows something else.
async fn past_waiting(browser: &mut Browser, page: Page) -> Page {
    if page.header("refresh").is_empty() {
        return page;
    }
    eventually("the end of the waiting", async || {
        let next = browser.get(page.url.as_str()).await;
        next.header("refresh").is_empty().then_some(next)
    })
    .await
}

/// Waits until no intent waits.
async fn settled(demo: &Demo) {
    until_sql(
        demo,
        "SELECT count(*) FROM registry.upstream_intent WHERE resolution IS NULL",
        "0",
    )
    .await;
}

async fn until_sql(demo: &Demo, query: &str, expected: &str) {
    eventually(&format!("{query} to give {expected}"), async || {
        (demo.sql(query).await == [expected]).then_some(())
    })
    .await;
}

/// Has every copy compared now, and waits for that.
async fn compare(demo: &Demo) {
    demo.sql("UPDATE registry.upstream_binding SET compare_at = 'epoch'")
        .await;
    let due = "SELECT count(*) FROM registry.upstream_binding WHERE compare_at = 'epoch'";
    until_sql(demo, due, "0").await;
}

async fn show(demo: &Demo, handle: &str) -> Value {
    demo.matrika(&["contact", "show", handle, "--json"])
        .await
        .json()
}

/// Signs in to a site, and gives what it learns.
async fn claims(demo: &Demo, handle: &str) -> Value {
    let site = demo.new_site(BACK, json!({})).await;
    let url = site.url(&[("scope", "openid profile email")]);
    let consent = [("release", "email")];
    let back = demo
        .browser()
        .complete(&url, &person(handle), &consent)
        .await;
    site.userinfo(&site.exchange(&back.parameter("code"), &[]).await)
        .await
}

/// Marks `eva` as validated.
async fn validate(demo: &Demo) {
    demo.sql(
        "INSERT INTO identity.validation
         SELECT a.id, 'letter', now() FROM identity.account a JOIN registry.object o ON o.id = contact_id
         WHERE key = 'eva'",
    )
    .await;
}
