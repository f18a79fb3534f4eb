//! A4 documents of plain text, with their font inside, so that accents print the same everywhere.

use anyhow::{Context, Result, anyhow};
use krilla::geom::Point;
use krilla::page::PageSettings;
use krilla::text::{Font, TextDirection};

/// Points in a millimetre. All other measures here are millimetres.
const MM: f32 = 72.0 / 25.4;
const LEFT: f32 = 25.0;
const WIDTH: f32 = 160.0;
const TOP: f32 = 25.0;
const BOTTOM: f32 = 275.0;
/// Shows through the right-hand window of a DL or C5 envelope (ČSN 88 6510), with the sheet folded in three.
const WINDOW_LEFT: f32 = 115.0;
const WINDOW_TOP: f32 = 56.0;
const WINDOW_WIDTH: f32 = 75.0;
const WINDOW_HEIGHT: f32 = 28.0;
const BELOW_WINDOW: f32 = 108.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Title,
    Text,
    Small,
    /// To be copied letter by letter.
    Code,
}

impl Style {
    fn font(self) -> (&'static [u8], f32) {
        match self {
            Self::Title => (dejavu::sans::bold(), 14.0),
            Self::Text => (dejavu::sans::regular(), 10.5),
            Self::Small => (dejavu::sans::regular(), 8.5),
            Self::Code => (dejavu::sans_mono::bold(), 15.0),
        }
    }

    /// Breaks at spaces, and inside a word that is longer than a line.
    fn wrapped(self, text: &str, size: f32, width: f32) -> Vec<String> {
        let Ok(face) = ttf_parser::Face::parse(self.font().0, 0) else {
            return Vec::new();
        };
        let advance = |c| {
            f32::from(
                face.glyph_hor_advance(face.glyph_index(c).unwrap_or_default())
                    .unwrap_or_default(),
            )
        };
        let fits = |line: &str| {
            line.trim_end().chars().map(advance).sum::<f32>() * size
                / f32::from(face.units_per_em())
                <= width * MM
        };
        let mut lines = Vec::new();
        for paragraph in text.lines() {
            let mut line = String::new();
            for c in paragraph.chars() {
                line.push(c);
                if !fits(&line) {
                    let rest = line.split_off(
                        line.rfind(' ')
                            .map_or(line.len() - c.len_utf8(), |space| space + 1),
                    );
                    lines.push(std::mem::replace(&mut line, rest));
                }
            }
            lines.push(line);
        }
        lines
    }
}

struct Line {
    style: Style,
    size: f32,
    x: f32,
    y: f32,
    text: String,
}

pub struct Document {
    pages: Vec<Vec<Line>>,
    y: f32,
}

impl Document {
    /// With the sender's name at its head.
    pub fn new(sender: &str) -> Self {
        Self {
            pages: vec![Vec::new()],
            y: TOP,
        }
        .paragraph(Style::Title, sender)
    }

    /// A long address is set smaller, so that all of it shows. What follows starts below the fold.
    pub fn addressed_to(mut self, address: &str) -> Self {
        let mut settings = [11.0, 10.0, 9.0, 8.0, 7.0, 6.0]
            .map(|size| (size, Style::Text.wrapped(address, size, WINDOW_WIDTH)))
            .into_iter();
        let last = settings.clone().next_back();
        self.y = WINDOW_TOP;
        if let Some((size, lines)) = settings
            .find(|(size, lines)| lines.len() as f32 * leading(*size) <= WINDOW_HEIGHT)
            .or(last)
        {
            self.put(Style::Text, size, WINDOW_LEFT, lines);
        }
        Self {
            y: BELOW_WINDOW,
            ..self
        }
    }

    pub fn paragraph(mut self, style: Style, text: &str) -> Self {
        let (_, size) = style.font();
        self.put(style, size, LEFT, style.wrapped(text, size, WIDTH));
        self.gap(4.0)
    }

    pub fn gap(self, height: f32) -> Self {
        Self {
            y: self.y + height,
            ..self
        }
    }

    fn put(&mut self, style: Style, size: f32, x: f32, lines: Vec<String>) {
        for text in lines {
            if self.y > BOTTOM {
                self.pages.push(Vec::new());
                self.y = TOP;
            }
            self.y += leading(size);
            self.pages.last_mut().into_iter().for_each(|page| {
                page.push(Line {
                    style,
                    size,
                    x,
                    y: self.y,
                    text: text.trim_end().into(),
                })
            });
        }
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        let mut document = krilla::Document::new();
        for lines in self.pages {
            let mut page = document.start_page_with(
                PageSettings::from_wh(210.0 * MM, 297.0 * MM).context("the page has no size")?,
            );
            let mut surface = page.surface();
            for Line {
                style,
                size,
                x,
                y,
                text,
            } in lines.into_iter().filter(|line| !line.text.is_empty())
            {
                let font =
                    Font::new(style.font().0.into(), 0).context("the font cannot be read")?;
                surface.draw_text(
                    Point::from_xy(x * MM, y * MM),
                    font,
                    size,
                    &text,
                    false,
                    TextDirection::Auto,
                );
            }
        }
        document
            .finish()
            .map_err(|error| anyhow!("cannot write a PDF: {error:?}"))
    }
}

fn leading(size: f32) -> f32 {
    1.35 * size / MM
}
