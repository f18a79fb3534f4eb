//! The text that an HTML mail shows, with what it quotes or strikes out marked as quoted.

use ego_tree::iter::Edge;
use scraper::node::Element;
use scraper::{Html, Node};

const LINES: [&str; 4] = ["br", "div", "li", "tr"];
const PARAGRAPHS: [&str; 9] = ["p", "blockquote", "table", "hr", "pre", "h1", "h2", "h3", "h4"];
const QUOTED: [&str; 5] = ["blockquote", "q", "s", "del", "strike"];

pub fn text(markup: &str) -> String {
    let (mut text, mut quoted, mut hidden) = (String::new(), 0_i32, 0_i32);
    for edge in Html::parse_document(markup).tree.root().traverse() {
        let (node, step) = match edge {
            Edge::Open(node) => (node, 1),
            Edge::Close(node) => (node, -1),
        };
        match node.value() {
            Node::Text(words) if step > 0 && hidden == 0 => {
                let words = words.replace(['\r', '\n'], " ");
                text += &if quoted > 0 { format!("\n> {words}\n") } else { words };
            }
            Node::Element(element) => {
                let name = element.name();
                quoted += step * i32::from(QUOTED.contains(&name) || style(element).contains("line-through"));
                hidden += step * i32::from(is_hidden(element));
                if PARAGRAPHS.contains(&name) {
                    text += "\n\n";
                } else if name == "td" {
                    text.push(' ');
                } else if LINES.contains(&name)
                    && if name == "br" { step > 0 } else { !text.trim_end_matches(' ').ends_with('\n') }
                {
                    text.push('\n');
                }
            }
            _ => {}
        }
    }
    text
}

fn style(element: &Element) -> String {
    element.attr("style").unwrap_or_default().to_ascii_lowercase().replace(' ', "")
}

fn is_hidden(element: &Element) -> bool {
    ["head", "style", "script", "template"].contains(&element.name())
        || element.attr("hidden").is_some()
        || ["display:none", "visibility:hidden"].iter().any(|rule| style(element).contains(rule))
}
