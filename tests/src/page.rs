//! An HTTP response, and what a test reads from its HTML.

use matrika_openid::Message;
use reqwest::header::{HeaderMap, LOCATION};
use scraper::{ElementRef, Html, Selector};
use url::Url;

#[derive(Clone, Debug)]
pub struct Page {
    pub url: Url,
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Page {
    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    pub fn location(&self) -> Option<Url> {
        self.url
            .join(self.headers.get(LOCATION)?.to_str().unwrap())
            .ok()
    }

    /// The value of an attribute in each element that matches a CSS selector.
    pub fn attributes(&self, selector: &str, attribute: &str) -> Vec<String> {
        let html = Html::parse_document(&self.body);
        let selector = Selector::parse(selector).unwrap();
        html.select(&selector)
            .filter_map(|element| element.attr(attribute))
            .map(Into::into)
            .collect()
    }

    pub fn hidden_fields(&self) -> Vec<(String, String)> {
        self.attributes("[type=hidden]", "name")
            .into_iter()
            .zip(self.attributes("[type=hidden]", "value"))
            .collect()
    }

    /// The URL of the first link that has these words.
    #[track_caller]
    pub fn link(&self, words: &str) -> Url {
        let html = Html::parse_document(&self.body);
        let selector = Selector::parse("a[href]").unwrap();
        let has_words = |link: &ElementRef<'_>| link.text().collect::<String>().contains(words);
        let Some(link) = html.select(&selector).find(has_words) else {
            panic!("no link {words:?} in {}", self.text());
        };
        self.url.join(link.attr("href").unwrap()).unwrap()
    }

    /// The URL to which the form with this id is sent.
    pub fn action(&self, form: &str) -> Url {
        let action = self
            .attributes(&format!("form[id='{form}']"), "action")
            .pop();
        self.url.join(&action.unwrap_or_default()).unwrap()
    }

    /// The text of the first element that matches a CSS selector.
    #[track_caller]
    pub fn text_of(&self, selector: &str) -> String {
        let html = Html::parse_document(&self.body);
        let Some(element) = html.select(&Selector::parse(selector).unwrap()).next() else {
            panic!("no {selector} in {}", self.text());
        };
        element.text().collect()
    }

    /// What a browser would send for the form with this id.
    #[track_caller]
    pub fn values(&self, form: &str) -> Vec<(String, String)> {
        let html = Html::parse_document(&self.body);
        let selector = Selector::parse(&format!("form[id='{form}']")).unwrap();
        let Some(element) = html.select(&selector).next() else {
            panic!("no form {form} in {}", self.text());
        };

        let submitted =
            "input:not([type=checkbox], [type=radio], [type=file]), [checked], [selected]";
        let mut values = Vec::new();
        for control in element.select(&Selector::parse(submitted).unwrap()) {
            // An option has the name of its list.
            let name = control
                .attr("name")
                .or_else(|| ElementRef::wrap(control.parent()?)?.attr("name"));
            let value = control.attr("value").unwrap_or_default();
            values.push((name.unwrap().into(), value.into()));
        }
        values
    }

    /// The names of the fields that are marked as wrong.
    pub fn invalid(&self) -> Vec<String> {
        self.attributes("[aria-invalid]", "name")
    }

    /// Asserts that the page's text has these words.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.text().contains(words),
            "expected {words:?} in {}",
            self.text().split_whitespace().collect::<Vec<_>>().join(" ")
        );
        self
    }

    /// Asserts that the page's text does not have these words.
    #[track_caller]
    pub fn lacks(self, words: &str) -> Self {
        assert!(
            !self.text().contains(words),
            "{words:?} is in {}",
            self.text()
        );
        self
    }

    pub fn text(&self) -> String {
        Html::parse_document(&self.body)
            .root_element()
            .text()
            .collect()
    }

    pub fn asks_for_password(&self) -> bool {
        !self.attributes("[name=password]", "name").is_empty()
    }

    pub fn asks_for_consent(&self) -> bool {
        !self.attributes("[name=decision]", "name").is_empty()
    }

    /// The OpenID answer that this redirect or form carries to the relying party.
    #[track_caller]
    pub fn answer(&self) -> Message {
        let form = match self.location() {
            Some(location) => location.query().unwrap().into(),
            None => url::form_urlencoded::Serializer::new(String::new())
                .extend_pairs(self.hidden_fields())
                .finish(),
        };
        let answer = Message::from_form(form.as_bytes()).unwrap();
        assert!(
            answer.get("mode").is_some(),
            "no answer in {} {}",
            self.status,
            self.text()
        );
        answer
    }
}
