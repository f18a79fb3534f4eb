//! Splits a person's name into given names and surname, leaving out academic titles.

/// Titles that are recognised with or without their dots, in lower case.
const TITLES: &[&str] = &[
    "bc", "bca", "csc", "dba", "dis", "doc", "dr", "drsc", "ing", "judr", "llm", "mba", "mddr",
    "mga", "mgr", "msc", "mudr", "mvdr", "paeddr", "pharmdr", "phd", "phdr", "prof", "rndr", "thd",
    "thdr",
];

/// Titles that are recognised only with a final dot, since without it they could be names.
const DOTTED_TITLES: &[&str] = &[
    "akad", "arch", "ba", "bba", "bsc", "dipl", "dipl-ing", "dsc", "jr", "llb", "ma", "mag", "mal",
    "md", "ml", "mpa", "phmr", "rsdr", "soch", "sr", "st", "thlic", "thmgr",
];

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
        let mut words: Vec<&str> = name
            .split([' ', ','])
            .filter(|word| !word.is_empty())
            .collect();
        while words.len() > 1 && words.last().is_some_and(|word| is_title(word)) {
            words.pop();
        }

        // "et" joins two titles, as in "Mgr. et Mgr.".
        let leading_titles = words
            .iter()
            .take_while(|word| is_title(word) || **word == "et")
            .count();
        let last_index = words.len().saturating_sub(1);
        words.split_off(leading_titles.min(last_index))
    }
}

fn is_known_title(word: &str) -> bool {
    let letters = word.replace('.', "").to_lowercase();
    TITLES.contains(&letters.as_str())
        || (word.ends_with('.') && DOTTED_TITLES.contains(&letters.as_str()))
}

/// Matches a known title, or any abbreviation that is longer than an initial.
fn looks_like_title(word: &str) -> bool {
    is_known_title(word) || (word.ends_with('.') && word.replace('.', "").chars().count() > 1)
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
