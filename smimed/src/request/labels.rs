//! Finds labelled values among words, such as `Contact: eva` or `Objekt: priklad.cz`.

use std::ops::Range;

use super::declarations::{self, is_form_of_declare};
use super::words::{Break, Word};

// Each label is given in Czech and in English.
pub const HANDLE: &str = "kontakt contact";
/// These are also labels of other things, so they count only where [`HANDLE`] gives nothing.
pub const HANDLE_BY_OTHER_NAME: &str = "handle username id identifikator kontaktu";
pub const CODE: &str = "kod code";
pub const PUBLIC_REQUEST: &str = "zadost request";
const OBJECT: &str = "objekt object";
/// The words that follow "contact" in a footer.
const NOT_VALUES: &str = "us me details information person";

/// A label with a colon, and the one word that follows it.
pub struct Labelled<'a> {
    /// The positions of the label and the value.
    pub range: Range<usize>,
    pub value: &'a Word,
}

/// Finds each one-word value that follows one of these labels.
pub fn find<'a>(words: &'a [Word], labels: &'static str) -> impl Iterator<Item = Labelled<'a>> {
    (0..words.len()).filter_map(move |position| labelled_at(words, position, labels))
}

/// Finds each value whose label has no colon. The two must make up a line, or stand right before the
/// declaration, because the label is also an ordinary word.
pub fn find_without_colon<'a>(
    words: &'a [Word],
    labels: &'static str,
) -> impl Iterator<Item = (usize, &'a Word)> {
    (0..words.len()).filter_map(move |position| {
        let (before, [label, value, ..]) = words.split_at(position) else {
            return None;
        };
        let starts_line = before
            .last()
            .is_none_or(|word| word.break_after != Break::None);
        let ends_line = value.break_after != Break::None
            || position + 2 == words.len()
            || declarations::starting_at(words, position + 2).is_some();
        let is_pair = label.is_in(labels)
            && label.break_after == Break::None
            && !label.punctuation.contains('+');
        let is_value = !value.text.contains('@') && !value.is_in(NOT_VALUES);
        (starts_line && is_pair && is_value && ends_line).then_some((position, value))
    })
}

fn labelled_at<'a>(words: &'a [Word], position: usize, labels: &str) -> Option<Labelled<'a>> {
    let [label, value, rest @ ..] = words.get(position..)? else {
        return None;
    };
    if !label.punctuation.contains(':') || !label.is_in(labels) {
        return None;
    }

    // In a mail's footer, "Contact:" is followed by a phone number or an e-mail address.
    let is_phone_or_email = label.punctuation.contains('+')
        || value.text.contains('@')
        || rest.first().is_some_and(|next| continues_into(value, next));
    if is_phone_or_email {
        return None;
    }
    Some(Labelled {
        range: position..position + 2,
        value,
    })
}

/// Whether `value` is only the start of something longer, as in `601 123 456` or
/// `jan.novak@firma.cz`.
fn continues_into(value: &Word, next: &Word) -> bool {
    if value.break_after != Break::None {
        return false;
    }
    let starts_sentence = next.is_capitalized || is_form_of_declare(next) || next.text == "i";
    next.is_number() || (value.punctuation == "." && !starts_sentence)
}

/// Finds the label of a public request's object and the words of its name, such as `priklad` and
/// `cz`. The range is empty if the text names no object.
pub fn object_range(words: &[Word]) -> Range<usize> {
    let is_label =
        |word: &Word| word.punctuation.contains(':') && word.is_in(OBJECT) && !word.is_quoted;
    let Some(label) = words.iter().position(is_label) else {
        return 0..0;
    };

    // Punctuation joins the words of the name. A line's end or a standard sentence ends it.
    for (position, word) in words.iter().enumerate().skip(label + 1) {
        let is_last = word.break_after != Break::None
            || word.punctuation.is_empty()
            || declarations::starting_at(words, position + 1).is_some();
        if is_last {
            return label..position + 1;
        }
    }
    label..label
}

/// The letters and digits of the object's name, or an empty string if the text names no object.
pub fn object_name(words: &[Word]) -> String {
    let Some([_label, name @ ..]) = words.get(object_range(words)) else {
        return String::new();
    };
    name.iter()
        .flat_map(|word| word.text.chars())
        .filter(|c| c.is_alphanumeric())
        .collect()
}
