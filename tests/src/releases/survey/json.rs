//! Every JSON document that the programs give out: its keys, and its values where they are stored data.

use chrono::{DateTime, Months, Utc};
use serde_json::{Value, json};

use crate::connect::jwt_part;
use crate::releases::{Inventory, without_ports};
use crate::{Demo, binary, run};

/// A WebAuthn library's own form of a passkey, which is ours to change.
const OPAQUE: &str = ".passkeys[].public";

#[derive(Default)]
pub struct Documents {
    /// Such as `matrika staff list --json: [].name is a string`.
    pub keys: Inventory,
    /// Such as `matrika export: [dvorak].city = "Praha 2"`.
    pub values: Inventory,
}

impl Documents {
    fn add_keys(&mut self, source: &str, document: &Value) {
        self.keys.extend(keys(source, document));
    }

    fn add_data(&mut self, source: &str, document: &Value) {
        self.add_keys(source, document);
        self.values.extend(values(source, document));
    }
}

pub fn keys(source: &str, document: &Value) -> Inventory {
    let described = |node: Node<'_>| {
        let kind = match node.value {
            Value::Null => "null",
            Value::Bool(_) => "a boolean",
            Value::Number(_) => "a number",
            Value::String(_) => "a string",
            Value::Array(_) => "an array",
            Value::Object(_) => "an object",
        };
        format!("{source}: {} is {kind}", node.path)
    };
    Node::all(document)
        .into_iter()
        .skip(1)
        .map(described)
        .collect()
}

fn values(source: &str, document: &Value) -> Inventory {
    let is_scalar = |node: &Node<'_>| {
        !node.value.is_array() && !node.value.is_object() && !node.value.is_null()
    };
    let scalars = Node::all(document).into_iter().filter(is_scalar);
    scalars
        .map(|node| without_ports(&format!("{source}: {} = {}", node.named_path, node.value)))
        .collect()
}

struct Node<'a> {
    path: String,
    /// The path, with each element of an array named by what identifies it.
    named_path: String,
    value: &'a Value,
}

impl<'a> Node<'a> {
    fn all(document: &'a Value) -> Vec<Self> {
        let mut nodes = Vec::new();
        let mut unread = vec![Self {
            path: String::new(),
            named_path: String::new(),
            value: document,
        }];
        while let Some(node) = unread.pop() {
            if !node.path.ends_with(OPAQUE) {
                unread.extend(node.children());
            }
            nodes.push(node);
        }
        nodes
    }

    fn children(&self) -> Vec<Self> {
        let child = |step: &str, named_step: &str, value| Self {
            path: format!("{}{step}", self.path),
            named_path: format!("{}{named_step}", self.named_path),
            value,
        };
        let member = |(key, value): (&String, &'a Value)| {
            child(&format!(".{key}"), &format!(".{key}"), value)
        };
        let element = |value: &'a Value| {
            let name = ["handle", "realm", "name", "kid", "kind"]
                .iter()
                .find_map(|key| value.get(key)?.as_str());
            child("[]", &format!("[{}]", name.unwrap_or_default()), value)
        };
        match self.value {
            Value::Object(members) => members.iter().map(member).collect(),
            Value::Array(elements) => elements.iter().map(element).collect(),
            _ => Vec::new(),
        }
    }
}

/// The stored data comes first, since the later requests add to it.
pub async fn discover(demo: &Demo) -> Documents {
    let mut documents = Documents::default();
    documents.add_stored(demo).await;
    documents.add_accounts(demo).await;
    documents.add_connect(demo).await;
    documents.add_reports(demo).await;
    documents.add_public(demo).await;
    documents
}

/// What the operator's commands show of the database. It needs no daemon, and does not depend on the time.
pub async fn stored(demo: &Demo) -> Documents {
    let mut documents = Documents::default();
    documents.add_stored(demo).await;
    documents
}

async fn matrika(demo: &Demo, command: &str) -> Value {
    demo.matrika(&Vec::from_iter(command.split(' ')))
        .await
        .json()
}

/// The tests move these times.
fn clear_times(value: &mut Value) {
    match value {
        Value::String(text) if DateTime::parse_from_rfc3339(text).is_ok() => *value = Value::Null,
        Value::Array(elements) => elements.iter_mut().for_each(clear_times),
        Value::Object(members) => members.values_mut().for_each(clear_times),
        _ => {}
    }
}

