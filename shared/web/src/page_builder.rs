//! Composes a page from headings, text, tables and forms, so that it needs no template of its own.

use askama::Template;
use matrika_value::Text;

use crate::{FormBuilder, Page};

pub struct Link {
    pub href: String,
    pub text: String,
}

pub struct MenuItem {
    pub href: String,
    pub text: String,
    /// Whether the page being shown belongs under this item.
    pub is_current: bool,
}

/// The content of a table's cell, of a fact or of a message.
pub enum Cell<'a> {
    Text(String),
    Link(Link),
    /// Links with commas between them.
    Links(Vec<Link>),
    /// The URL of a decorative image, which has no alternative text.
    Image(String),
    Form(Box<FormBuilder<'a>>),
}

impl Cell<'_> {
    pub fn link(href: String, text: String) -> Self {
        Self::Link(Link { href, text })
    }

    fn is_blank(&self) -> bool {
        match self {
            Self::Text(text) => text.is_empty(),
            Self::Links(links) => links.is_empty(),
            _ => false,
        }
    }
}

impl<T: ToString> From<T> for Cell<'_> {
    fn from(text: T) -> Self {
        Self::Text(text.to_string())
    }
}

/// A status message under the page's title.
struct Message<'a> {
    kind: &'static str,
    content: Cell<'a>,
}

/// One entry of a description list.
struct Fact<'a> {
    label: String,
    value: Cell<'a>,
}

/// One entry of a list of links.
struct LinkWithHint {
    href: String,
    text: String,
    hint: Option<String>,
}

enum Block<'a> {
    Heading(String),
    Paragraph {
        class: &'static str,
        text: String,
    },
    Verbatim(String),
    Facts(Vec<Fact<'a>>),
    Table {
        columns: Vec<String>,
        rows: Vec<Vec<Cell<'a>>>,
    },
    Links(Vec<LinkWithHint>),
    Image {
        class: &'static str,
        source: String,
        description: String,
    },
    Form(Box<FormBuilder<'a>>),
}

#[derive(Template)]
#[template(path = "blocks.html")]
pub struct PageBuilder<'a> {
    t: Text<'a>,
    title: String,
    menu: Vec<MenuItem>,
    messages: Vec<Message<'a>>,
    blocks: Vec<Block<'a>>,
}

impl<'a> PageBuilder<'a> {
    /// Starts a page with the title `<id>-title`, followed by the message `<id>` if there is one.
    pub fn new(t: Text<'a>, id: &str) -> Self {
        let page = Self {
            t,
            title: t.get(&format!("{id}-title")),
            menu: Vec::new(),
            messages: Vec::new(),
            blocks: Vec::new(),
        };
        page.text_if_defined(id)
    }

    /// Replaces the title.
    pub fn title(mut self, title: String) -> Self {
        self.title = title;
        self
    }

    pub fn menu(mut self, menu: Vec<MenuItem>) -> Self {
        self.menu = menu;
        self
    }

    /// Adds a status message directly under the title. `kind` is `good`, `warn` or `bad`.
    pub fn message(mut self, kind: &'static str, content: impl Into<Cell<'a>>) -> Self {
        let content = content.into();
        self.messages.push(Message { kind, content });
        self
    }

    /// Adds the heading `<id>-title`, followed by the message `<id>` if there is one.
    pub fn section(self, id: &str) -> Self {
        let heading = self.t.get(&format!("{id}-title"));
        self.heading(heading).text_if_defined(id)
    }

    pub fn heading(self, text: String) -> Self {
        self.add(Block::Heading(text))
    }

    /// Adds a paragraph.
    pub fn text(self, text: String) -> Self {
        self.add(Block::Paragraph { class: "", text })
    }

    /// Adds a paragraph in less prominent type.
    pub fn hint(self, text: String) -> Self {
        let class = "hint";
        self.add(Block::Paragraph { class, text })
    }

    /// Adds preformatted text, for the reader to copy as it is.
    pub fn verbatim(self, text: String) -> Self {
        self.add(Block::Verbatim(text))
    }

    /// Adds a description list from names and values. Each value is labelled with the message
    /// `label-<name>`, and blank values are left out.
    pub fn facts<'n>(self, facts: impl IntoIterator<Item = (&'n str, Cell<'a>)>) -> Self {
        let mut shown = Vec::new();
        for (name, value) in facts {
            if !value.is_blank() {
                let label = self.label(name);
                shown.push(Fact { label, value });
            }
        }
        self.add(Block::Facts(shown))
    }

    /// Adds a table whose columns are headed by the messages `label-<column>`. If there are no
    /// rows, adds a sentence that says so instead.
    pub fn table(self, columns: &[&str], rows: impl IntoIterator<Item = Vec<Cell<'a>>>) -> Self {
        let columns = columns.iter().map(|name| self.label(name)).collect();
        let rows = Vec::from_iter(rows);
        if rows.is_empty() {
            let text = self.t.get("nothing-here");
            return self.hint(text);
        }
        self.add(Block::Table { columns, rows })
    }

    /// Adds a list of links from URLs and ids. A link's text is the message `link-<id>`, followed
    /// by `link-<id>-hint` if there is one. An empty list adds nothing.
    pub fn links<'n>(self, links: impl IntoIterator<Item = (impl ToString, &'n str)>) -> Self {
        let mut shown = Vec::new();
        for (href, id) in links {
            shown.push(LinkWithHint {
                href: href.to_string(),
                text: self.t.get(&format!("link-{id}")),
                hint: self.t.find(&format!("link-{id}-hint")),
            });
        }
        if shown.is_empty() {
            return self;
        }
        self.add(Block::Links(shown))
    }

    /// Adds an image. `class` is `portrait`, `code` or `chart`.
    pub fn image(self, class: &'static str, source: String, description: String) -> Self {
        self.add(Block::Image {
            class,
            source,
            description,
        })
    }

    pub fn form(self, fields: FormBuilder<'a>) -> Self {
        self.add(Block::Form(Box::new(fields)))
    }

    /// Renders the content. A page with a menu gets the wide layout.
    pub fn build(&self) -> Page {
        let page = Page::new(self.title.clone(), self);
        if self.menu.is_empty() {
            page
        } else {
            page.wide()
        }
    }

    /// Adds the message `id` as a paragraph, if the translations define it.
    fn text_if_defined(self, id: &str) -> Self {
        match self.t.find(id) {
            Some(text) => self.text(text),
            None => self,
        }
    }

    fn label(&self, name: &str) -> String {
        self.t.get(&format!("label-{name}"))
    }

    fn add(mut self, block: Block<'a>) -> Self {
        self.blocks.push(block);
        self
    }
}
