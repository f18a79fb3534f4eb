//! Embeds in a PDF the part of a font that the document uses.
//!
//! Each font is written as a composite font (ISO 32000-1, section 9.7). Pages name a glyph by a
//! two-byte character identifier (CID), which here is the glyph's number in the subset.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::{Context, Result};
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Name, Pdf, Rect, Ref, Str};
use rustybuzz::Face;
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use crate::font_file::FontFile;

/// Says that the CIDs belong to no standard character collection.
const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};
/// The CID of the box that is drawn for any character that the font lacks.
const MISSING_GLYPH: u16 = 0;
/// zlib's default level.
const COMPRESSION_LEVEL: u8 = 6;

/// Collects the glyphs of one font as the pages use them.
pub struct Subset<'a> {
    font: FontFile<'a>,
    face: Face<'a>,
    glyphs: GlyphRemapper,
    /// The text that each CID stands for, so that a reader can search and copy it.
    texts: BTreeMap<u16, String>,
}

impl<'a> Subset<'a> {
    pub fn new(font: FontFile<'a>) -> Result<Self> {
        Ok(Self {
            font,
            face: Face::from_face(font.parse()?),
            glyphs: GlyphRemapper::new(),
            texts: BTreeMap::new(),
        })
    }

    pub fn face(&self) -> &Face<'a> {
        &self.face
    }

    /// Adds a glyph unless the subset has it already, and returns its CID.
    pub fn add(&mut self, glyph_id: u16) -> u16 {
        self.glyphs.remap(glyph_id)
    }

    /// Records the text that a glyph stands for. Returns false if it already stands for other text.
    pub fn map_to_text(&mut self, glyph_id: u16, text: &str) -> bool {
        let cid = self.add(glyph_id);
        let recorded = self.texts.entry(cid).or_insert_with(|| text.to_owned());
        recorded == text
    }

    /// How far a viewer moves on after it draws a glyph, in the font's own units.
    pub fn advance(&self, glyph_id: u16) -> i32 {
        let advance = self.face.glyph_hor_advance(GlyphId(glyph_id));
        advance.unwrap_or_default().into()
    }

    /// Converts the font's own units to thousandths of the font size, in which PDF measures glyphs.
    pub fn to_thousandths(&self, units: impl Into<i32>) -> f32 {
        units.into() as f32 * 1000.0 / self.face.units_per_em() as f32
    }

    /// Writes the font's objects, and returns the one that pages refer to.
    pub fn embed(&self, pdf: &mut Pdf, next_id: &mut Ref) -> Result<Ref> {
        let font_id = next_id.bump();
        let cid_font_id = next_id.bump();
        let descriptor_id = next_id.bump();
        let to_unicode_id = next_id.bump();
        let file_id = next_id.bump();
        let name = self.tagged_name();
        let name = Name(name.as_bytes());

        pdf.type0_font(font_id)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(cid_font_id)
            .to_unicode(to_unicode_id);

        let glyph_ids = self.glyphs.remapped_gids();
        let widths = glyph_ids.map(|glyph_id| self.to_thousandths(self.advance(glyph_id)));
        pdf.cid_font(cid_font_id)
            .subtype(CidFontType::Type2)
            .base_font(name)
            .system_info(IDENTITY)
            .font_descriptor(descriptor_id)
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, widths);

        self.write_descriptor(pdf, descriptor_id, name, file_id);
        write_compressed(pdf, to_unicode_id, &self.to_unicode_map());

        let file = subsetter::subset(self.font.data, self.font.index, &self.glyphs)
            .context("cannot write a PDF: the font cannot be subset")?;
        write_compressed(pdf, file_id, &file);
        Ok(font_id)
    }

    /// The font's name, after the six capitals that tell one subset from another (section 9.6.4).
    fn tagged_name(&self) -> String {
        let mut hasher = DefaultHasher::new();
        self.font.postscript_name.hash(&mut hasher);
        for glyph_id in self.glyphs.remapped_gids() {
            glyph_id.hash(&mut hasher);
        }

        let bytes = hasher.finish().to_le_bytes();
        let capitals = bytes.iter().map(|byte| char::from(b'A' + byte % 26));
        let tag: String = capitals.take(6).collect();
        format!("{tag}+{}", self.font.postscript_name)
    }

    /// Writes the metrics by which a viewer selects text or picks a substitute (section 9.8).
    fn write_descriptor(&self, pdf: &mut Pdf, id: Ref, name: Name<'_>, file_id: Ref) {
        let face = &self.face;
        let mut flags = FontFlags::SYMBOLIC;
        flags.set(FontFlags::FIXED_PITCH, face.is_monospaced());

        let bounds = face.global_bounding_box();
        let bounds = Rect::new(
            self.to_thousandths(bounds.x_min),
            self.to_thousandths(bounds.y_min),
            self.to_thousandths(bounds.x_max),
            self.to_thousandths(bounds.y_max),
        );
        let ascent = face.typographic_ascender().unwrap_or(face.ascender());
        let descent = face.typographic_descender().unwrap_or(face.descender());
        let cap_height = face.capital_height().unwrap_or(ascent);
        // The thickness of vertical stems is required, but TrueType does not record it.
        let estimated_stem = if face.is_bold() { 165.0 } else { 95.0 };

        pdf.font_descriptor(id)
            .name(name)
            .flags(flags)
            .bbox(bounds)
            .italic_angle(0.0)
            .ascent(self.to_thousandths(ascent))
            .descent(self.to_thousandths(descent))
            .cap_height(self.to_thousandths(cap_height))
            .stem_v(estimated_stem)
            .font_file2(file_id);
    }

    /// The table from CIDs to text (section 9.10.3).
    fn to_unicode_map(&self) -> Vec<u8> {
        let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        for (&cid, text) in &self.texts {
            if cid != MISSING_GLYPH {
                map.pair_with_multiple(cid, text.chars());
            }
        }
        map.finish().into_vec()
    }
}

