//! Composes a page of headings, text, tables and forms, so that such pages need no template of their own.

use askama::Template;
use matrika_value::Text;

use crate::{FormBuilder, Page};

pub enum Cell<'a> {
    Text(String),
    /// Its address and its text.
    Link(String, String),
    Links(Vec<(String, String)>),
    /// Its source. It only adorns.
    Image(String),
    Form(Box<FormBuilder<'a>>),
}

impl<T: ToString> From<T> for Cell<'_> {
    fn from(text: T) -> Self {
        Self::Text(text.to_string())
    }
}

enum Block<'a> {
    Heading(String),
    /// With its class.
    Paragraph(&'static str, String),
    Verbatim(String),
    Facts(Vec<(String, Cell<'a>)>),
    Table(Vec<String>, Vec<Vec<Cell<'a>>>),
    /// Each with its address, its text and perhaps a hint.
    Links(Vec<(String, String, Option<String>)>),
    /// Its class, its source and what it shows.
    Image(&'static str, String, String),
    Form(Box<FormBuilder<'a>>),
}

#[derive(Template)]
#[template(path = "sheet.html")]
pub struct PageBuilder<'a> {
    t: Text<'a>,
    title: String,
    /// The links of a site's menu, and whether each is this page's.
    menu: Vec<(String, String, bool)>,
    messages: Vec<(&'static str, Cell<'a>)>,
    blocks: Vec<Block<'a>>,
}

impl<'a> PageBuilder<'a> {
    /// Its title is the message `<id>-title`; the message `<id>`, if there is one, follows it.
    pub fn new(t: Text<'a>, id: &str) -> Self {
        let blocks = t
            .find(id)
            .map(|text| Block::Paragraph("", text))
            .into_iter()
            .collect();
        Self {
            t,
            title: t.get(&format!("{id}-title")),
            menu: Vec::new(),
            messages: Vec::new(),
            blocks,
        }
    }

    pub fn titled(self, title: String) -> Self {
        Self { title, ..self }
    }

    pub fn menu(self, menu: Vec<(String, String, bool)>) -> Self {
        Self { menu, ..self }
    }

    /// Above all else. `kind` is `good`, `warn` or `bad`.
    pub fn message(mut self, kind: &'static str, content: impl Into<Cell<'a>>) -> Self {
        self.messages.push((kind, content.into()));
        self
    }

    /// The heading `<id>-title`, and the text `<id>` if there is one.
    pub fn section(self, id: &str) -> Self {
        let (heading, text) = (self.t.get(&format!("{id}-title")), self.t.find(id));
        text.into_iter()
            .fold(self.add(Block::Heading(heading)), Self::text)
    }

    pub fn text(self, text: String) -> Self {
        self.add(Block::Paragraph("", text))
    }

    pub fn hint(self, text: String) -> Self {
        self.add(Block::Paragraph("hint", text))
    }

    /// Text to be copied as it is.
    pub fn verbatim(self, text: String) -> Self {
        self.add(Block::Verbatim(text))
    }

    /// Each under the message `label-<name>`. Blank ones are left out.
    pub fn facts<'n>(self, facts: impl IntoIterator<Item = (&'n str, Cell<'a>)>) -> Self {
        let facts = facts.into_iter().filter(|(_, cell)| match cell {
            Cell::Text(text) => !text.is_empty(),
            Cell::Links(links) => !links.is_empty(),
            _ => true,
        });
        let facts = facts
            .map(|(name, cell)| (self.t.get(&format!("label-{name}")), cell))
            .collect();
        self.add(Block::Facts(facts))
    }

    /// Columns are headed by `label-<name>`.
    pub fn table(self, columns: &[&str], rows: impl IntoIterator<Item = Vec<Cell<'a>>>) -> Self {
        let (columns, rows) = (
            columns
                .iter()
                .map(|name| self.t.get(&format!("label-{name}")))
                .collect(),
            Vec::from_iter(rows),
        );
        let block = if rows.is_empty() {
            Block::Paragraph("hint", self.t.get("nothing-here"))
        } else {
            Block::Table(columns, rows)
        };
        self.add(block)
    }

    /// Each says the message `link-<id>`, with `link-<id>-hint` if there is one.
    pub fn links<'n>(self, links: impl IntoIterator<Item = (impl ToString, &'n str)>) -> Self {
        let link = |(address, id): (_, &str)| {
            (
                ToString::to_string(&address),
                self.t.get(&format!("link-{id}")),
                self.t.find(&format!("link-{id}-hint")),
            )
        };
        let links: Vec<_> = links.into_iter().map(link).collect();
        if links.is_empty() {
            self
        } else {
            self.add(Block::Links(links))
        }
    }

    /// `class` is `portrait`, `code` or `chart`.
    pub fn image(self, class: &'static str, source: String, description: String) -> Self {
        self.add(Block::Image(class, source, description))
    }

    pub fn heading(self, text: String) -> Self {
        self.add(Block::Heading(text))
    }

    /// Adds a part only if it applies.
    pub fn when(self, applies: bool, part: impl FnOnce(Self) -> Self) -> Self {
        if applies { part(self) } else { self }
    }

    pub fn form(self, fields: FormBuilder<'a>) -> Self {
        self.add(Block::Form(Box::new(fields)))
    }

    pub fn page(&self) -> Page {
        let page = Page::new(self.title.clone(), self);
        if self.menu.is_empty() {
            page
        } else {
            page.wide()
        }
    }

    fn add(mut self, block: Block<'a>) -> Self {
        self.blocks.push(block);
        self
    }
}
