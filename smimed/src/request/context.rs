//! Tells the courtesies around a request, and the footer below it, from words that may mean more.
//!
//! Where the signer is not known to own the contact, a request passes without staff only if
//! everything else above the writer's sign-off is a known courtesy.

use std::ops::Range;

use super::declarations::Occurrence;
use super::denial::casts_doubt;
use super::labels;
use super::words::{Break, Word};

// Each list has Czech and English words, in lower case and without accents.
const GREETINGS: &str =
    "dobry dobre hezky pekny ahoj zdravim vazeni vazena vazeny hello hi dear good greetings";
const COURTESIES: &str = "den rano odpoledne vecer pani pane damy a panove podporo registre \
    prosim prosime zadam o validaci validujte overeni sveho meho muj kontaktu kontakt posilam \
    zasilam zadost prohlaseni predem za vam moc dekuji diky \
    morning afternoon evening day sir sirs or madam team support registry all please validate my \
    the contact i would like to ask you request validation of for here is declaration thank \
    thanks in advance very much hereby timto tymto preji prajem dakujem \
    sent from iphone ipad android odeslano odoslane z mojho iphonu ipadu";
const SIGN_OFFS: &str =
    "pozdravem pozdravom uctou zdravi regards sincerely faithfully cheers wishes";

/// The most words in a line that can pass as a sign-off, a name, a date or a reference.
const MAX_SHORT_LINE_WORDS: usize = 6;
const MAX_GREETING_WORDS: usize = 4;
/// The most words, numbers aside, in a note such as a place and a date.
const MAX_NOTE_WORDS: usize = 3;

fn lines(words: &[Word]) -> impl Iterator<Item = &[Word]> {
    words.split_inclusive(|word| word.break_after != Break::None)
}

/// Finds where the footer starts: at the first sign-off, person's name or line of two hyphens that
/// is at or after the position `from`. Returns the end of the text if there is none.
pub fn footer_start(words: &[Word], from: usize) -> usize {
    let mut position = 0;
    for line in lines(words) {
        if position >= from && is_sign_off(line) {
            return position;
        }

        position += line.len();
        let is_above_separator = line
            .last()
            .is_some_and(|word| word.break_after == Break::SignatureSeparator);
        if position >= from && is_above_separator {
            return position;
        }
    }
    position
}

/// Whether a line is a closing phrase, such as "Kind regards", or looks like a person's name.
fn is_sign_off(line: &[Word]) -> bool {
    if line.len() > MAX_SHORT_LINE_WORDS {
        return false;
    }
    let is_name = line.len() > 1
        && line
            .iter()
            .all(|word| word.is_capitalized && !word.punctuation.contains(':'));
    let is_closing = line.iter().any(|word| word.is_in(SIGN_OFFS));
    (is_name || is_closing) && !line.iter().any(casts_doubt)
}

/// Whether the body has nothing but the request itself, quoted lines and courtesies.
pub fn says_nothing_else(body: &[Word], declarations: &[Occurrence], handle: Option<&str>) -> bool {
    let is_known = mark_known_words(body, declarations);

    let declarations_end = declarations.last().map_or(0, |last| last.range.end);

    let mut line_start = 0;
    for line in lines(body) {
        // The handle may be repeated anywhere, as in "please validate the contact eva".
        let mut other_words = Vec::new();
        for (word, is_known) in line
            .iter()
            .zip(is_known.get(line_start..).unwrap_or_default())
        {
            if !is_known && Some(word.text.as_str()) != handle {
                other_words.push(word);
            }
        }

        let is_below_declarations = line_start >= declarations_end;
        let is_harmless =
            is_courtesy(&other_words) || (is_below_declarations && is_note(&other_words));
        if !is_harmless {
            return false;
        }
        line_start += line.len();
    }

    declarations
        .iter()
        .all(|declaration| ends_as_statement(body, declaration))
}

/// Tells for each word whether it is quoted, or belongs to a labelled value or a declaration.
fn mark_known_words(body: &[Word], declarations: &[Occurrence]) -> Vec<bool> {
    let mut is_known: Vec<bool> = body.iter().map(|word| word.is_quoted).collect();
    let mut mark = |range: Range<usize>| is_known.get_mut(range).unwrap_or_default().fill(true);

    for label in [labels::HANDLE, labels::CODE, labels::PUBLIC_REQUEST] {
        for labelled in labels::find(body, label) {
            mark(labelled.range);
        }
    }
    for (position, _) in labels::find_without_colon(body, labels::CODE) {
        mark(position..position + 2);
    }
    mark(labels::object_range(body));
    for declaration in declarations {
        mark(declaration.range.clone());
    }
    is_known
}

/// Whether these words of one line are all known courtesies, a short greeting, or someone's name.
fn is_courtesy(words: &[&Word]) -> bool {
    if words
        .iter()
        .all(|word| word.is_in(COURTESIES) || word.is_in(GREETINGS))
    {
        return true;
    }
    let is_greeting = words.len() <= MAX_GREETING_WORDS
        && words.first().is_some_and(|word| word.is_in(GREETINGS));
    let is_name = words.len() > 1 && words.iter().all(|word| word.is_capitalized);
    (is_greeting || is_name) && is_short_and_neutral(words)
}

/// Whether these words of one line are a date or a reference, and not a sentence.
fn is_note(words: &[&Word]) -> bool {
    let word_count = words.iter().filter(|word| !word.is_number()).count();
    let ends_bare = words.last().is_some_and(|word| word.punctuation.is_empty());
    word_count <= MAX_NOTE_WORDS && ends_bare && is_short_and_neutral(words)
}

fn is_short_and_neutral(words: &[&Word]) -> bool {
    words.len() <= MAX_SHORT_LINE_WORDS && !words.iter().any(|word| casts_doubt(word))
}

/// Whether a declaration is not a question, and does not go on after a comma or in brackets.
fn ends_as_statement(body: &[Word], declaration: &Occurrence) -> bool {
    let last_word = body.get(declaration.range.end - 1);
    last_word.is_some_and(|word| !word.punctuation.contains(['?', ',', '(']))
}

/// Whether the footer has a postscript, which is no courtesy.
pub fn has_postscript(footer: &[Word]) -> bool {
    let is_dotted =
        |pair: &[Word]| matches!(pair, [p, s] if p.text == "p" && s.text == "s" && !p.is_quoted);
    footer
        .iter()
        .any(|word| word.text == "ps" && !word.is_quoted)
        || footer.windows(2).any(is_dotted)
}
