//! Places a document's text on pages.
//!
//! Font sizes are in points. All other measures are millimetres from the page's top left corner.

use anyhow::Result;

use crate::font::{Font, Fonts};
use crate::render::{Line, POINTS_PER_MM, render};
use crate::wrapping::{WrappedLine, wrap};

const TEXT_LEFT: f32 = 25.0;
const TEXT_WIDTH: f32 = 160.0;
const TEXT_TOP: f32 = 25.0;
const TEXT_BOTTOM: f32 = 275.0;

// This area shows through the right-hand window of a DL or C5 envelope (ČSN 88 6510), with the
// sheet folded in three.
const WINDOW_LEFT: f32 = 115.0;
const WINDOW_TOP: f32 = 56.0;
const WINDOW_WIDTH: f32 = 75.0;
const WINDOW_HEIGHT: f32 = 28.0;
const BELOW_FOLD: f32 = 108.0;

/// The font sizes that are tried for an address, in turn.
const ADDRESS_SIZES: [f32; 5] = [11.0, 10.0, 9.0, 8.0, 7.0];
/// The font size of an address that fits the window at none of [`ADDRESS_SIZES`].
const MIN_ADDRESS_SIZE: f32 = 6.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Title,
    Text,
    Small,
    /// Large and monospaced, for a code that the reader copies letter by letter.
    Code,
}

impl Style {
    fn font(self) -> Font {
        match self {
            Self::Title => Font::SansBold,
            Self::Text | Self::Small => Font::Sans,
            Self::Code => Font::MonoBold,
        }
    }

    fn size(self) -> f32 {
        match self {
            Self::Title => 14.0,
            Self::Text => 10.5,
            Self::Small => 8.5,
            Self::Code => 15.0,
        }
    }
}

/// A letter or a form, built from the top down.
pub struct Document {
    pages: Vec<Vec<Line>>,
    fonts: Fonts,
    /// How far down the last page has been filled.
    y: f32,
}

impl Document {
    /// Starts a document with the sender's name at its head.
    pub fn new(sender: &str) -> Self {
        let empty = Self {
            pages: vec![Vec::new()],
            fonts: Fonts::default(),
            y: TEXT_TOP,
        };
        empty.paragraph(Style::Title, sender)
    }

    /// Puts an address where the envelope's window is. A long one is set smaller, so that all of it
    /// shows. The text that follows starts below the fold.
    pub fn addressed_to(mut self, address: &str) -> Self {
        let font = Style::Text.font();
        let fits_window = |size: &f32| {
            let lines = wrap(address, &mut self.fonts, font, *size, WINDOW_WIDTH);
            lines.len() as f32 * line_height(*size) <= WINDOW_HEIGHT
        };
        let size = ADDRESS_SIZES.into_iter().find(fits_window);
        let size = size.unwrap_or(MIN_ADDRESS_SIZE);

        self.y = WINDOW_TOP;
        let lines = wrap(address, &mut self.fonts, font, size, WINDOW_WIDTH);
        self.add_lines(lines, font, size, WINDOW_LEFT);
        self.y = BELOW_FOLD;
        self
    }

    pub fn paragraph(mut self, style: Style, text: &str) -> Self {
        let lines = wrap(
            text,
            &mut self.fonts,
            style.font(),
            style.size(),
            TEXT_WIDTH,
        );
        self.add_lines(lines, style.font(), style.size(), TEXT_LEFT);
        self.gap(4.0)
    }

    /// Leaves `height` millimetres empty.
    pub fn gap(mut self, height: f32) -> Self {
        self.y += height;
        self
    }

    /// Returns the bytes of the PDF file.
    pub fn finish(self) -> Result<Vec<u8>> {
        render(&self.pages, &self.fonts)
    }

    /// Adds lines one below another, and starts a new page whenever one is full.
    fn add_lines(&mut self, lines: Vec<WrappedLine>, font: Font, size: f32, x: f32) {
        for WrappedLine { text, level } in lines {
            if self.y > TEXT_BOTTOM {
                self.pages.push(Vec::new());
                self.y = TEXT_TOP;
            }
            self.y += line_height(size);

            if let Some(page) = self.pages.last_mut() {
                page.push(Line {
                    font,
                    size,
                    x,
                    y: self.y,
                    text: text.trim_end().into(),
                    level,
                });
            }
        }
    }
}

fn line_height(size: f32) -> f32 {
    1.35 * size / POINTS_PER_MM
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address_lines(address: &str) -> Vec<Line> {
        Document::new("").addressed_to(address).pages.remove(0)
    }

    #[test]
    fn a_long_address_shrinks_to_stay_in_the_window() {
        assert_eq!(address_lines("Eva\nPraha")[0].size, 11.0);

        let lines = address_lines(&"Praha\n".repeat(7));
        assert_eq!(lines.len(), 7);
        for line in lines {
            assert_eq!(line.size, 8.0);
            assert_eq!(line.x, WINDOW_LEFT);
            assert!(line.y > WINDOW_TOP && line.y <= WINDOW_TOP + WINDOW_HEIGHT);
        }
    }

    #[test]
    fn the_text_after_an_address_starts_below_the_fold() {
        let document = Document::new("")
            .addressed_to("Eva")
            .paragraph(Style::Code, "secret");
        assert!(document.pages[0][1].y > BELOW_FOLD);
    }

    #[test]
    fn text_that_passes_the_bottom_margin_goes_on_at_the_top_of_a_new_page() {
        let document = Document::new("").paragraph(Style::Text, &"line\n".repeat(60));
        let lengths: Vec<usize> = document.pages.iter().map(Vec::len).collect();
        assert_eq!(lengths, [50, 10]);
        assert_eq!(document.pages[1][0].y, TEXT_TOP + line_height(10.5));
    }
}
