//! Tells which characters belong together, and which need a glyph.

use ttf_parser::Face;
use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};
use unicode_script::{Script, UnicodeScript};

/// Splits text wherever its script changes. Spaces, digits and punctuation count as one script,
/// [`Script::Common`], so the other parts are words.
pub fn words(text: &str) -> Vec<(Script, &str)> {
    let mut words = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let script = first.script();
        let end = rest.find(|next: char| next.script() != script && !is_attached(next));
        let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
        words.push((script, word));
        rest = after;
    }
    words
}

/// Whether a character, such as an accent or a joiner, must stay with the one before it.
pub fn is_attached(character: char) -> bool {
    character.general_category_group() == GeneralCategoryGroup::Mark || is_invisible(character)
}

/// Whether a font can draw a character.
pub fn has(face: &Face<'_>, character: char) -> bool {
    let glyph = face.glyph_index(character);
    is_invisible(character) || (!character.is_control() && glyph.is_some_and(|id| id.0 != 0))
}

pub fn has_all(face: &Face<'_>, text: &str) -> bool {
    text.chars().all(|character| has(face, character))
}

/// Whether the shaper hides a character: a soft hyphen, a joiner, a mark of direction or a
/// variation selector.
pub fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}'
            | '\u{34f}'
            | '\u{61c}'
            | '\u{200b}'..='\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}'
            | '\u{fe00}'..='\u{fe0f}'
            | '\u{feff}'
            | '\u{e0100}'..='\u{e01ef}'
    )
}
