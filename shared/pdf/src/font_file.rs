//! The bytes of one font, wherever they came from.

use anyhow::{Context, Result};
use ttf_parser::Face;

/// A font as it is stored, in TrueType format.
#[derive(Clone, Copy)]
pub struct FontFile<'a> {
    pub postscript_name: &'a str,
    pub data: &'a [u8],
    /// Which font is meant, in a file that holds several.
    pub index: u32,
}

impl<'a> FontFile<'a> {
    pub fn parse(self) -> Result<Face<'a>> {
        Face::parse(self.data, self.index).context("the font cannot be read")
    }
}
