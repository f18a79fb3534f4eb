//! Routes with their status and media type, and the fields of their forms.

use std::collections::{BTreeSet, VecDeque};
use std::fmt;

use scraper::{Html, Selector};
use url::{Position, Url};

use crate::releases::Inventory;
use crate::{Demo, Page};

/// The sites whose links are followed, by their names in the manifest.
const LINKED_SITES: [&str; 3] = ["op", "portal", "admin"];
/// A longer list, such as that of the countries, is not recorded.
const MAX_OPTIONS: usize = 10;

/// One GET request, written as `dvorak portal /account`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Route {
    /// Whose recorded cookies go with it.
    visitor: String,
    site: String,
    path: String,
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.visitor, self.site, self.path)
    }
}

#[derive(Default)]
pub struct Routes {
    /// Each route, with the status and the media type at the end of its redirects.
    pub answers: Inventory,
    /// Each route, with a field that is not hidden, or with a field and one of its choices.
    pub fields: Inventory,
}

impl Route {
    /// Reads the start of a line of either inventory.
    pub fn parse(line: &str) -> Self {
        let mut words = line.split(' ');
        let mut next = || words.next().unwrap().to_owned();
        Self {
            visitor: next(),
            site: next(),
            path: next(),
        }
    }

    /// Follows redirects of any kind, as long as they stay on this host.
    async fn fetch(&self, demo: &Demo) -> Page {
        let mut browser = demo.recorded_browser(&self.visitor);
        let mut url = Url::parse(demo.get(&self.site))
            .unwrap()
            .join(&self.path)
            .unwrap();
        for _ in 0..10 {
            let page = browser
                .send(browser.client.get(url).header("accept", "text/html"))
                .await;
            match page
                .location()
                .filter(|next| next.host() == page.url.host())
            {
                Some(next) => url = next,
                None => return page,
            }
        }
        panic!("{self} redirects without end");
    }

    fn answer(&self, page: &Page) -> String {
        format!(
            "{self} {} {}",
            page.status,
            page.header("content-type").split(';').next().unwrap()
        )
    }

    /// The links of this route's page to our own sites, less their choice of a language.
    fn links(&self, demo: &Demo, page: &Page) -> Vec<Self> {
        let route = |href: &String| {
            let url = page.url.join(href).ok()?;
            let site = LINKED_SITES
                .into_iter()
                .find(|site| url.as_str().starts_with(demo.get(site)))?;
            let pairs = url
                .query()
                .unwrap_or_default()
                .split('&')
                .filter(|pair| !pair.starts_with("lang="));
            let path = format!("{}?{}", url.path(), pairs.collect::<Vec<_>>().join("&"));
            let names_a_port = path.contains("localhost") || path.contains("127.0.0.1");
            let path = path.trim_end_matches('?').into();
            (!names_a_port).then(|| Self {
                visitor: self.visitor.clone(),
                site: site.into(),
                path,
            })
        };
        page.attributes("a", "href")
            .iter()
            .filter_map(route)
            .collect()
    }

    fn bare_path(&self) -> &str {
        self.path.split('?').next().unwrap()
    }

    /// The same for all routes that differ only in their visitor or in their parameters' values.
    fn shape(&self) -> String {
        let names: Vec<&str> = self
            .path
            .split('&')
            .flat_map(|pair| pair.split('=').next())
            .collect();
        format!("{} {}", self.site, names.join("&"))
    }
}

fn fields(page: &Page) -> BTreeSet<String> {
    let html = Html::parse_document(&page.body);
    let controls = Selector::parse("form [name]:not([type=hidden])").unwrap();
    let options = Selector::parse("option").unwrap();
    let mut fields = BTreeSet::new();
    for control in html.select(&controls) {
        let name = control.attr("name").unwrap();
        let is_choice = control.value().name() == "button"
            || matches!(control.attr("type"), Some("radio" | "checkbox"));
        let mut choices: Vec<&str> = control
            .select(&options)
            .filter_map(|option| option.attr("value"))
            .collect();
        choices.extend(control.attr("value").filter(|_| is_choice));
        if choices.len() <= MAX_OPTIONS {
            // Months and numbers move with the clock and the settings.
            let words = choices
                .iter()
                .filter(|choice| choice.starts_with(char::is_alphabetic));
            fields.extend(words.map(|word| format!("{name}={word}")));
        }
        fields.insert(name.to_owned());
    }
    fields
}

/// Follows every link from these routes. Of the routes of one shape, it keeps those that show something new.
pub async fn crawl(demo: &Demo, start: Vec<Route>) -> Routes {
    let mut routes = Routes::default();
    let mut visited: BTreeSet<Route> = start.iter().cloned().collect();
    let mut unvisited = VecDeque::from(start);
    let mut shapes = BTreeSet::new();
    let mut known_fields = BTreeSet::new();
    while let Some(route) = unvisited.pop_front() {
        let page = route.fetch(demo).await;
        assert!(
            page.status != 404 && page.status < 500,
            "{}",
            route.answer(&page)
        );
        let mut new_fields = fields(&page);
        new_fields.retain(|field| {
            known_fields.insert(format!("{} {} {field}", route.site, route.bare_path()))
        });
        if shapes.insert(route.shape()) || !new_fields.is_empty() {
            routes.answers.insert(route.answer(&page));
            routes
                .fields
                .extend(new_fields.iter().map(|field| format!("{route} {field}")));
        }
        // After a redirect, links may hold a token that only this run knows.
        if page.url[Position::BeforePath..] == route.path {
            unvisited.extend(
                route
                    .links(demo, &page)
                    .into_iter()
                    .filter(|link| visited.insert(link.clone())),
            );
        }
    }
    routes
}

/// Asks for recorded routes again. A field may have moved to a page that its route links to, under the same path.
pub async fn revisit(demo: &Demo, recorded: &Routes) -> Routes {
    let mut routes = Routes::default();
    for route in recorded.answers.iter().map(|line| Route::parse(line)) {
        let page = route.fetch(demo).await;
        routes.answers.insert(route.answer(&page));
        let lines = |page: &Page| {
            Vec::from_iter(fields(page).iter().map(|field| format!("{route} {field}")))
        };
        routes.fields.extend(lines(&page));

        let prefix = format!("{route} ");
        if recorded
            .fields
            .difference(&routes.fields)
            .any(|line| line.starts_with(&prefix))
        {
            for link in route
                .links(demo, &page)
                .iter()
                .filter(|link| link.path.starts_with(route.bare_path()))
            {
                routes.fields.extend(lines(&link.fetch(demo).await));
            }
        }
    }
    routes
}
