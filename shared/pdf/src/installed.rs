//! Finds, among the fonts installed on the system, one that has certain characters.

use std::collections::HashMap;

use fontdb::{Database, FaceInfo, ID, Style, Weight};
use ttf_parser::Face;

use crate::font_file::FontFile;
use crate::script::has_all;

/// How the names begin of the fonts that the Debian package depends on. They are tried first, so
/// that a letter looks the same whatever else is installed. Lohit comes before FreeFont, which has
/// some of the same Indic scripts but joins their consonants wrongly.
const PREFERRED: [&str; 4] = ["WenQuanYiMicroHei", "Lohit", "FreeSerif", "FreeSans"];

/// A font that has been read into memory.
pub struct InstalledFont {
    postscript_name: String,
    data: Vec<u8>,
    index: u32,
}

impl InstalledFont {
    pub fn file(&self) -> FontFile<'_> {
        FontFile {
            postscript_name: &self.postscript_name,
            data: &self.data,
            index: self.index,
        }
    }
}

/// A list of the system's fonts, without their contents.
pub struct InstalledFonts {
    database: Database,
    /// The order in which the fonts are tried.
    order: Vec<ID>,
    /// The results of earlier searches, because a search may open every font.
    found: HashMap<String, Option<usize>>,
}

impl InstalledFonts {
    pub fn scan() -> Self {
        let mut database = Database::new();
        database.load_system_fonts();

        let mut faces: Vec<&FaceInfo> = database.faces().collect();
        faces.sort_by_key(|face| rank(face));
        let order = faces.iter().map(|face| face.id).collect();
        Self {
            database,
            order,
            found: HashMap::new(),
        }
    }

    /// Returns the position of the best font that has all of `text`. Better fonts have lower ones.
    pub fn find(&mut self, text: &str) -> Option<usize> {
        let is_suitable = |data: &[u8], index| {
            Face::parse(data, index).is_ok_and(|face| can_embed(&face) && has_all(&face, text))
        };
        let search = || {
            let mut ids = self.order.iter();
            ids.position(|id| self.database.with_face_data(*id, is_suitable) == Some(true))
        };
        *self.found.entry(text.to_owned()).or_insert_with(search)
    }

    /// Reads the font at a position that [`Self::find`] returned.
    pub fn load(&self, position: usize) -> Option<InstalledFont> {
        let id = *self.order.get(position)?;
        let postscript_name = self.database.face(id)?.post_script_name.clone();
        self.database
            .with_face_data(id, |data, index| InstalledFont {
                postscript_name,
                data: data.to_vec(),
                index,
            })
    }
}

/// Sorts upright fonts of regular weight first, and among those the preferred ones.
fn rank(face: &FaceInfo) -> (bool, u16, usize, &str) {
    let name = face.post_script_name.as_str();
    let preference = PREFERRED
        .iter()
        .position(|preferred| name.starts_with(preferred));
    (
        face.style != Style::Normal,
        face.weight.0.abs_diff(Weight::NORMAL.0),
        preference.unwrap_or(PREFERRED.len()),
        name,
    )
}

/// Only plain TrueType outlines are embedded, and only if the font's flags allow a subset.
fn can_embed(face: &Face<'_>) -> bool {
    let tables = face.tables();
    let is_plain = tables.glyf.is_some() && tables.colr.is_none() && !face.is_variable();
    is_plain && face.is_outline_embedding_allowed() && face.is_subsetting_allowed()
}
