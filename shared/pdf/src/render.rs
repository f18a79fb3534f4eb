//! Draws lines of text that have been laid out, and assembles the pages into a PDF file.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use anyhow::Result;
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use unicode_bidi::Level;

use crate::embedding::{Subset, write_compressed};
use crate::font::{Font, Fonts};
use crate::runs::{Run, visual_runs};
use crate::shaping::{Cluster, Glyph, shape};

pub const POINTS_PER_MM: f32 = 72.0 / 25.4;
/// The width of A4, in points.
const PAGE_WIDTH: f32 = 210.0 * POINTS_PER_MM;
/// The height of A4, in points.
const PAGE_HEIGHT: f32 = 297.0 * POINTS_PER_MM;

/// A line of text and its place on a page.
pub struct Line {
    /// The font for the characters that it has.
    pub font: Font,
    /// The font size, in points.
    pub size: f32,
    /// Millimetres from the page's left edge to the start of the line.
    pub x: f32,
    /// Millimetres from the page's top edge to the baseline.
    pub y: f32,
    pub text: String,
    /// The direction of the paragraph that the line belongs to.
    pub level: Level,
}

/// Where a run starts and its font size, in points. PDF measures from the bottom left corner.
struct Pen {
    x: f32,
    y: f32,
    size: f32,
}

/// Consecutive glyphs of a run.
struct Span<'a> {
    glyphs: Vec<Glyph>,
    /// What the glyphs say, where the font's table from glyphs to text would give something else
    /// (ISO 32000-1, section 14.9.4).
    actual_text: Option<&'a str>,
}

/// Returns the bytes of a PDF file with these pages.
pub fn render(pages: &[Vec<Line>], fonts: &Fonts) -> Result<Vec<u8>> {
    let mut pdf = Pdf::new();
    let mut next_id = Ref::new(1);
    let catalog_id = next_id.bump();
    let page_tree_id = next_id.bump();

    // The pages are drawn first, because that tells which glyphs must be embedded.
    let mut subsets = BTreeMap::new();
    let mut content_ids = Vec::new();
    for lines in pages {
        let content_id = next_id.bump();
        let content = draw_page(lines, fonts, &mut subsets)?;
        write_compressed(&mut pdf, content_id, &content);
        content_ids.push(content_id);
    }

    let mut font_ids = Vec::new();
    for (font, subset) in &subsets {
        font_ids.push((resource_name(*font), subset.embed(&mut pdf, &mut next_id)?));
    }

    let mut page_ids = Vec::new();
    for content_id in content_ids {
        let page_id = next_id.bump();
        let mut page = pdf.page(page_id);
        page.parent(page_tree_id)
            .media_box(Rect::new(0.0, 0.0, PAGE_WIDTH, PAGE_HEIGHT))
            .contents(content_id);
        let named = font_ids
            .iter()
            .map(|(name, id)| (Name(name.as_bytes()), *id));
        page.resources().fonts().pairs(named);
        page_ids.push(page_id);
    }

    let page_count = i32::try_from(page_ids.len())?;
    pdf.pages(page_tree_id).kids(page_ids).count(page_count);
    pdf.catalog(catalog_id).pages(page_tree_id);
    Ok(pdf.finish())
}

/// The name by which a page's content selects a font.
fn resource_name(font: Font) -> String {
    match font {
        Font::Sans => "Sans".into(),
        Font::SansBold => "SansBold".into(),
        Font::MonoBold => "MonoBold".into(),
        Font::Fallback(position) => format!("Fallback{position}"),
    }
}

/// Returns a page's content stream, and adds the glyphs that it uses to `subsets`.
fn draw_page<'a>(
    lines: &[Line],
    fonts: &'a Fonts,
    subsets: &mut BTreeMap<Font, Subset<'a>>,
) -> Result<Vec<u8>> {
    let mut content = Content::new();
    for line in lines {
        let mut pen = Pen {
            x: line.x * POINTS_PER_MM,
            y: PAGE_HEIGHT - line.y * POINTS_PER_MM,
            size: line.size,
        };
        for run in visual_runs(&line.text, line.level, &fonts.candidates(line.font)) {
            let subset = match subsets.entry(run.font) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(Subset::new(fonts.file(run.font)?)?),
            };
            pen.x += draw_run(&mut content, &pen, &run, subset);
        }
    }
    Ok(content.finish().into_vec())
}

