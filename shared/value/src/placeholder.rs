//! Recognises what databases, spreadsheets and scripts write in an export where there is no value.

/// Spellings, in any letter case, that are no word of any name or address.
const CERTAIN: [&str; 9] = [
    "null",
    "\\n",
    "(null)",
    "<null>",
    "[null]",
    "#n/a",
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
