//! Walks an XML element as a schema would: children in order, values within their bounds. Elements are
//! matched by namespace and local name, never by prefix.

use std::iter::Peekable;
use std::ops::RangeInclusive;
use std::str::FromStr;

use matrika_value::Problem;
use roxmltree::Node;
use secrecy::SecretString;

use crate::failure::{Code, Culprit, Failure, Reason, code_of};

pub type Parsed<T> = Result<T, Failure>;

#[derive(Clone, Copy)]
pub struct Element<'a>(pub Node<'a, 'a>);

/// The children of an element that have not been taken yet.
pub struct Children<'a> {
    parent: Element<'a>,
    rest: Peekable<std::vec::IntoIter<Element<'a>>>,
}

impl<'a> Element<'a> {
    pub fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub fn namespace(self) -> &'a str {
        self.0.tag_name().namespace().unwrap_or_default()
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.0.attribute(name).map(str::trim)
    }

    /// Its own text, joined across comments and CDATA.
    pub fn text(self) -> String {
        self.0
            .children()
            .filter(Node::is_text)
            .filter_map(|node| node.text())
            .collect()
    }

    pub fn is_secret(self) -> bool {
        self.0.ancestors().any(|node| {
            ["authinfo", "pw", "newpw"].contains(&&*node.tag_name().name().to_lowercase())
        })
    }

    pub fn fails(self, code: Code, reason: impl Into<Reason>) -> Failure {
        let text = if self.is_secret() {
            String::new()
        } else {
            self.text()
        };
        Culprit::new(self.namespace(), self.name(), text.trim()).fails(code, reason)
    }

    pub fn has(self, problem: Problem) -> Failure {
        self.fails(code_of(problem), problem)
    }

    /// Reads the children. One that is left over is an error.
    pub fn sequence<T>(self, read: impl FnOnce(&mut Children<'a>) -> Parsed<T>) -> Parsed<T> {
        if !self.text().trim().is_empty() {
            return Err(self.fails(Code::Syntax, "no-text"));
        }
        let elements: Vec<_> = self
            .0
            .children()
            .filter(Node::is_element)
            .map(Element)
            .collect();
        let mut children = Children {
            parent: self,
            rest: elements.into_iter().peekable(),
        };
        let value = read(&mut children)?;
        children
            .any()
            .map_or(Ok(value), |extra| Err(self.unexpected(extra)))
    }

    fn unexpected(self, child: Element<'_>) -> Failure {
        child.fails(Code::Syntax, ("unexpected", self.name()))
    }

    /// Its text, with white space collapsed, of so many characters.
    pub fn token(self, length: RangeInclusive<usize>) -> Parsed<String> {
        if let Some(child) = self.0.first_element_child() {
            return Err(self.unexpected(Element(child)));
        }
        let token = self
            .text()
            .split_ascii_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        match token.chars().count() {
            count if length.contains(&count) => Ok(token),
            0 => Err(self.has(Problem::Missing)),
            count if count < *length.start() => Err(self.has(Problem::TooShort(*length.start()))),
            _ => Err(self.has(Problem::TooLong(*length.end()))),
        }
    }

    /// A handle or a domain name.
    pub fn value<T: FromStr<Err = Problem>>(self) -> Parsed<T> {
        self.token(1..=255)?
            .parse()
            .map_err(|problem| self.has(problem))
    }

    pub fn number<T: TryFrom<i64>>(self, range: RangeInclusive<i64>) -> Parsed<T> {
        let number: i64 = self
            .token(1..=18)?
            .parse()
            .map_err(|_| self.fails(Code::ValueSyntax, "not-number"))?;
        range
            .contains(&number)
            .then(|| number.try_into().ok())
            .flatten()
            .ok_or_else(|| self.has(Problem::OutOfRange))
    }

    /// Spaces inside an authinfo count.
    pub fn authinfo(self) -> Parsed<SecretString> {
        self.token(0..=300)?;
        let text = self.text().trim().replace(['\t', '\r', '\n'], " ");
        if text.chars().count() > 300 {
            Err(self.has(Problem::TooLong(300)))
        } else {
            Ok(text.into())
        }
    }

    /// An attribute that must have one of these values.
    pub fn choice<T: Copy>(self, attribute: &str, choices: &[(&str, T)]) -> Parsed<T> {
        let given = self.attribute(attribute);
        choices
            .iter()
            .find(|(text, _)| given == Some(text))
            .map(|(_, value)| *value)
            .ok_or_else(|| {
                let allowed: Vec<&str> = choices.iter().map(|(text, _)| *text).collect();
                let code = if given.is_some() {
                    Code::ValueSyntax
                } else {
                    Code::Missing
                };
                self.fails(
                    code,
                    (
                        "attribute",
                        format!("{attribute}=\"{}\"", allowed.join("|")),
                    ),
                )
            })
    }
}

impl<'a> Children<'a> {
    /// The next child, of whatever name and namespace.
    pub fn any(&mut self) -> Option<Element<'a>> {
        self.rest.next()
    }

    pub fn one(&mut self) -> Parsed<Element<'a>> {
        self.any()
            .ok_or_else(|| self.parent.fails(Code::Missing, "empty"))
    }

    pub fn optional(&mut self, name: &str) -> Option<Element<'a>> {
        let namespace = self.parent.namespace();
        self.rest
            .next_if(|child| child.name() == name && child.namespace() == namespace)
    }

    pub fn required(&mut self, name: &str) -> Parsed<Element<'a>> {
        self.optional(name).ok_or_else(|| {
            // If it comes later, or under another namespace, then the fault is with what stands in its place.
            let is_there = self
                .rest
                .clone()
                .any(|child| child.name().eq_ignore_ascii_case(name));
            match self.rest.peek() {
                Some(&found) if is_there => self.parent.unexpected(found),
                _ => Culprit::new(self.parent.namespace(), name, "")
                    .fails(Code::Missing, ("missing", self.parent.name())),
            }
        })
    }

    /// An optional child, read.
    pub fn maybe<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(Element<'a>) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.optional(name).map(read).transpose()
    }

    /// The children of an optional child, which when absent reads as empty.
    pub fn group<T: Default>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        Ok(self
            .maybe(name, |group| group.sequence(read))?
            .unwrap_or_default())
    }

    /// Any number of children of one name. The registry says how many it takes.
    pub fn many<T>(
        &mut self,
        name: &str,
        read: impl FnMut(Element<'a>) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        std::iter::from_fn(|| self.optional(name))
            .map(read)
            .collect()
    }

    pub fn some<T>(
        &mut self,
        name: &str,
        mut read: impl FnMut(Element<'a>) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let first = read(self.required(name)?)?;
        Ok([first].into_iter().chain(self.many(name, read)?).collect())
    }
}
