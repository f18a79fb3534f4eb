//! Extracts the text that an HTML mail shows, and marks what it quotes or strikes out with `>`.
//!
//! Only the tokenizer is used, because a document tree can grow with the square of the markup.

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

/// Elements that start and end a line.
const LINE_TAGS: [&str; 3] = ["div", "li", "tr"];
/// Elements that start and end a paragraph.
const PARAGRAPH_TAGS: [&str; 9] = [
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
/// Elements whose text is quoted or struck out.
const QUOTE_TAGS: [&str; 4] = ["blockquote", "s", "del", "strike"];
/// Elements whose text is never shown.
const HIDDEN_TAGS: [&str; 4] = ["title", "style", "script", "template"];
/// Elements that have no end tag.
const VOID_TAGS: [&str; 9] = [
    "br", "hr", "img", "meta", "link", "input", "col", "base", "wbr",
];
const MAX_DEPTH: usize = 200;
const MAX_NAME_CHARS: usize = 30;

/// An open element. It inherits both flags from the elements around it.
#[derive(Clone, Default)]
struct Element {
    name: String,
    is_quoted: bool,
    is_hidden: bool,
}

impl Element {
    fn new(tag: &StartTag<()>, parent: &Self) -> Self {
        let name = String::from_utf8_lossy(&tag.name);
        let style = attribute(tag, "style").unwrap_or_default().replace(' ', "");
        // Gmail indents a paragraph by making it a quotation with no border.
        let is_indent = name == "blockquote"
            && style.contains("border:none")
            && attribute(tag, "type").is_none();
        let is_quoted =
            (QUOTE_TAGS.contains(&&*name) && !is_indent) || style.contains("line-through");
        let is_hidden = HIDDEN_TAGS.contains(&&*name)
            || attribute(tag, "hidden").is_some()
            || style.contains("display:none")
            || style.contains("visibility:hidden");
        Self {
            name: name.chars().take(MAX_NAME_CHARS).collect(),
            is_quoted: parent.is_quoted || is_quoted,
            is_hidden: parent.is_hidden || is_hidden,
        }
    }
}

pub fn visible_text(markup: &str) -> String {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);

    let mut text = String::new();
    let mut open_elements = Vec::<Element>::new();
    for Ok(token) in Tokenizer::new_with_emitter(markup, emitter) {
        let parent = open_elements.last().cloned().unwrap_or_default();
        match token {
            Token::String(words) if !parent.is_hidden => {
                let words = String::from_utf8_lossy(&words).replace(['\r', '\n'], " ");
                if parent.is_quoted {
                    text += &format!("\n> {words}\n");
                } else {
                    text += &words;
                }
            }
            Token::StartTag(tag) => {
                let element = Element::new(&tag, &parent);
                push_separator(&mut text, &element.name);
                if !VOID_TAGS.contains(&&*element.name) && open_elements.len() < MAX_DEPTH {
                    open_elements.push(element);
                }
            }
            Token::EndTag(tag) => {
                let name = String::from_utf8_lossy(&tag.name);
                push_separator(&mut text, &name);
                // An end tag also closes whatever was left open inside its element.
                if let Some(index) = open_elements.iter().rposition(|open| open.name == name) {
                    open_elements.truncate(index);
                }
            }
            _ => {}
        }
    }
    text
}

/// The value of an attribute, in lower case.
fn attribute(tag: &StartTag<()>, name: &str) -> Option<String> {
    let value = tag.attributes.get(name.as_bytes())?;
    Some(String::from_utf8_lossy(value).to_ascii_lowercase())
}

/// Appends what a reader sees at the start or the end of an element, such as a line break.
fn push_separator(text: &mut String, tag_name: &str) {
    // Trailing spaces collapse into one.
    if text.ends_with(' ') {
        text.truncate(text.trim_end_matches(' ').len() + 1);
    }

    let is_at_line_start = text.trim_end_matches(' ').ends_with('\n');
    let separator = match tag_name {
        "br" => "\n",
        "td" => " ",
        "q" => "\"",
        _ if PARAGRAPH_TAGS.contains(&tag_name) => "\n\n",
        _ if LINE_TAGS.contains(&tag_name) && !is_at_line_start => "\n",
        _ => "",
    };
    text.push_str(separator);
}

#[cfg(test)]
mod tests {
    #[test]
    fn unclosed_formatting_is_not_repeated_in_each_paragraph() {
        let unclosed: String = (0..10_000).map(|id| format!("<b id={id}>")).collect();
        let markup = unclosed + &"<p>x".repeat(40_000);
        assert_eq!(super::visible_text(&markup), "\n\nx".repeat(40_000));
    }
}
