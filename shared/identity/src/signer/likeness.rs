//! Says how alike two spellings of a name are.

use matrika_value::without_accents;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// How letters are written where they are missing, if Unicode cannot take an accent off them.
const PLAIN_LETTERS: [(char, &str); 9] = [
    ('ł', "l"),
    ('ø', "o"),
    ('đ', "d"),
    ('ð', "d"),
    ('ħ', "h"),
    ('ı', "i"),
    ('æ', "ae"),
    ('œ', "oe"),
    ('þ', "th"),
];
/// How passports write these letters (ICAO 9303).
const DIGRAPHS: [(char, &str); 5] = [
    ('ä', "ae"),
    ('ö', "oe"),
    ('ü', "ue"),
    ('å', "aa"),
    ('ø', "oe"),
];

/// The order is from best to worst, so `min` picks the better one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    Same,
    /// Close enough for staff to judge, as when only accents or the order of the words differ.
    Near,
    Different,
}

/// Puts a text in lower case and composed form, with single spaces in place of punctuation.
pub(super) fn normalise(text: &str) -> String {
    // In capitals, ß is written SS.
    let text = text
        .nfkc()
        .collect::<String>()
        .to_lowercase()
        .replace('ß', "ss");
    let words: Vec<&str> = text
        .split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c))
        .filter(|word| !word.is_empty())
        .collect();
    words.join(" ")
}

/// Compares two normalised texts.
pub(super) fn likeness(a: &str, b: &str) -> Likeness {
    if a == b && !a.is_empty() {
        Likeness::Same
    } else if resembles(&a.replace(' ', ""), &b.replace(' ', "")) {
        Likeness::Near
    } else {
        Likeness::Different
    }
}

/// Whether two normalised texts are the same once they are written in plain letters.
pub(super) fn resembles(a: &str, b: &str) -> bool {
    let plain = |text: &str| respell(&without_accents(text), &PLAIN_LETTERS);
    let with_digraphs = |text: &str| plain(&respell(text, &DIGRAPHS));
    plain(a) == plain(b) || with_digraphs(a) == with_digraphs(b)
}

fn respell(text: &str, spellings: &[(char, &str)]) -> String {
    let mut text = text.to_owned();
    for &(letter, spelling) in spellings {
        text = text.replace(letter, spelling);
    }
    text
}
