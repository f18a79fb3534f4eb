//! Recognises what databases, spreadsheets and scripts write in an export where there is no value.

/// Spellings, in any letter case, that are no word of any name or address.
const CERTAIN: [&str; 15] = [
    "null",
    "\\n",
    "(null)",
    "<null>",
    "[null]",
    "#n/a",
    "#ref!",
    "#value!",
    "#name?",
    "#num!",
    "#null!",
    "#div/0!",
    "n/a",
    "<na>",
    "undefined",
];
/// Spellings that count only in this letter case. Nan is a town, and so is Nil.
const CASE_SENSITIVE: [&str; 6] = ["NaN", "nan", "NaT", "None", "nil", "NA"];

pub fn is_placeholder(text: &str) -> bool {
    let text = text.trim();
    CASE_SENSITIVE.contains(&text) || CERTAIN.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether a text stands for no authinfo. People also leave a dash there, which elsewhere is a
/// value that registries hold, as the street of a house that has none.
pub fn is_placeholder_authinfo(text: &str) -> bool {
    is_placeholder(text) || text.trim().chars().all(|c| "-–—".contains(c))
}
