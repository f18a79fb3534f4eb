//! Splits plain text into words, whatever its wrapping, letter case and accents, and marks those that it only repeats.

use matrika_value::without_accents;

/// Lines under which a mail program repeats someone else's message with no quote marks.
const QUOTE_HEADS: [&str; 7] = [
    "original message",
    "forwarded message",
    "puvodni zprava",
    "puvodni e-mail",
    "preposlana zprava",
    "begin forwarded",
    "zacatek preposlane",
];
const SENDER_HEADERS: &str = "from od von de";
const OTHER_HEADERS: &str =
    "sent date to cc subject odeslano datum komu predmet gesendet an betreff";
const ATTRIBUTIONS: [&str; 5] = ["wrote:", "napsal:", "napsala:", "napsal(a):", "schrieb:"];
const QUOTE_MARKS: [char; 10] = ['"', '„', '“', '”', '«', '»', '‚', '‘', '’', '\''];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Break {
    None,
    Line,
    Paragraph,
    /// A line of two hyphens.
    Signature,
}

#[derive(Debug)]
pub struct Word {
    pub text: String,
    pub is_capital: bool,
    /// The punctuation between it and the next word.
    pub after: String,
    /// What separates it from the next word.
    pub then: Break,
    /// Its line is from another message.
    pub is_quoted: bool,
    pub opens_quotation: bool,
}

impl Word {
    pub fn is_in(&self, list: &str) -> bool {
        list.split_whitespace().any(|listed| listed == self.text)
    }

    pub fn ends_sentence(&self) -> bool {
        self.after.contains(['.', '!']) || self.then >= Break::Paragraph
    }
}

pub fn split(text: &str) -> Vec<Word> {
    let plain = without_accents(text)
        .replace(['\u{ad}', '\u{200b}', '\u{feff}'], "")
        .replace(['\u{2010}', '\u{2011}'], "-")
        .replace('’', "'");
    let (mut words, mut is_below_head, mut lines) =
        (Vec::<Word>::new(), false, plain.lines().map(str::trim));
    while let Some(line) = lines.next() {
        if let Some(last) = words.last_mut() {
            last.then = last.then.max(match line {
                "" => Break::Paragraph,
                "--" => Break::Signature,
                _ => Break::Line,
            });
        }
        if line.is_empty() {
            continue;
        }
        let (lower, next) = (
            line.to_lowercase(),
            lines
                .clone()
                .find(|next| !next.is_empty())
                .unwrap_or_default(),
        );
        let is_attribution =
            ATTRIBUTIONS.iter().any(|end| lower.ends_with(end)) && !is_marked(line);
        is_below_head |= QUOTE_HEADS
            .iter()
            .any(|head| lower.trim_start_matches(['-', ' ']).starts_with(head))
            || is_header(line, SENDER_HEADERS) && is_header(next, OTHER_HEADERS)
            || is_attribution && !is_marked(next);
        add_line(
            &mut words,
            line,
            is_below_head || is_attribution || is_marked(line),
        );
    }
    words
}

fn is_marked(line: &str) -> bool {
    line.starts_with(['>', '|'])
}

fn is_header(line: &str, names: &str) -> bool {
    line.split_once(':').is_some_and(|(name, _)| {
        names
            .split(' ')
            .any(|listed| name.trim_matches(['*', ' ']).eq_ignore_ascii_case(listed))
    })
}

fn add_line(words: &mut Vec<Word>, line: &str, is_quoted: bool) {
    let (is_letter, mut follows_mark) = (|c: char| c.is_alphanumeric() || "-'@".contains(c), false);
    for piece in line.split_inclusive(|c| !is_letter(c)) {
        let (text, mark) = piece.split_at(piece.trim_end_matches(|c| !is_letter(c)).len());
        if text.contains(char::is_alphanumeric) {
            let bare = text.trim_matches(['-', '\'']);
            let (is_capital, opens_quotation) = (
                bare.starts_with(char::is_uppercase),
                follows_mark || text.starts_with('\''),
            );
            words.push(Word {
                text: bare.to_lowercase(),
                is_capital,
                after: String::new(),
                then: Break::None,
                is_quoted,
                opens_quotation,
            });
        }
        follows_mark = mark.contains(QUOTE_MARKS);
        words
            .last_mut()
            .into_iter()
            .for_each(|last| last.after += mark.trim());
    }
}
