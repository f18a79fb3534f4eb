//! Decides whether the words around a declaration negate it, qualify it or take it back.
//!
//! No list of negations could be complete. So a request counts as standard only if everything else
//! above the writer's sign-off is a known courtesy, and a person reads all other requests.

use std::ops::Range;

use super::declarations::Occurrence;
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
    thanks in advance very much";
const SIGN_OFFS: &str =
    "pozdravem pozdravom uctou zdravi regards sincerely faithfully cheers wishes";
const DECLARING_VERBS: &str = "prohlasuji neprohlasuji declare";
const NEGATIONS: &str = "not no never nor cannot don't aren't isn't can't won't wouldn't didn't \
    doesn't refuse deny \
    ne neni nejsou nikoli nikoliv nikdy neprohlasuji nemohu nemuzu nechci nesouhlasim odmitam";
const WORDS_FOR_TRUE: &str = "true correct pravda pravdive spravne";
const WORDS_FOR_FALSE: &str = "false untrue nepravdive";
const HEDGES: &str = "except but only partly wrong maybe krome ale jen mimo castecne asi";
/// Words that take a declaration back even from below the sign-off. A company's standard footer
/// has none of them.
const RETRACTIONS: &str =
    "false untrue retract joking nepravdive nepravda odvolavam nesouhlasim ps";

/// The most words in a line that can pass as a sign-off, a name, a date or a reference.
const MAX_SHORT_LINE_WORDS: usize = 6;
const MAX_GREETING_WORDS: usize = 4;
/// The most words, numbers aside, in a note such as a place and a date.
const MAX_NOTE_WORDS: usize = 3;
/// How many words before a declaring verb are searched for a negation.
const NEGATION_REACH_BEFORE: usize = 8;
/// How many words are searched for a negation from a declaring verb on, the verb included.
const NEGATION_REACH_AFTER: usize = 11;

fn lines(words: &[Word]) -> impl Iterator<Item = &[Word]> {
    words.split_inclusive(|word| word.break_after != Break::None)
}

fn casts_doubt(word: &Word) -> bool {
    word.is_in(NEGATIONS) || word.is_in(HEDGES) || word.is_in(RETRACTIONS)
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

/// Whether some sentence has the writer declare something, with a negation close to the verb.
pub fn has_negated_declaration(words: &[Word]) -> bool {
    words
        .split_inclusive(Word::ends_sentence)
        .any(is_negated_declaration)
}

fn is_negated_declaration(sentence: &[Word]) -> bool {
    let is_verb = |word: &Word| !word.is_quoted && word.is_in(DECLARING_VERBS);
    let Some(verb) = sentence.iter().position(is_verb) else {
        return false;
    };
    let (before, from_verb) = sentence.split_at(verb);

    // Before the verb, a negation counts only within the same clause.
    let clause = before
        .iter()
        .rev()
        .take(NEGATION_REACH_BEFORE)
        .take_while(|word| !word.punctuation.contains([',', ':']));
    let after = from_verb.iter().take(NEGATION_REACH_AFTER);
    clause
        .chain(after)
        .any(|word| !word.is_quoted && (word.is_in(NEGATIONS) || word.is_in(WORDS_FOR_FALSE)))
}

/// Whether the body has nothing but the request itself, quoted lines and courtesies.
pub fn says_nothing_else(body: &[Word], declarations: &[Occurrence]) -> bool {
    let is_known = mark_known_words(body, declarations);
    let first_handle = labels::find(body, labels::HANDLE).next();
    let handle = first_handle.map(|labelled| &labelled.value.text);
    let declarations_end = declarations.last().map_or(0, |last| last.range.end);

    let mut line_start = 0;
    for line in lines(body) {
        // The handle may be repeated anywhere, as in "please validate the contact eva".
        let mut other_words = Vec::new();
        for (word, is_known) in line
            .iter()
            .zip(is_known.get(line_start..).unwrap_or_default())
        {
            if !is_known && Some(&word.text) != handle {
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

/// Whether the footer takes the declaration back, or has a postscript, which might.
pub fn retracts(footer: &[Word]) -> bool {
    let has_retraction = footer
        .iter()
        .any(|word| !word.is_quoted && word.is_in(RETRACTIONS));
    has_retraction || footer.windows(2).any(is_retracting_pair) || has_negated_declaration(footer)
}

/// Recognises "P. S.", and denials such as "not true".
fn is_retracting_pair(pair: &[Word]) -> bool {
    let [first, second] = pair else {
        return false;
    };
    let is_postscript = first.text == "p" && second.text == "s";
    let is_denial = first.is_in(NEGATIONS) && second.is_in(WORDS_FOR_TRUE);
    !first.is_quoted && (is_postscript || is_denial)
}
