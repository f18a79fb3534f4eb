//! Writes A4 documents of plain text as PDF. The fonts are embedded, so that accents print the same
//! everywhere.
//!
//! `layout` breaks text into lines and pages, and `render` draws them. To do that, it has `shaping`
//! turn each line into glyphs, and `embedding` put the glyphs that were used into the file.

mod embedding;
mod font;
mod layout;
mod render;
mod shaping;

pub use layout::{Document, Style};
