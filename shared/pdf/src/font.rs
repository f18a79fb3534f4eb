//! The fonts that documents are set in. They are compiled into the program.

use anyhow::{Context, Result};
use ttf_parser::Face;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Font {
    Sans,
    SansBold,
    MonoBold,
}

impl Font {
    /// The font's file, in TrueType format.
    pub fn data(self) -> &'static [u8] {
        match self {
            Self::Sans => dejavu::sans::regular(),
            Self::SansBold => dejavu::sans::bold(),
            Self::MonoBold => dejavu::sans_mono::bold(),
        }
    }

    pub fn postscript_name(self) -> &'static str {
        match self {
            Self::Sans => "DejaVuSans",
            Self::SansBold => "DejaVuSans-Bold",
            Self::MonoBold => "DejaVuSansMono-Bold",
        }
    }

    pub fn parse(self) -> Result<Face<'static>> {
        Face::parse(self.data(), 0).context("the font cannot be read")
    }
}
