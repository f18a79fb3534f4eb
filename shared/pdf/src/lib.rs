//! Writes A4 documents of plain text as PDF. The fonts are embedded, so that accents print the same
//! everywhere.
//!
//! `layout` places on pages the lines that `wrapping` breaks text into, and `render` draws them. To
//! do that, it has `runs` split each line by font and direction, `shaping` turn each run into
//! glyphs, and `embedding` put the glyphs that were used into the file. For characters that the
//! built-in fonts lack, `installed` finds a font on the system.

mod embedding;
mod font;
mod font_file;
mod installed;
mod layout;
mod merging;
mod render;
mod runs;
mod script;
mod shaping;
mod wrapping;

pub use layout::{Document, Style};
pub use merging::merge;
