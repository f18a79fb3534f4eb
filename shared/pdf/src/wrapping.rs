//! Breaks text into lines that the fonts can draw and that fit a width.

use ttf_parser::Face;
use unicode_bidi::{Direction, Level, get_base_direction};

use crate::font::{Font, Fonts};
use crate::render::POINTS_PER_MM;
use crate::runs::split_by_font;
use crate::script::{has, is_attached, is_invisible};

/// How the stand-in for a character that no font has begins.
const CODE_POINT_START: &str = "[U+";

pub struct WrappedLine {
    pub text: String,
    /// The direction of the paragraph that the line was broken from.
    pub level: Level,
}

/// Breaks text into lines of at most `width` millimetres: at spaces, and inside a word that is too
/// long. The fonts that the text needs are added to `fonts`.
pub fn wrap(text: &str, fonts: &mut Fonts, font: Font, size: f32, width: f32) -> Vec<WrappedLine> {
    let mut lines = Vec::new();
    for paragraph in text.replace('\t', " ").lines() {
        fonts.load_for(font, paragraph);
        let candidates = fonts.candidates(font);
        let level = match get_base_direction(paragraph) {
            Direction::Rtl => Level::rtl(),
            Direction::Ltr | Direction::Mixed => Level::ltr(),
        };

        let mut line = String::new();
        for character in spell_out_missing(paragraph, &candidates).chars() {
            line.push(character);
            if width_in_ems(line.trim_end(), &candidates) * size <= width * POINTS_PER_MM {
                continue;
            }

            let rest = line.split_off(break_position(&line));
            lines.push(WrappedLine { text: line, level });
            line = rest;
        }
        lines.push(WrappedLine { text: line, level });
    }
    lines
}

/// Replaces each character that no font has with its code point, which a reader can look up.
fn spell_out_missing(text: &str, candidates: &[(Font, Face<'_>)]) -> String {
    let mut printable = String::new();
    for character in text.chars() {
        if candidates.iter().any(|(_, face)| has(face, character)) {
            printable.push(character);
        } else {
            let code_point = u32::from(character);
            printable.push_str(&format!("{CODE_POINT_START}{code_point:04X}]"));
        }
    }
    printable
}

/// Where to break a line whose last character does not fit. If it has no space, a code point is
/// still kept whole, and so is a letter with its accents.
fn break_position(line: &str) -> usize {
    let after_space = line.rfind(' ').map(|space| space + 1);
    let last_letter = line.rfind(|character| !is_attached(character));
    let last_letter = last_letter.filter(|position| *position > 0);
    let last_letter = last_letter.unwrap_or(line.floor_char_boundary(line.len().saturating_sub(1)));

    let fitting = line.get(..last_letter).unwrap_or_default();
    let is_open = |start: &usize| *start > 0 && fitting.rfind(']') < Some(*start);
    let code_point = fitting.rfind('[').filter(is_open);
    after_space.or(code_point).unwrap_or(last_letter)
}

/// Measures text without kerning or ligatures, which is close enough to break lines by.
fn width_in_ems(text: &str, candidates: &[(Font, Face<'_>)]) -> f32 {
    let mut width = 0.0;
    for (font, part) in split_by_font(text, candidates) {
        let Some((_, face)) = candidates.iter().find(|(other, _)| *other == font) else {
            continue;
        };
        for character in part.chars().filter(|character| !is_invisible(*character)) {
            let glyph = face.glyph_index(character).unwrap_or_default();
            let advance = face.glyph_hor_advance(glyph).unwrap_or_default();
            width += f32::from(advance) / f32::from(face.units_per_em());
        }
    }
    width
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(text: &str, width: f32) -> Vec<String> {
        let lines = wrap(text, &mut Fonts::default(), Font::MonoBold, 10.0, width);
        lines.into_iter().map(|line| line.text).collect()
    }

    /// Wraps to a width that has room for five characters of the monospaced font, and not for six.
    fn wrap_to_five(text: &str) -> Vec<String> {
        texts(text, 11.0)
    }

    #[test]
    fn lines_break_at_spaces_and_blank_lines_are_kept() {
        assert_eq!(wrap_to_five("ab cd ef\n\ng"), ["ab cd ", "ef", "", "g"]);
    }

    #[test]
    fn a_word_longer_than_a_line_breaks_between_characters() {
        assert_eq!(wrap_to_five("žluťoučký"), ["žluťo", "učký"]);
    }

    #[test]
    fn wide_characters_are_measured_in_their_own_font() {
        assert_eq!(wrap_to_five("北京市朝阳"), ["北京市", "朝阳"]);
    }

    #[test]
    fn a_character_that_no_font_has_becomes_an_unbroken_code_point() {
        let lines = texts("\u{10fffd}\u{7}", 30.0);
        assert_eq!(lines, ["[U+10FFFD]", "[U+0007]"]);
    }

    #[test]
    fn every_line_keeps_the_direction_of_its_paragraph() {
        let lines = wrap("abcd דוד", &mut Fonts::default(), Font::Sans, 10.0, 11.0);
        assert_eq!(lines[1].text, "דוד");
        assert!(lines[1].level.is_ltr());
    }
}
