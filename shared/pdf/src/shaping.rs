//! Turns a run of text into positioned glyphs, with kerning, ligatures and combining accents.

use rustybuzz::{BufferFlags, Direction, Face, UnicodeBuffer};

/// A glyph and its place. Distances are in the font's own units.
pub struct Glyph {
    /// The glyph's number in the whole font. It is 0 for a character that the font lacks.
    pub id: u16,
    /// The distance from the start of the run.
    pub x: i32,
    /// The height above the baseline.
    pub y: i32,
}

/// Characters and the glyphs that draw them, which cannot be matched up any more finely.
///
/// A ligature is several characters in one glyph. A letter with an accent may be several glyphs.
pub struct Cluster<'a> {
    pub text: &'a str,
    pub glyphs: Vec<Glyph>,
}

pub struct ShapedRun<'a> {
    /// The clusters from left to right, whatever the direction of the script.
    pub clusters: Vec<Cluster<'a>>,
    /// How far the pen moves over the whole run.
    pub width: i32,
}

/// Shapes text that has one script and one direction.
pub fn shape<'a>(face: &Face<'_>, text: &'a str, is_right_to_left: bool) -> ShapedRun<'a> {
    let mut input = UnicodeBuffer::new();
    input.push_str(text);
    input.set_direction(if is_right_to_left {
        Direction::RightToLeft
    } else {
        Direction::LeftToRight
    });
    // Otherwise a joiner or a mark of direction is drawn as a space without width.
    input.set_flags(BufferFlags::REMOVE_DEFAULT_IGNORABLES);
    input.guess_segment_properties();
    let output = rustybuzz::shape(face, &[], input);

    // The shaper labels each glyph with the byte offset at which its cluster's text starts.
    let mut groups: Vec<(usize, Vec<Glyph>)> = Vec::new();
    let mut pen = 0;
    for (info, position) in output.glyph_infos().iter().zip(output.glyph_positions()) {
        let start = info.cluster as usize;
        let glyph = Glyph {
            id: u16::try_from(info.glyph_id).unwrap_or_default(),
            x: pen + position.x_offset,
            y: position.y_offset,
        };
        pen += position.x_advance;

        match groups.last_mut() {
            Some((last_start, glyphs)) if *last_start == start => glyphs.push(glyph),
            _ => groups.push((start, vec![glyph])),
        }
    }

    let mut starts: Vec<usize> = groups.iter().map(|(start, _)| *start).collect();
    starts.sort_unstable();
    let mut clusters = Vec::new();
    for (start, glyphs) in groups {
        // A cluster's text ends where the next one's starts.
        let next = starts.partition_point(|other| *other <= start);
        let end = starts.get(next).copied().unwrap_or(text.len());
        clusters.push(Cluster {
            text: text.get(start..end).unwrap_or_default(),
            glyphs,
        });
    }

    ShapedRun {
        clusters,
        width: pen,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn face() -> Face<'static> {
        Face::from_slice(dejavu::sans::regular(), 0).unwrap()
    }

    fn shaped(text: &str) -> ShapedRun<'_> {
        shape(&face(), text, false)
    }

    fn texts<'a>(line: &ShapedRun<'a>) -> Vec<&'a str> {
        line.clusters.iter().map(|cluster| cluster.text).collect()
    }

    #[test]
    fn a_kerned_pair_is_closer_than_an_unkerned_one() {
        let second_x = |text| shaped(text).clusters[1].glyphs[0].x;
        assert!(second_x("AV") < second_x("AH"));
    }

    #[test]
    fn a_ligature_is_one_glyph_that_keeps_all_its_letters() {
        let line = shaped("office");
        assert_eq!(texts(&line), ["o", "ffi", "c", "e"]);
        assert_eq!(line.clusters[1].glyphs.len(), 1);
    }

    #[test]
    fn a_combining_accent_stays_with_its_letter() {
        let line = shaped("r\u{30c}q\u{301}");
        assert_eq!(texts(&line), ["r\u{30c}", "q\u{301}"]);

        let precomposed = shaped("ř").clusters[0].glyphs[0].id;
        assert_eq!(line.clusters[0].glyphs[0].id, precomposed);
        assert_eq!(line.clusters[1].glyphs.len(), 2);
    }

    #[test]
    fn a_right_to_left_name_starts_on_the_right() {
        let line = shape(&face(), "\u{5d0}\u{5d1}\u{5d2}", true);
        assert_eq!(texts(&line), ["\u{5d2}", "\u{5d1}", "\u{5d0}"]);
    }

    #[test]
    fn a_character_that_the_font_lacks_gets_the_missing_glyph() {
        let line = shaped("a山");
        assert_eq!(texts(&line), ["a", "山"]);
        assert_eq!(line.clusters[1].glyphs[0].id, 0);
    }
}
