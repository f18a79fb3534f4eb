//! Splits a person's name into given names and surname, leaving out academic titles.

use std::ops::Range;

/// Titles that are recognised with or without their dots, in lower case.
const TITLES: &[&str] = &[
    "bc", "bca", "csc", "dba", "dis", "doc", "dr", "drsc", "ing", "judr", "llm", "mba", "mddr",
    "mga", "mgr", "msc", "mudr", "mvdr", "paeddr", "pharmdr", "phd", "phdr", "prof", "rndr", "thd",
    "thdr", "artd", "bsc", "emba", "mha", "mph", "msci", "pharmd",
];

/// Titles that are recognised only with a final dot, since without it they could be names.
const DOTTED_TITLES: &[&str] = &[
    "akad",
    "arch",
    "ba",
    "bba",
    "dipl",
    "dipl-ing",
    "dsc",
    "jr",
    "llb",
    "ma",
    "mag",
    "mal",
    "md",
    "ml",
    "mpa",
    "phmr",
    "rsdr",
    "soch",
    "sr",
    "st",
    "thlic",
    "thmgr",
    "avv",
    "dott",
    "drs",
    "hab",
    "habil",
    "inż",
    "lic",
    "med",
    "mmag",
    "nat",
    "rer",
    "univ-prof",
];

/// The most pieces of a title that is written with inner dots, such as `Ph.D.`.
const MAX_TITLE_PIECES: usize = 3;

#[derive(Debug, PartialEq, Eq)]
pub struct PersonName {
    /// All the words before the surname.
    pub given: String,
    /// The surname, which is the last word. A name of one word has only a surname.
    pub family: String,
}

impl PersonName {
    /// Splits a full name such as `Ing. Jan Novák, Ph.D.` into `Jan` and `Novák`.
    pub fn split(name: &str) -> Self {
        let mut words = Self::words(name);
        let family = words.pop().unwrap_or_default().to_owned();
        Self {
            given: words.join(" "),
            family,
        }
    }

    /// Returns the words of a name, without anything at either end that looks like a title.
    pub fn words(name: &str) -> Vec<&str> {
        Self::strip_titles(name, looks_like_title)
    }

    /// Like [`Self::words`], but drops only the listed titles. Use this where adding a dot to a
    /// word must not be enough to hide it from a comparison.
    pub fn words_less_known_titles(name: &str) -> Vec<&str> {
        Self::strip_titles(name, is_known_title)
    }

    /// Drops titles from both ends of a name, but always keeps at least one word.
    fn strip_titles(name: &str, is_title: fn(&str) -> bool) -> Vec<&str> {
        let all_pieces = pieces(name);
        let text_of = |pieces: &[Range<usize>]| match (pieces.first(), pieces.last()) {
            (Some(first), Some(last)) => name.get(first.start..last.end).unwrap_or_default(),
            _ => "",
        };
        // The longest title that these many pieces can start or end with, leaving one piece over.
        let lengths = |available: usize| (1..available.min(MAX_TITLE_PIECES + 1)).rev();

        let mut rest = all_pieces.as_slice();
        while let Some((kept, _)) = lengths(rest.len())
            .map(|length| rest.split_at(rest.len() - length))
            .find(|(_, last)| is_title(text_of(last)))
        {
            rest = kept;
        }
        // "et" joins two titles, as in "Mgr. et Mgr.".
        while let Some((_, kept)) = lengths(rest.len())
            .map(|length| rest.split_at(length))
            .find(|(first, _)| is_title(text_of(first)) || text_of(first) == "et")
        {
            rest = kept;
        }
        text_of(rest)
            .split(is_separator)
            .filter(|word| !word.is_empty())
            .collect()
    }
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ','
}

/// Finds the words of a name, and also cuts them after each dot, since people write `Ing.Jana`.
fn pieces(name: &str) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    for piece in name.split_inclusive(|c| is_separator(c) || c == '.') {
        let length = piece.trim_end_matches(is_separator).len();
        if length > 0 {
            pieces.push(start..start + length);
        }
        start += piece.len();
    }
    pieces
}

fn is_known_title(text: &str) -> bool {
    // A title may have a space after a dot, as `Ph. D.` has. But `M. A.` are initials.
    let starts_with_initial = text.chars().nth(1) == Some('.');
    let word = if starts_with_initial {
        text.to_owned()
    } else {
        text.replace(". ", ".")
    };
    let letters = word.replace('.', "").to_lowercase();
    TITLES.contains(&letters.as_str())
        || (word.ends_with('.') && DOTTED_TITLES.contains(&letters.as_str()))
}

/// Matches a known title, or any abbreviation that is longer than an initial.
fn looks_like_title(text: &str) -> bool {
    let is_abbreviation = text.ends_with('.') && !text.contains(is_separator);
    is_known_title(text) || (is_abbreviation && text.replace('.', "").chars().count() > 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_are_no_part_of_a_name() {
        for (name, given, family) in [
            ("Ondřej Dvořák", "Ondřej", "Dvořák"),
            (
                "doc. Ing. arch. Jan Pavel Novák, Ph.D., MBA",
                "Jan Pavel",
                "Novák",
            ),
            ("Mgr. et Mgr. Eva Malá DiS.", "Eva", "Malá"),
            ("J. Novák ml.", "J.", "Novák"),
            ("Ing.Jana Malá", "Jana", "Malá"),
            ("doc.Ing.Jana Malá,Ph. D., MHA", "Jana", "Malá"),
            ("Jana Malá, LL. M.", "Jana", "Malá"),
            ("M. A. Novák", "M. A.", "Novák"),
            ("Ing Novák", "", "Novák"),
            ("Ing.", "", "Ing."),
        ] {
            assert_eq!(
                PersonName::split(name),
                PersonName {
                    given: given.into(),
                    family: family.into()
                }
            );
        }
    }
}
