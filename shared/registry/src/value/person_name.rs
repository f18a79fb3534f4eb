//! A person's name without its academic titles, split into given names and surname.

/// Titles that are also written without their dot, in lower case.
const TITLES: &[&str] = &[
    "bc", "bca", "csc", "dba", "dis", "doc", "dr", "drsc", "ing", "judr", "llm", "mba", "mddr", "mga", "mgr", "msc",
    "mudr", "mvdr", "paeddr", "pharmdr", "phd", "phdr", "prof", "rndr", "thd", "thdr",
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
        Self { given: words.join(" "), family }
    }

    /// The words of a name, less the titles before and after it.
    pub fn words(name: &str) -> Vec<&str> {
        let mut words: Vec<&str> = name.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        while words.len() > 1 && words.last().is_some_and(|word| is_title(word)) {
            words.pop();
        }
        // "et" joins two titles: Mgr. et Mgr.
        let titles = words.iter().take_while(|word| is_title(word) || **word == "et").count();
        words.split_off(titles.min(words.len().saturating_sub(1)))
    }
}

/// A known title, or an abbreviation that is longer than an initial.
fn is_title(word: &str) -> bool {
    let letters = word.replace('.', "").to_lowercase();
    TITLES.contains(&letters.as_str()) || (word.ends_with('.') && letters.chars().count() > 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_are_no_part_of_a_name() {
        for (name, given, family) in [
            ("Ondřej Dvořák", "Ondřej", "Dvořák"),
            ("doc. Ing. arch. Jan Pavel Novák, Ph.D., MBA", "Jan Pavel", "Novák"),
            ("Mgr. et Mgr. Eva Malá DiS.", "Eva", "Malá"),
            ("J. Novák ml.", "J.", "Novák"),
            ("Ing Novák", "", "Novák"),
            ("Ing.", "", "Ing."),
        ] {
            assert_eq!(PersonName::split(name), PersonName { given: given.into(), family: family.into() });
        }
    }
}