/// Writes a stream object, compressed with zlib.
pub fn write_compressed(pdf: &mut Pdf, id: Ref, content: &[u8]) {
    let compressed = miniz_oxide::deflate::compress_to_vec_zlib(content, COMPRESSION_LEVEL);
    pdf.stream(id, &compressed).filter(Filter::FlateDecode);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn subset_of(text: &str) -> Subset<'static> {
        let font = FontFile {
            postscript_name: "DejaVuSans",
            data: dejavu::sans::regular(),
            index: 0,
        };
        let mut subset = Subset::new(font).unwrap();
        for character in text.chars() {
            let glyph = subset.face.glyph_index(character).unwrap_or_default();
            subset.map_to_text(glyph.0, &character.to_string());
        }
        subset
    }

    #[test]
    fn glyphs_are_numbered_by_first_use_and_map_back_to_their_text() {
        let map = String::from_utf8(subset_of("řařž").to_unicode_map()).unwrap();
        let entries = "<0001> <0159>\n<0002> <0061>\n<0003> <017E>\nendbfchar";
        assert!(map.contains(entries), "{map}");
    }

    #[test]
    fn a_glyph_stands_only_for_the_first_text_that_it_drew() {
        let mut subset = subset_of("");
        assert!(subset.map_to_text(70, "ř"));
        assert!(!subset.map_to_text(70, "r\u{30c}"));
        assert!(subset.map_to_text(70, "ř"));
    }

    #[test]
    fn different_subsets_have_different_tags() {
        let name = subset_of("abc").tagged_name();
        let (tag, font) = name.split_once('+').unwrap();
        assert_eq!(font, "DejaVuSans");
        assert_eq!(tag.len(), 6);
        assert!(tag.bytes().all(|byte| byte.is_ascii_uppercase()));
        assert_ne!(name, subset_of("abd").tagged_name());
    }
}