/// Draws a run, and returns its width in points.
fn draw_run(content: &mut Content, pen: &Pen, run: &Run<'_>, subset: &mut Subset<'_>) -> f32 {
    let shaped = shape(subset.face(), run.text, run.is_right_to_left);
    content.begin_text();
    content.set_font(Name(resource_name(run.font).as_bytes()), pen.size);

    for span in spans(shaped.clusters, subset) {
        if let Some(text) = span.actual_text {
            content
                .begin_marked_content_with_properties(Name(b"Span"))
                .properties()
                .actual_text(TextStr(text));
        }
        // Glyphs are drawn from the left, which here is against the order of reading
        // (section 14.8.2.3.3).
        if run.is_right_to_left {
            content.begin_marked_content(Name(b"ReversedChars"));
        }

        for glyphs in span.glyphs.chunk_by(|left, right| left.y == right.y) {
            draw_glyphs(content, pen, glyphs, subset);
        }

        if run.is_right_to_left {
            content.end_marked_content();
        }
        if span.actual_text.is_some() {
            content.end_marked_content();
        }
    }
    content.end_text();
    shaped.width as f32 * pen.size / subset.face().units_per_em() as f32
}

/// Records each cluster's text in the subset, and sets apart the clusters for which that is not
/// enough: those with several glyphs, and those whose glyph already stands for other text.
fn spans<'a>(clusters: Vec<Cluster<'a>>, subset: &mut Subset<'_>) -> Vec<Span<'a>> {
    let mut spans: Vec<Span<'a>> = Vec::new();
    for Cluster { text, glyphs } in clusters {
        let Some(first) = glyphs.first() else {
            continue;
        };
        // Only the first glyph gets the text, or a viewer that ignores `ActualText` repeats it.
        let is_mapped = subset.map_to_text(first.id, text);
        let needs_actual_text = !is_mapped || glyphs.len() > 1;

        match spans.last_mut() {
            Some(last) if last.actual_text.is_none() && !needs_actual_text => {
                last.glyphs.extend(glyphs);
            }
            _ => spans.push(Span {
                glyphs,
                actual_text: needs_actual_text.then_some(text),
            }),
        }
    }
    spans
}

/// Draws glyphs that are all at the same height.
fn draw_glyphs(content: &mut Content, start: &Pen, glyphs: &[Glyph], subset: &mut Subset<'_>) {
    let Some(first) = glyphs.first() else {
        return;
    };
    let points_per_unit = start.size / subset.face().units_per_em() as f32;
    let x = start.x + first.x as f32 * points_per_unit;
    let y = start.y + first.y as f32 * points_per_unit;
    content.set_text_matrix([1.0, 0.0, 0.0, 1.0, x, y]);

    // A viewer moves its pen on by each glyph's width. Where shaping has put the next glyph
    // elsewhere, the string of CIDs is interrupted by a correction, which is positive to the left.
    let mut operation = content.show_positioned();
    let mut items = operation.items();
    let mut cids = Vec::new();
    let mut pen = first.x;
    for glyph in glyphs {
        if glyph.x != pen {
            items.show(Str(&cids));
            items.adjust(subset.to_thousandths(pen - glyph.x));
            cids.clear();
        }
        cids.extend(subset.add(glyph.id).to_be_bytes());
        pen = glyph.x + subset.advance(glyph.id);
    }
    items.show(Str(&cids));
    items.finish();
    operation.finish();
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(text: &str) -> Line {
        Line {
            font: Font::Sans,
            size: 10.0,
            x: 25.4,
            y: 297.0,
            text: text.into(),
            level: Level::ltr(),
        }
    }

    fn operators(text: &str) -> String {
        let content = draw_page(&[line(text)], &Fonts::default(), &mut BTreeMap::new()).unwrap();
        String::from_utf8_lossy(&content).into_owned()
    }

    #[test]
    fn a_line_is_placed_from_the_top_left_corner() {
        let operators = operators("a");
        assert!(operators.contains("1 0 0 1 72 0 Tm"), "{operators}");
    }

    #[test]
    fn kerning_moves_the_second_glyph_to_the_left() {
        // DejaVu Sans kerns this pair by 131 of its 2,048 units.
        let operators = operators("AV");
        assert!(operators.contains(") 63.96"), "{operators}");
    }

    #[test]
    fn only_text_that_the_glyphs_cannot_tell_is_spelled_out() {
        let count = |text| operators(text).matches("/ActualText").count();
        assert_eq!(count("Dvořák's office"), 0);
        assert_eq!(count("q\u{301}"), 1);
        assert_eq!(count("ř r\u{30c} ř"), 1);
    }

    #[test]
    fn only_right_to_left_text_is_marked_as_reversed() {
        assert!(operators("\u{5d0}\u{5d1}").contains("/ReversedChars"));
        assert!(!operators("ab").contains("/ReversedChars"));
    }

    #[test]
    fn a_file_has_every_page_and_one_small_subset_of_each_font_in_use() {
        let pages = [vec![line("Žluťoučký")], vec![line("kůň")]];
        let file = render(&pages, &Fonts::default()).unwrap();
        let text = String::from_utf8_lossy(&file);
        assert!(text.contains("/Count 2"));
        assert_eq!(text.matches("/FontFile2").count(), 1);
        assert_eq!(text.matches("/ToUnicode").count(), 1);
        assert!(file.len() < 10_000, "{} bytes", file.len());
    }
}
