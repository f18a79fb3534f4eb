//! Writes XML in which people's text stays text.

use crate::dialect::Namespace;

pub type Attributes<'a> = &'a [(&'a str, &'a str)];

pub struct Xml {
    text: String,
    /// Of the namespace that we are inside.
    prefix: &'static str,
}

impl Xml {
    pub fn document(namespace: Namespace, root: &str, content: impl FnOnce(&mut Self)) -> String {
        let mut xml = Self {
            text: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into(),
            prefix: "",
        };
        xml.enter(namespace, root, content);
        xml.text + "\n"
    }

    /// An element that declares a namespace for itself and its content.
    pub fn enter(&mut self, namespace: Namespace, name: &str, content: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.prefix, namespace.prefix);
        let declaration = if self.prefix.is_empty() {
            "xmlns".into()
        } else {
            format!("xmlns:{}", self.prefix)
        };
        self.with(name, &[(&declaration, namespace.uri)], content);
        self.prefix = outer;
    }

    pub fn with(
        &mut self,
        name: &str,
        attributes: Attributes<'_>,
        content: impl FnOnce(&mut Self),
    ) {
        let qualified = [
            self.prefix,
            if self.prefix.is_empty() { "" } else { ":" },
            name,
        ];
        self.text.extend(["<"].into_iter().chain(qualified));
        for (name, value) in attributes {
            self.text.extend([" ", name, "=\""]);
            self.characters(value);
            self.text.push('"');
        }
        self.text.push('>');
        let start = self.text.len();
        content(self);
        if self.text.len() == start {
            self.text.insert(start - 1, '/');
        } else {
            self.text
                .extend(["</"].into_iter().chain(qualified).chain([">"]));
        }
    }

    pub fn element(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.with(name, &[], content);
    }

    pub fn empty(&mut self, name: &str) {
        self.element(name, |_| {});
    }

    pub fn text_with(&mut self, name: &str, attributes: Attributes<'_>, text: &str) {
        self.with(name, attributes, |xml| xml.characters(text));
    }

    pub fn text(&mut self, name: &str, text: impl ToString) {
        self.text_with(name, &[], &text.to_string());
    }

    /// An element for each value that is not blank.
    pub fn each(&mut self, name: &str, values: impl IntoIterator<Item = impl ToString>) {
        values
            .into_iter()
            .map(|value| value.to_string())
            .filter(|text| !text.is_empty())
            .for_each(|text| self.text(name, text));
    }

    pub fn characters(&mut self, text: &str) {
        for c in text.chars() {
            match c {
                '&' => self.text += "&amp;",
                '<' => self.text += "&lt;",
                '>' => self.text += "&gt;",
                '"' => self.text += "&quot;",
                '\0'..' ' | '\u{fffe}' | '\u{ffff}' => self.text.push(' '),
                c => self.text.push(c),
            }
        }
    }
}