impl Documents {
    async fn add_stored(&mut self, demo: &Demo) {
        let export = demo.matrika(&["export"]).await.output();
        let objects = export
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap());
        self.add_data("matrika export", &objects.collect());
        for command in [
            "contact show dvorak --json",
            "contact show nemcova --json",
            "contact show ludvik --json",
            "registrar list --json",
            "provider list --json",
            "staff list --json",
            "trust list --json",
            "validation list --outcome any --json",
        ] {
            self.add_data(&format!("matrika {command}"), &matrika(demo, command).await);
        }
        for id in demo.manifest["signed_mail"].as_object().unwrap().values() {
            let command = format!("validation show {} --json", id.as_str().unwrap());
            let mut shown = matrika(demo, &command).await;
            self.add_keys(&format!("matrika {command}"), &shown);
            // It is wording, and not data.
            shown["explanation"] = Value::Null;
            self.values
                .extend(values(&format!("matrika {command}"), &shown));
        }
    }

    async fn add_accounts(&mut self, demo: &Demo) {
        for handle in ["dvorak", "eva"] {
            let source = format!("account/data.json of {handle}");
            let mut data = demo
                .recorded_browser(handle)
                .get(&demo.portal("account/data.json"))
                .await
                .json();
            self.add_keys(&source, &data);
            clear_times(&mut data);
            self.values.extend(values(&source, &data));
        }
        let mut staff = demo.recorded_browser("staff");
        let page = staff.get(&demo.admin("authority?of=dvorak")).await;
        self.add_keys(
            "export for an authority",
            &staff
                .fill(&page, "authority", &[("reference", "1")])
                .await
                .json(),
        );
    }

    async fn add_connect(&mut self, demo: &Demo) {
        let mut server = demo.browser();
        for path in [
            ".well-known/openid-configuration",
            "connect/jwks",
            "id/dvorak",
        ] {
            let request = server
                .client
                .get(format!("{}{path}", demo.get("op")))
                .header("accept", "application/json");
            self.add_data(path, &server.send(request).await.json());
        }
        for name in ["base", "advanced"] {
            let client = demo.recorded_client(name);
            let tokens = client
                .refresh(&demo.manifest["clients"][name]["tokens"])
                .await;
            self.add_data(
                &format!("connect/userinfo of the {name} client"),
                &client.userinfo(&tokens).await,
            );
            self.add_keys("connect/token", &tokens);
            self.add_keys("ID token's header", &jwt_part(&tokens["id_token"], 0));
            self.add_keys(
                &format!("ID token of the {name} client"),
                &jwt_part(&tokens["id_token"], 1),
            );
        }
        self.add_keys(
            "connect/token, refused",
            &demo.recorded_client("base").exchange("unknown", &[]).await,
        );
        let metadata =
            json!({ "redirect_uris": ["https://new.example/back"], "default_max_age": 60 });
        let request = server
            .client
            .post(demo.connect_url("register"))
            .body(metadata.to_string());
        self.add_keys("connect/register", &server.send(request).await.json());
    }

    async fn add_reports(&mut self, demo: &Demo) {
        // It exits with 1 when a check fails, and still reports.
        let doctor = demo.matrika(&["doctor", "--json"]).await.stdout;
        self.add_keys(
            "matrika doctor --json",
            &serde_json::from_str(&doctor).unwrap(),
        );

        let client_id = demo.get("clients/base/id");
        for command in [
            "client list --json".into(),
            format!("client show --json {client_id}"),
        ] {
            let source = format!("matrika {}", command.replace(client_id, "ID"));
            self.add_keys(&source, &matrika(demo, &command).await);
        }

        let all_due = (Utc::now() + Months::new(12 * 101)).to_rfc3339();
        let jobs = matrika(demo, &format!("jobs run --dry-run --at {all_due} --json")).await;
        self.add_keys("matrika jobs run --json", &jobs);

        let export = demo.file("export.jsonl", demo.matrika(&["export"]).await.output());
        self.add_keys(
            "matrika import --json",
            &demo
                .matrika(&["import", &export, "--dry-run", "--json"])
                .await
                .json(),
        );

        let raw = demo
            .matrika(&[
                "validation",
                "show",
                demo.get("signed_mail/validation"),
                "--raw",
            ])
            .await
            .output();
        let mut inspect = binary("smimed");
        inspect.args(["inspect", &demo.file("signed.eml", raw), "--json"]);
        inspect
            .arg("--trust")
            .arg(demo.path("tls/authority.pem"))
            .arg("--crl")
            .arg(demo.path("tls/authority.crl"));
        self.add_keys("smimed inspect --json", &run(&mut inspect, "").await.json());
    }

    async fn add_public(&mut self, demo: &Demo) {
        let mut browser = demo.browser();
        for path in [
            "domain/priklad.cz",
            "domain/none.cz",
            "nameserver/ns.priklad.cz",
            "entity/dvorak",
            "help",
        ] {
            self.add_keys(
                &format!("rdap {path}"),
                &browser
                    .get(&format!("{}{path}", demo.get("rdap")))
                    .await
                    .json(),
            );
        }
        // The jobs count today, so the statistics have a recent day.
        demo.matrika(&["jobs", "run"]).await.output();
        self.add_keys(
            "statistics.json",
            &browser.get(&demo.portal("statistics.json")).await.json(),
        );
    }
}
