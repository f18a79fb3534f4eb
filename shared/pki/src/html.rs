//! The text that an HTML mail shows, with what it quotes or strikes out marked as quoted. No tree is built: one
//! can grow with the square of the markup.

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

const LINES: [&str; 3] = ["div", "li", "tr"];
const PARAGRAPHS: [&str; 9] = [
    "p",
    "blockquote",
    "table",
    "hr",
    "pre",
    "h1",
    "h2",
    "h3",
    "h4",
];
const QUOTED: [&str; 4] = ["blockquote", "s", "del", "strike"];
const VOID: [&str; 9] = [
    "br", "hr", "img", "meta", "link", "input", "col", "base", "wbr",
];
const MAX_DEPTH: usize = 200;

/// An element that is open, with what holds inside it.
#[derive(Clone, Default)]
struct Open {
    name: String,
    is_quoted: bool,
    is_hidden: bool,
}

pub fn text(markup: &str) -> String {
    let (mut text, mut open, mut emitter) =
        (String::new(), Vec::<Open>::new(), DefaultEmitter::default());
    emitter.naively_switch_states(true);
    for Ok(token) in Tokenizer::new_with_emitter(markup, emitter) {
        let around = open.last().cloned().unwrap_or_default();
        match token {
            Token::String(words) if !around.is_hidden => {
                let words = String::from_utf8_lossy(&words).replace(['\r', '\n'], " ");
                text += &if around.is_quoted {
                    format!("\n> {words}\n")
                } else {
                    words
                };
            }
            Token::StartTag(tag) => {
                let element = opened(&tag, &around);
                mark_edge(&mut text, &element.name);
                if !VOID.contains(&&*element.name) && open.len() < MAX_DEPTH {
                    open.push(element);
                }
            }
            Token::EndTag(tag) => {
                let name = String::from_utf8_lossy(&tag.name);
                mark_edge(&mut text, &name);
                open.truncate(
                    open.iter()
                        .rposition(|element| element.name == name)
                        .unwrap_or(open.len()),
                );
            }
            _ => {}
        }
    }
    text
}

fn opened(tag: &StartTag<()>, around: &Open) -> Open {
    let attribute = |name: &str| {
        tag.attributes
            .get(name.as_bytes())
            .map(|value| String::from_utf8_lossy(value).to_ascii_lowercase())
    };
    let (name, style) = (
        String::from_utf8_lossy(&tag.name),
        attribute("style").unwrap_or_default().replace(' ', ""),
    );
    let is_unseen =
        ["title", "style", "script", "template"].contains(&&*name) || attribute("hidden").is_some();
    Open {
        is_quoted: around.is_quoted || QUOTED.contains(&&*name) || style.contains("line-through"),
        is_hidden: around.is_hidden
            || is_unseen
            || style.contains("display:none")
            || style.contains("visibility:hidden"),
        name: name.chars().take(30).collect(),
    }
}

fn mark_edge(text: &mut String, name: &str) {
    text.truncate(text.trim_end_matches(' ').len() + usize::from(text.ends_with(' ')));
    *text += match name {
        "br" => "\n",
        "td" => " ",
        "q" => "\"",
        _ if PARAGRAPHS.contains(&name) => "\n\n",
        _ if LINES.contains(&name) && !text.trim_end_matches(' ').ends_with('\n') => "\n",
        _ => "",
    };
}

#[cfg(test)]
mod tests {
    #[test]
    fn unclosed_formatting_is_not_repeated_in_each_paragraph() {
        let markup = (0..10_000)
            .map(|id| format!("<b id={id}>"))
            .collect::<String>()
            + &"<p>x".repeat(40_000);
        assert_eq!(super::text(&markup), "\n\nx".repeat(40_000));
    }
}
