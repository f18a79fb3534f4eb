//! Puts a page's content under its title, with the menu, any message and the summary of errors.

use askama::Template;
use hyper::StatusCode;
use matrika_web::Page;

use crate::reply::{self, Reply};
use crate::{Context, detour};

/// What surrounds every page of one area.
#[derive(Clone, Default)]
pub struct Surroundings {
    pub menu: Vec<MenuItem>,
    pub viewer: Option<Viewer>,
}

#[derive(Clone, Copy)]
pub struct MenuItem {
    pub text_id: &'static str,
    pub path: &'static str,
    /// The other paths whose pages belong under this item.
    pub also: &'static [&'static str],
}

/// The signed-in person, or member of staff.
#[derive(Clone)]
pub struct Viewer {
    pub name: String,
    pub sign_out_path: &'static str,
    /// A person's account, which each form names so that it cannot be submitted for another.
    pub account_id: Option<i64>,
}

impl MenuItem {
    pub const fn new(text_id: &'static str, path: &'static str) -> Self {
        Self {
            text_id,
            path,
            also: &[],
        }
    }

    pub const fn with(self, also: &'static [&'static str]) -> Self {
        Self { also, ..self }
    }

    /// Returns the length of the longest of this item's paths that the page is at or under.
    fn match_length(&self, page: &str) -> Option<usize> {
        let is_under = |path: &&&str| {
            page.strip_prefix(**path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        self.also
            .iter()
            .chain([&self.path])
            .filter(is_under)
            .map(|path| path.len())
            .max()
    }
}

#[derive(Template)]
#[template(path = "frame.html")]
struct Frame<'a> {
    ctx: &'a Context,
    title: &'a str,
    menu: &'a [MenuItem],
    current_path: &'a str,
    success: Option<String>,
    offers_resume: bool,
    errors: Vec<SummaryEntry>,
    content: String,
}

#[derive(PartialEq)]
struct SummaryEntry {
    /// The id of the input to link to.
    input_id: Option<String>,
    text: String,
}

#[derive(Template)]
#[template(path = "viewer.html")]
struct Masthead<'a> {
    ctx: &'a Context,
    viewer: &'a Viewer,
}

#[derive(Template)]
#[template(path = "notice.html")]
struct Notice<'a> {
    ctx: &'a Context,
    id: &'a str,
    next_path: &'a str,
    next_id: &'a str,
}

#[derive(Template)]
#[template(path = "confirmation.html")]
struct Confirmation<'a> {
    ctx: &'a Context,
    id: &'a str,
    back: &'a str,
}

impl Context {
    /// Renders a page whose title is the message `title_id`.
    pub fn show(&self, title_id: &str, content: &impl Template) -> Reply {
        self.show_titled(&self.t().get(title_id), content)
    }

    pub fn show_titled(&self, title: &str, content: &impl Template) -> Reply {
        self.render(
            title,
            content,
            self.surroundings.get_or_init(Surroundings::default),
        )
    }

    /// Renders a page with no menu and nobody signed in.
    pub fn show_alone(&self, title_id: &str, content: &impl Template) -> Reply {
        self.render(&self.t().get(title_id), content, &Surroundings::default())
    }

    fn render(&self, title: &str, content: &impl Template, surroundings: &Surroundings) -> Reply {
        // The content comes first, because its inputs tell the summary where each error is.
        let content = content.render()?;

        let menu = &surroundings.menu;
        let current = menu.iter().max_by_key(|item| item.match_length(&self.path));
        let frame = Frame {
            ctx: self,
            title,
            menu,
            current_path: current.map_or("", |item| item.path),
            success: self.success_message(),
            offers_resume: self.account_id().is_some() && detour::is_under_way(self),
            errors: self.error_summary(),
            content,
        };

        let window_title = if self.has_errors() {
            self.t().with("title-with-errors", title)
        } else {
            title.into()
        };
        let mut page =
            Page::new(window_title, &frame).allow_form_redirect_to(self.app.consumer.urls.root());
        if !menu.is_empty() {
            page = page.wide();
        }
        if let Some(viewer) = &surroundings.viewer {
            page = page.masthead(&Masthead { ctx: self, viewer });
        }
        if self.submitted.is_sent {
            // Following the link to another language would lose the submitted values.
            page = page.without_language_switch();
        }
        Ok(reply::from_bytes(
            self.app.pages.render(&self.browser, &page),
        ))
    }

    /// Shows the messages `<id>-title` and `<id>`, and logs `id` as the request's result. The way on
    /// is a button that leads to `next_path`, with the text `next_id`.
    pub fn notice(
        &self,
        status: StatusCode,
        id: &str,
        (next_path, next_id): (&str, &str),
    ) -> Reply {
        self.update_record(|record| record.with_result(id));
        let notice = Notice {
            ctx: self,
            id,
            next_path,
            next_id,
        };
        let mut response = self.show(&format!("{id}-title"), &notice)?;
        *response.status_mut() = status;
        Ok(response)
    }

    /// Asks whether to do something that cannot be undone, with the messages `<id>-title`, `<id>` and
    /// `button-<id>`. The answer is posted to the same URL.
    pub fn confirm(&self, id: &str, back: &str) -> Reply {
        self.show(
            &format!("{id}-title"),
            &Confirmation {
                ctx: self,
                id,
                back,
            },
        )
    }

    pub(super) fn account_id(&self) -> Option<i64> {
        self.surroundings.get()?.viewer.as_ref()?.account_id
    }

    /// Returns the message that [`reply::done`] has asked for.
    fn success_message(&self) -> Option<String> {
        let message = self.t().find(&format!("done-{}", self.query.text("done")));
        message.filter(|_| !self.submitted.is_sent)
    }

    fn error_summary(&self) -> Vec<SummaryEntry> {
        let mut entries = Vec::new();
        for error in self.with_errors(|errors| errors.to_vec()) {
            let (input_id, label) = match error.shown_at {
                Some((id, label)) => (Some(id), Some(label)),
                None => (None, self.t().find(&super::field::label_id(&error.field))),
            };
            let text = match label {
                Some(label) if !label.is_empty() => {
                    format!("{}: {}", label.trim_end_matches('?'), error.text)
                }
                _ => error.text,
            };
            let entry = SummaryEntry { input_id, text };
            if !entries.contains(&entry) {
                entries.push(entry);
            }
        }
        entries
    }
}
