//! A small XML writer that escapes every text and attribute value.

use crate::dialect::Namespace;

/// An element's attributes, as pairs of name and value.
pub type Attributes<'a> = &'a [(&'a str, &'a str)];

pub struct XmlWriter {
    output: String,
    /// The prefix of the current namespace, which every element's name is given.
    prefix: &'static str,
}

impl XmlWriter {
    /// Returns a whole document, in whose root element `content` writes.
    pub fn document(namespace: Namespace, root: &str, content: impl FnOnce(&mut Self)) -> String {
        let mut xml = Self {
            output: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into(),
            prefix: "",
        };
        xml.element_in(namespace, root, content);
        xml.output + "\n"
    }

    /// Writes an element that declares a namespace for itself and its content.
    pub fn element_in(
        &mut self,
        namespace: Namespace,
        name: &str,
        content: impl FnOnce(&mut Self),
    ) {
        let declaration = if namespace.prefix.is_empty() {
            "xmlns".into()
        } else {
            format!("xmlns:{}", namespace.prefix)
        };

        let outer_prefix = std::mem::replace(&mut self.prefix, namespace.prefix);
        self.element_with(name, &[(&declaration, namespace.uri)], content);
        self.prefix = outer_prefix;
    }

    /// Writes an element with attributes. If `content` writes nothing, the tag closes itself.
    pub fn element_with(
        &mut self,
        name: &str,
        attributes: Attributes<'_>,
        content: impl FnOnce(&mut Self),
    ) {
        self.output.push('<');
        self.qualified_name(name);
        for (name, value) in attributes {
            self.output.extend([" ", name, "=\""]);
            self.characters(value);
            self.output.push('"');
        }
        self.output.push('>');

        let content_start = self.output.len();
        content(self);

        if self.output.len() == content_start {
            self.output.insert(content_start - 1, '/');
        } else {
            self.output.push_str("</");
            self.qualified_name(name);
            self.output.push('>');
        }
    }

    fn qualified_name(&mut self, name: &str) {
        if !self.prefix.is_empty() {
            self.output.push_str(self.prefix);
            self.output.push(':');
        }
        self.output.push_str(name);
    }

    pub fn element(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.element_with(name, &[], content);
    }

    pub fn empty(&mut self, name: &str) {
        self.element(name, |_| {});
    }

    /// Writes an element that has attributes and holds text.
    pub fn text_with(&mut self, name: &str, attributes: Attributes<'_>, text: &str) {
        self.element_with(name, attributes, |xml| xml.characters(text));
    }

    /// Writes an element that holds text.
    pub fn text(&mut self, name: &str, text: impl ToString) {
        self.text_with(name, &[], &text.to_string());
    }

    pub fn text_unless_empty(&mut self, name: &str, text: &str) {
        if !text.is_empty() {
            self.text_with(name, &[], text);
        }
    }

    /// Writes an element for each value of a list or an `Option`, except for empty values.
    pub fn each(&mut self, name: &str, values: impl IntoIterator<Item = impl ToString>) {
        for value in values {
            self.text_unless_empty(name, &value.to_string());
        }
    }

    /// Writes escaped text. A control character, or one that XML forbids, becomes a space.
    pub fn characters(&mut self, text: &str) {
        for c in text.chars() {
            match c {
                '&' => self.output += "&amp;",
                '<' => self.output += "&lt;",
                '>' => self.output += "&gt;",
                '"' => self.output += "&quot;",
                '\0'..' ' | '\u{fffe}' | '\u{ffff}' => self.output.push(' '),
                c => self.output.push(c),
            }
        }
    }
}
