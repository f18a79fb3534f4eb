//! Splits plain text into words, whatever its wrapping, letter case and accents, and marks the
//! words that it only quotes from another message.

use matrika_value::without_accents;

/// The starts of lines under which a mail program repeats another message, with no quote marks.
const FORWARD_HEADINGS: [&str; 7] = [
    "original message",
    "forwarded message",
    "puvodni zprava",
    "puvodni e-mail",
    "preposlana zprava",
    "begin forwarded",
    "zacatek preposlane",
];
/// A repeated message may also start with one of these headers, followed by one of the others.
const SENDER_HEADERS: &str = "from od von de";
const OTHER_HEADERS: &str =
    "sent date to cc subject odeslano datum komu predmet gesendet an betreff";
/// The ends of lines such as "On Monday, Eva wrote:".
const ATTRIBUTIONS: [&str; 5] = ["wrote:", "napsal:", "napsala:", "napsal(a):", "schrieb:"];
const QUOTATION_MARKS: [char; 10] = ['"', '„', '“', '”', '«', '»', '‚', '‘', '’', '\''];

/// The soft hyphen, the zero-width space and the byte-order mark.
const INVISIBLE_CHARS: [char; 3] = ['\u{ad}', '\u{200b}', '\u{feff}'];
const UNICODE_HYPHENS: [char; 2] = ['\u{2010}', '\u{2011}'];

/// What separates two words besides spaces and punctuation, from the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Break {
    None,
    Line,
    Paragraph,
    /// A line of two hyphens, which by convention stands above a mail's footer.
    SignatureSeparator,
}

#[derive(Debug)]
pub struct Word {
    /// The word in lower case and without accents.
    pub text: String,
    pub is_capitalized: bool,
    /// The punctuation between this word and the next.
    pub punctuation: String,
    pub break_after: Break,
    /// Whether the word's line is quoted from another message.
    pub is_quoted: bool,
    /// Whether it may yet be the writer's own, as it stands below a rule in an unmarked quotation.
    pub may_be_answer: bool,
    /// Whether a quotation mark stands right before the word.
    pub opens_quotation: bool,
}

impl Word {
    /// Whether the word is in a list of words that are separated by spaces. A listed word that ends
    /// in a star stands for every word that starts so.
    pub fn is_in(&self, list: &str) -> bool {
        list.split_ascii_whitespace()
            .any(|listed| match listed.strip_suffix('*') {
                Some(start) => self.text.starts_with(start),
                None => listed == self.text,
            })
    }

    pub fn is_number(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn ends_sentence(&self) -> bool {
        self.punctuation.contains(['.', '!']) || self.break_after >= Break::Paragraph
    }
}

pub fn split(text: &str) -> Vec<Word> {
    let text = without_accents(text)
        .replace(INVISIBLE_CHARS, "")
        .replace(UNICODE_HYPHENS, "-")
        .replace('’', "'");

    let mut words = Vec::<Word>::new();
    // Nothing marks the end of an unmarked quotation, so it runs to the end of the text.
    let mut is_in_unmarked_quote = false;
    let mut is_below_rule = false;
    let mut lines = text.lines().map(str::trim);
    while let Some(line) = lines.next() {
        if let Some(last) = words.last_mut() {
            last.break_after = last.break_after.max(break_made_by(line));
        }
        if line.is_empty() {
            continue;
        }

        let lowercase = line.to_lowercase();
        let next_line = lines
            .clone()
            .find(|next| !next.is_empty())
            .unwrap_or_default();
        let is_attribution =
            ATTRIBUTIONS.iter().any(|end| lowercase.ends_with(end)) && !has_quote_prefix(line);
        let starts_headers = is_header(line, SENDER_HEADERS)
            && is_header(next_line, OTHER_HEADERS)
            && !(words.is_empty() && is_memo_heading(line, next_line));
        let introduces_unmarked_text = is_attribution && !has_quote_prefix(next_line);
        if is_forward_heading(&lowercase) || starts_headers || introduces_unmarked_text {
            is_in_unmarked_quote = true;
            is_below_rule = false;
        } else if is_in_unmarked_quote && is_rule(line) {
            is_below_rule = true;
        }

        let is_quoted = is_in_unmarked_quote || is_attribution || has_quote_prefix(line);
        let first_new = words.len();
        push_words(&mut words, line, is_quoted);
        for word in words.iter_mut().skip(first_new) {
            word.may_be_answer = is_below_rule && !has_quote_prefix(line);
        }
    }
    words
}

/// The break that a line puts after the last word above it.
fn break_made_by(line: &str) -> Break {
    match line {
        "" => Break::Paragraph,
        "--" => Break::SignatureSeparator,
        _ => Break::Line,
    }
}

fn has_quote_prefix(line: &str) -> bool {
    line.starts_with(['>', '|'])
}

fn is_rule(line: &str) -> bool {
    line.len() >= 3 && line.chars().all(|c| "-_=*".contains(c))
}

/// Whether the first two lines of a text head a formal letter. A mail program would give the
/// sender's address, or go on with the time of sending.
fn is_memo_heading(from_line: &str, next_line: &str) -> bool {
    !from_line.contains('@') && is_header(next_line, "to komu an")
}

fn is_forward_heading(lowercase_line: &str) -> bool {
    let text = lowercase_line.trim_start_matches(['-', ' ']);
    FORWARD_HEADINGS
        .iter()
        .any(|heading| text.starts_with(heading))
}

/// Whether the line is a header with one of these names, which may be in bold, as in `*From:*`.
fn is_header(line: &str, names: &str) -> bool {
    let Some((name, _)) = line.split_once(':') else {
        return false;
    };
    let name = name.trim_matches(['*', ' ']);
    names
        .split(' ')
        .any(|listed| name.eq_ignore_ascii_case(listed))
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || "-'@".contains(c)
}

/// Appends one line's words, and adds each punctuation mark to the word before it.
fn push_words(words: &mut Vec<Word>, line: &str, is_quoted: bool) {
    let mut follows_quotation_mark = false;

    // Each piece is a run of word characters, possibly empty, and the character that ends the run.
    for piece in line.split_inclusive(|c| !is_word_char(c)) {
        let run_length = piece.trim_end_matches(|c| !is_word_char(c)).len();
        let (run, separator) = piece.split_at(run_length);

        if run.contains(char::is_alphanumeric) {
            let text = run.trim_matches(['-', '\'']);
            words.push(Word {
                text: text.to_lowercase(),
                is_capitalized: text.starts_with(char::is_uppercase),
                punctuation: String::new(),
                break_after: Break::None,
                is_quoted,
                may_be_answer: false,
                opens_quotation: follows_quotation_mark || run.starts_with('\''),
            });
        }

        follows_quotation_mark = separator.contains(QUOTATION_MARKS);
        if let Some(last) = words.last_mut() {
            last.punctuation += separator.trim();
        }
    }
}
