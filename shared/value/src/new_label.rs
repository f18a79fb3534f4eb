//! The rules for the label of a new domain: IDNA2008 (RFC 5891 and 5892), and the registry's policy
//! on scripts.
//!
//! Parsing a name has already applied UTS 46, which maps or refuses upper case, compatibility
//! characters and unassigned ones, and checks joiners and the direction of writing. What is checked
//! here is what UTS 46 allows and IDNA2008 does not.

use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, Script};
use icu_properties::script::ScriptWithExtensions;
use serde::Deserialize;

use crate::Problem;

/// The scripts that Japanese, Korean and Chinese each write together (UTS 39, section 5.1).
const WRITING_SYSTEMS: [&[Script]; 3] = [
    &[Script::Han, Script::Hiragana, Script::Katakana],
    &[Script::Han, Script::Hangul],
    &[Script::Han, Script::Bopomofo],
];

/// Which scripts the name of a new domain may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NameScripts {
    /// Whatever IDNA2008 allows.
    Any,
    /// One script to a name, so that a Cyrillic letter cannot pass for a Latin one among others.
    Single,
    /// No international names.
    Ascii,
}

/// Checks a label of a parsed name, in its Unicode form.
pub(crate) fn check(label: &str, scripts: NameScripts) -> Result<(), Problem> {
    let chars: Vec<char> = label.chars().collect();
    if matches!(chars[..], [_, _, '-', '-', ..]) {
        return Err(Problem::ReservedHyphens);
    }
    let has_outer_hyphen = label.starts_with('-') || label.ends_with('-');
    if has_outer_hyphen || !(0..chars.len()).all(|index| is_allowed_at(&chars, index)) {
        return Err(Problem::NotIdna);
    }

    match scripts {
        NameScripts::Single if !is_single_script(&chars) => Err(Problem::MixedScripts),
        NameScripts::Ascii if !label.is_ascii() => Err(Problem::InternationalName),
        _ => Ok(()),
    }
}

/// Applies the rules for characters that depend on their context (RFC 5892, appendix A).
fn is_allowed_at(label: &[char], index: usize) -> bool {
    let before = index.checked_sub(1).and_then(|index| label.get(index));
    let after = label.get(index + 1);
    let is_japanese = |c: &char| {
        matches!(
            script_of(*c),
            Script::Han | Script::Hiragana | Script::Katakana
        )
    };

    match label.get(index) {
        // The middle dot of Catalan.
        Some('\u{b7}') => before == Some(&'l') && after == Some(&'l'),
        // The Greek lower numeral sign.
        Some('\u{375}') => after.is_some_and(|c| script_of(*c) == Script::Greek),
        // The Hebrew geresh and gershayim.
        Some('\u{5f3}' | '\u{5f4}') => before.is_some_and(|c| script_of(*c) == Script::Hebrew),
        // The katakana middle dot.
        Some('\u{30fb}') => label.iter().any(is_japanese),
        // The two sets of Arabic-Indic digits must not meet.
        Some('\u{660}'..='\u{669}') => !label.iter().any(|c| matches!(c, '\u{6f0}'..='\u{6f9}')),
        // Parsing has checked the context of the two joiners.
        Some('\u{200c}' | '\u{200d}') => true,
        Some(c) => is_always_allowed(*c),
        None => false,
    }
}

/// Tells whether a character is PVALID (RFC 5892, sections 2 and 3).
fn is_always_allowed(c: char) -> bool {
    use GeneralCategory::*;

    match c {
        // The hyphen, and the exceptions that are allowed although they are not letters.
        '-' | '\u{6fd}' | '\u{6fe}' | '\u{f0b}' | '\u{3007}' => true,
        // The exceptions that are refused although they are letters or marks.
        '\u{640}' | '\u{7fa}' | '\u{302e}' | '\u{302f}' | '\u{3031}'..='\u{3035}' | '\u{303b}' => {
            false
        }
        // The marks for symbols and for music.
        '\u{20d0}'..='\u{20ff}' | '\u{1d100}'..='\u{1d24f}' => false,
        // The old Hangul jamo.
        '\u{1100}'..='\u{11ff}' | '\u{a960}'..='\u{a97f}' | '\u{d7b0}'..='\u{d7ff}' => false,
        _ => matches!(
            CodePointMapData::<GeneralCategory>::new().get(c),
            LowercaseLetter
                | UppercaseLetter
                | OtherLetter
                | ModifierLetter
                | DecimalNumber
                | NonspacingMark
                | SpacingMark
        ),
    }
}

/// Tells whether one script, or one writing system, has all the characters of a label.
fn is_single_script(label: &[char]) -> bool {
    let covers_label = |scripts: &[Script]| label.iter().all(|c| is_used_in(*c, scripts));
    let is_one_script = label.iter().any(|c| covers_label(&[script_of(*c)]));
    is_one_script || WRITING_SYSTEMS.into_iter().any(covers_label)
}

/// Tells whether a character belongs to one of these scripts, or to all, as a digit does.
fn is_used_in(c: char, scripts: &[Script]) -> bool {
    let used_in = ScriptWithExtensions::new().get_script_extensions_val(c);
    used_in.iter().any(|script| {
        matches!(script, Script::Common | Script::Inherited) || scripts.contains(&script)
    })
}

fn script_of(c: char) -> Script {
    CodePointMapData::<Script>::new().get(c)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DomainName;

    fn register(label: &str, scripts: NameScripts) -> Result<(), Problem> {
        format!("{label}.cz")
            .parse::<DomainName>()?
            .check_new(scripts)
    }

    #[test]
    fn a_word_of_any_one_language_is_a_new_label() {
        for label in [
            "a--b",
            "123",
            "háčky-2",
            "straße",
            "пример",
            "l·l",
            "日本のドメイン",
            "ア・ー",
            "한국語",
            "שלום",
        ] {
            assert_eq!(register(label, NameScripts::Single), Ok(()), "{label}");
        }
    }

    #[test]
    fn idna2008_holds_under_every_policy() {
        for label in [
            "💩",
            "xn--ls8h",
            "i♥u",
            "a·b",
            "a・b",
            "͵a",
            "a\u{20d7}",
            "بـب",
            "\u{1100}",
            "-č",
            "č-",
        ] {
            assert_eq!(
                register(label, NameScripts::Any),
                Err(Problem::NotIdna),
                "{label}"
            );
        }
        for label in ["ab--c", "čá--p"] {
            assert_eq!(
                register(label, NameScripts::Any),
                Err(Problem::ReservedHyphens)
            );
        }
        for label in ["a\u{200d}b", "aש", "\u{301}a", "xn--abc-"] {
            assert!(register(label, NameScripts::Any).is_err(), "{label}");
        }
    }

    #[test]
    fn the_policy_decides_about_mixed_scripts_and_international_names() {
        for label in ["p\u{430}ypal", "g\u{3bf}\u{3bf}gle", "の한"] {
            assert_eq!(register(label, NameScripts::Any), Ok(()));
            assert_eq!(
                register(label, NameScripts::Single),
                Err(Problem::MixedScripts)
            );
        }
        assert_eq!(
            register("háčky", NameScripts::Ascii),
            Err(Problem::InternationalName)
        );
        assert_eq!(register("hacky", NameScripts::Ascii), Ok(()));
    }
}
