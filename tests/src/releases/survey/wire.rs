//! What whois and EPP say of the stored objects, and the registrars' poll messages.

use crate::Demo;
use crate::epp::Reply;
use crate::releases::Inventory;

/// These differ from one answer to the next.
const VARYING_ELEMENTS: [&str; 2] = ["svTRID", "svDate"];

pub async fn whois(demo: &Demo) -> Inventory {
    let mut inventory = Inventory::new();
    for query in [
        "priklad.cz",
        "nemcova",
        "-T registrar REG-A",
        "-r -i admin-c svoboda",
        "nobody",
    ] {
        let answer = demo.whois(query).await;
        let lines = answer
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with("% "));
        inventory.extend(lines.map(|line| format!("{query} | {line}")));
    }
    inventory
}

pub async fn epp(demo: &Demo) -> Inventory {
    let mut inventory = Inventory::new();
    let mut fred = demo.epp("REG-A").await;
    inventory.extend(elements("fred greeting", &fred.greeting));
    for (command, content) in [
        ("contact info", "<id>svoboda</id>"),
        ("domain info", "<name>priklad.cz</name>"),
        ("nsset info", "<id>NSS-PRIKLAD</id>"),
        ("keyset info", "<id>KEY-PRIKLAD</id>"),
    ] {
        inventory.extend(elements(
            &format!("fred {command}"),
            &fred.run(command, content).await.expect(1000),
        ));
    }
    let mut ietf = demo.epp_on("epp_ietf", "REG-B").await;
    inventory.extend(elements("ietf greeting", &ietf.greeting));
    inventory.extend(elements(
        "ietf contact info",
        &ietf
            .run("contact info", "<id>ludvik</id>")
            .await
            .expect(1000),
    ));
    inventory
}

/// Reads and acknowledges all of REG-A's messages.
pub async fn poll(demo: &Demo) -> Inventory {
    let messages = demo.epp("REG-A").await.drain().await;
    messages
        .iter()
        .flat_map(|message| elements(&format!("message {}", message.one("msgQ@id")), message))
        .collect()
}

/// Each text, attribute and change of namespace in a frame, after the path to its element.
fn elements(source: &str, reply: &Reply) -> Vec<String> {
    let document = roxmltree::Document::parse(&reply.0).unwrap();
    let mut lines = Vec::new();
    for element in document.descendants().filter(|node| node.is_element()) {
        let mut names: Vec<&str> = element
            .ancestors()
            .map(|node| node.tag_name().name())
            .collect();
        names.reverse();
        let path = format!("{source} {}", names.join("/"));
        let namespace = element.tag_name().namespace();
        if namespace != element.parent().unwrap().tag_name().namespace() {
            lines.push(format!("{path}@xmlns = {}", namespace.unwrap_or_default()));
        }
        lines.extend(
            element
                .attributes()
                .map(|attribute| format!("{path}@{} = {}", attribute.name(), attribute.value())),
        );
        if element.first_element_child().is_none() {
            let text = element
                .text()
                .filter(|_| !VARYING_ELEMENTS.contains(&element.tag_name().name()));
            lines.push(text.map_or(path.clone(), |text| format!("{path} = {text}")));
        }
    }
    lines
}
