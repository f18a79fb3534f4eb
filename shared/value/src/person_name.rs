//! A person's name without its academic titles, split into given names and surname.

/// Titles that are also written without their dot, in lower case.
const TITLES: &[&str] = &[
    "bc", "bca", "csc", "dba", "dis", "doc", "dr", "drsc", "ing", "judr", "llm", "mba", "mddr",
    "mga", "mgr", "msc", "mudr", "mvdr", "paeddr", "pharmdr", "phd", "phdr", "prof", "rndr", "thd",
    "thdr",
];

/// Without a dot, these could be names.
const DOTTED_TITLES: &[&str] = &[
    "akad", "arch", "ba", "bba", "bsc", "dipl", "dipl-ing", "dsc", "jr", "llb", "ma", "mag", "mal",
    "md", "ml", "mpa", "phmr", "rsdr", "soch", "sr", "st", "thlic", "thmgr",
];

#[derive(Debug, PartialEq, Eq)]
pub struct PersonName {
    pub given: String,
    /// The last word. A name of one word is a surname alone.
    pub family: String,
}

impl PersonName {
    pub fn split(name: &str) -> Self {
        let mut words = Self::words(name);
        let family = words.pop().unwrap_or_default().to_owned();
        Self {
            given: words.join(" "),
            family,
        }
    }

    /// The words of a name, less whatever looks like a title before and after it.
    pub fn words(name: &str) -> Vec<&str> {
        Self::less(name, looks_like_title)
    }

    /// As [`Self::words`], where a dot must not be enough to hide a word.
    pub fn words_less_known_titles(name: &str) -> Vec<&str> {
        Self::less(name, is_known_title)
    }

    fn less(name: &str, is_title: fn(&str) -> bool) -> Vec<&str> {
        let mut words: Vec<&str> = name
            .split([' ', ','])
            .filter(|word| !word.is_empty())
            .collect();
        while words.len() > 1 && words.last().is_some_and(|word| is_title(word)) {
            words.pop();
        }
        // "et" joins two titles: Mgr. et Mgr.
        let titles = words
            .iter()
            .take_while(|word| is_title(word) || **word == "et")
            .count();
        words.split_off(titles.min(words.len().saturating_sub(1)))
    }
}

fn is_known_title(word: &str) -> bool {
    let letters = word.replace('.', "").to_lowercase();
    TITLES.contains(&letters.as_str())
        || (word.ends_with('.') && DOTTED_TITLES.contains(&letters.as_str()))
}

/// A known title, or an abbreviation that is longer than an initial.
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
