//! Splits a line into runs, each of which has one font, one script and one direction.

use ttf_parser::Face;
use unicode_bidi::{Level, ParagraphBidiInfo};
use unicode_script::Script;

use crate::font::Font;
use crate::script::{has, has_all, words};

/// Text that can be shaped in one go.
pub struct Run<'a> {
    pub text: &'a str,
    pub font: Font,
    pub is_right_to_left: bool,
}

/// Returns a line's runs from left to right, by the Unicode bidirectional algorithm. `level` is the
/// direction of the paragraph that the line belongs to.
pub fn visual_runs<'a>(
    text: &'a str,
    level: Level,
    candidates: &[(Font, Face<'_>)],
) -> Vec<Run<'a>> {
    if text.is_empty() {
        return Vec::new();
    }
    let bidi = ParagraphBidiInfo::new(text, Some(level));
    let (levels, ranges) = bidi.visual_runs(0..text.len());

    let mut runs = Vec::new();
    for range in ranges {
        let is_right_to_left = levels.get(range.start).is_some_and(Level::is_rtl);
        let mut parts = split_by_font(text.get(range).unwrap_or_default(), candidates);
        if is_right_to_left {
            parts.reverse();
        }
        runs.extend(parts.into_iter().map(|(font, text)| Run {
            text,
            font,
            is_right_to_left,
        }));
    }
    runs
}

/// Splits text, in the order of reading, into parts that have one font and one script. A word gets
/// the first font that has all of it. Failing that, each character gets the first that has it.
pub fn split_by_font<'a>(text: &'a str, candidates: &[(Font, Face<'_>)]) -> Vec<(Font, &'a str)> {
    // Each entry is a part's font, its script and its length in bytes.
    let mut parts: Vec<(Font, Script, usize)> = Vec::new();
    for (script, word) in words(text) {
        let has_word = candidates.iter().find(|(_, face)| has_all(face, word));
        // Digits and punctuation do not join, so they need not share a font.
        let has_word = has_word.filter(|_| script != Script::Common);

        for character in word.chars() {
            let has_character = || candidates.iter().find(|(_, face)| has(face, character));
            let candidate = has_word.or_else(has_character);
            let font = candidate.map_or(Font::Sans, |(font, _)| *font);
            match parts.last_mut() {
                Some((last_font, last_script, length))
                    if *last_font == font && can_share_run(*last_script, script) =>
                {
                    *length += character.len_utf8();
                    if script != Script::Common {
                        *last_script = script;
                    }
                }
                _ => parts.push((font, script, character.len_utf8())),
            }
        }
    }

    let mut rest = text;
    let with_text = parts.into_iter().map(|(font, _, length)| {
        let (part, after) = rest.split_at(length);
        rest = after;
        (font, part)
    });
    with_text.collect()
}

fn can_share_run(first: Script, second: Script) -> bool {
    first == second || first == Script::Common || second == Script::Common
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::font::Fonts;

    fn texts(text: &str, level: Level) -> Vec<&str> {
        let mut fonts = Fonts::default();
        fonts.load_for(Font::Sans, text);
        let runs = visual_runs(text, level, &fonts.candidates(Font::Sans));
        runs.iter().map(|run| run.text).collect()
    }

    #[test]
    fn a_name_after_a_label_is_a_run_of_its_own() {
        let runs = texts("Name: محمد علي", Level::ltr());
        assert_eq!(runs, ["Name: ", "محمد علي"]);
    }

    #[test]
    fn a_house_number_is_left_of_a_hebrew_street() {
        assert_eq!(texts("הרצל 12", Level::rtl()), ["12", "הרצל "]);
    }

    #[test]
    fn only_what_the_built_in_font_lacks_leaves_it() {
        let runs = texts("Mr 王小明, 12", Level::ltr());
        assert_eq!(runs, ["Mr ", "王小明", ", 12"]);
    }

    #[test]
    fn a_word_stays_in_one_font_so_that_its_letters_join() {
        assert_eq!(texts("فاطمہ", Level::rtl()), ["فاطمہ"]);
    }
}
