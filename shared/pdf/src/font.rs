//! The fonts that documents are set in: those compiled into the program, and those that a document
//! borrows from the system for the characters that they lack.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use anyhow::{Context, Result};
use ttf_parser::Face;

use crate::font_file::FontFile;
use crate::installed::{InstalledFont, InstalledFonts};
use crate::script::{has_all, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Font {
    Sans,
    SansBold,
    MonoBold,
    /// A font of the system, by its position in the order of preference.
    Fallback(usize),
}

/// The fonts of one document. Those of the system are read only once the text needs them, and
/// their memory is freed with the document.
#[derive(Default)]
pub struct Fonts {
    installed: Option<InstalledFonts>,
    fallbacks: BTreeMap<usize, InstalledFont>,
}

impl Fonts {
    pub fn file(&self, font: Font) -> Result<FontFile<'_>> {
        let (postscript_name, data) = match font {
            Font::Sans => ("DejaVuSans", dejavu::sans::regular()),
            Font::SansBold => ("DejaVuSans-Bold", dejavu::sans::bold()),
            Font::MonoBold => ("DejaVuSansMono-Bold", dejavu::sans_mono::bold()),
            Font::Fallback(position) => {
                let fallback = self.fallbacks.get(&position);
                return Ok(fallback.context("the font has not been loaded")?.file());
            }
        };
        Ok(FontFile {
            postscript_name,
            data,
            index: 0,
        })
    }

    /// The fonts to try for text that should be set in `preferred`, in turn.
    pub fn candidates(&self, preferred: Font) -> Vec<(Font, Face<'_>)> {
        let fallbacks = self.fallbacks.keys().copied().map(Font::Fallback);
        let fonts = [preferred, Font::Sans].into_iter().chain(fallbacks);
        fonts
            .filter_map(|font| Some((font, self.file(font).ok()?.parse().ok()?)))
            .collect()
    }

    /// Loads the system's fonts that `text` needs. One that has a whole word is better than several
    /// that share it, because letters join only within a font.
    pub fn load_for(&mut self, preferred: Font, text: &str) {
        for (_, word) in words(text) {
            if !self.load_one_for(preferred, word) {
                for character in word.chars() {
                    self.load_one_for(preferred, &character.to_string());
                }
            }
        }
    }

    /// Returns whether a single font has all of `text`, and loads the best such font.
    fn load_one_for(&mut self, preferred: Font, text: &str) -> bool {
        let has_text = |font| {
            let face = self.file(font).and_then(FontFile::parse);
            face.is_ok_and(|face| has_all(&face, text))
        };
        if has_text(preferred) || has_text(Font::Sans) {
            return true;
        }

        let installed = self.installed.get_or_insert_with(InstalledFonts::scan);
        let Some(position) = installed.find(text) else {
            return false;
        };
        if let Entry::Vacant(entry) = self.fallbacks.entry(position) {
            let Some(font) = installed.load(position) else {
                return false;
            };
            entry.insert(font);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_system_is_searched_only_for_what_the_built_in_fonts_lack() {
        let mut fonts = Fonts::default();
        fonts.load_for(Font::MonoBold, "Dvořák Иван محمد דוד\u{200f}");
        assert!(fonts.installed.is_none());

        fonts.load_for(Font::Sans, "王小明 北京");
        assert_eq!(fonts.fallbacks.len(), 1);
    }

    #[test]
    fn the_best_font_for_a_word_comes_first_whatever_was_loaded_before() {
        let mut fonts = Fonts::default();
        fonts.load_for(Font::Sans, "สมชาย प्रिया");
        let names: Vec<&str> = fonts
            .fallbacks
            .values()
            .map(|font| font.file().postscript_name)
            .collect();
        assert_eq!(names, ["Lohit-Devanagari", "FreeSerif"]);
    }
}
