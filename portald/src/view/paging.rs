//! Shows a long list one page at a time.

use askama::Template;
use askama::filters::HtmlSafe;

use crate::Context;

/// The most rows that can be skipped, which bounds the work of one request.
const MAX_SKIP: u32 = 1_000_000;

/// The page of a list that the query asks for.
#[derive(Clone, Copy)]
pub struct Pager<'a> {
    ctx: &'a Context,
    /// The query parameter that holds `skip`.
    parameter: &'static str,
    /// The number of rows on earlier pages.
    pub skip: u32,
    size: u32,
}

pub struct Paged<'a, T> {
    pub rows: Vec<T>,
    pub links: PageLinks<'a>,
}

#[derive(Template)]
#[template(path = "parts/page_links.html")]
pub struct PageLinks<'a> {
    ctx: &'a Context,
    previous: Option<String>,
    next: Option<String>,
}

impl HtmlSafe for PageLinks<'_> {}

impl<'a> Pager<'a> {
    pub fn new(ctx: &'a Context, size: u32) -> Self {
        Self::named(ctx, "skip", size)
    }

    /// Makes a pager with its own query parameter, for a page's second list.
    pub fn named(ctx: &'a Context, parameter: &'static str, size: u32) -> Self {
        let skip = ctx.query.text(parameter).parse().unwrap_or(0).min(MAX_SKIP);
        Self {
            ctx,
            parameter,
            skip,
            size,
        }
    }

    /// Returns how many rows to load after the skipped ones. The extra row shows whether there is
    /// another page.
    pub fn limit(self) -> u32 {
        self.size + 1
    }

    /// Returns how many rows to load from the start of the list, for [`Self::cut`].
    pub fn limit_from_start(self) -> u32 {
        self.skip + self.limit()
    }

    /// Makes the page from rows that begin at the start of the list.
    pub fn cut<T>(self, rows: impl IntoIterator<Item = T>) -> Paged<'a, T> {
        self.page(rows.into_iter().skip(self.skip as usize).collect())
    }

    /// Makes the page from rows that begin after the skipped ones.
    pub fn page<T>(self, mut rows: Vec<T>) -> Paged<'a, T> {
        let has_more = rows.len() > self.size as usize;
        rows.truncate(self.size as usize);
        let links = PageLinks {
            ctx: self.ctx,
            previous: (self.skip > 0).then(|| self.url(self.skip.saturating_sub(self.size))),
            next: has_more.then(|| self.url(self.skip + self.size)),
        };
        Paged { rows, links }
    }

    fn url(self, skip: u32) -> String {
        let mut query = self.ctx.query.clone();
        query.remove(self.parameter);
        query.remove("done");
        format!("?{}", query.with(self.parameter, skip).encode())
    }
}
