//! Reads an XML element as a schema would: its children in order, and its values within their
//! bounds. Elements are matched by namespace and local name, never by prefix.

use std::iter::Peekable;
use std::ops::RangeInclusive;
use std::str::FromStr;

use matrika_epp::dialect::Namespace;
use matrika_value::Problem;
use roxmltree::Node;
use secrecy::SecretString;

use crate::failure::{Failure, OffendingElement, Reason};
use crate::result_code::ResultCode;

const MAX_AUTHINFO_CHARS: usize = 300;
/// The names, in lower case, of the elements whose content is never logged or quoted.
const SECRET_ELEMENTS: [&str; 3] = ["authinfo", "pw", "newpw"];

pub type Parsed<T> = Result<T, Failure>;

#[derive(Clone, Copy)]
pub struct Element<'a>(pub Node<'a, 'a>);

/// A cursor over an element's children. A method that takes a name looks only at the next child,
/// which must be in its parent's namespace.
pub struct Children<'a> {
    parent: Element<'a>,
    remaining: Peekable<std::vec::IntoIter<Element<'a>>>,
}

impl<'a> Element<'a> {
    pub fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub fn namespace(self) -> &'a str {
        self.0.tag_name().namespace().unwrap_or_default()
    }

    /// Returns the element's name if it is in this namespace.
    pub fn name_in(self, namespace: Namespace) -> Option<&'a str> {
        (self.namespace() == namespace.uri).then_some(self.name())
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.0.attribute(name).map(str::trim)
    }

    /// Returns this element and all the elements inside it, in document order.
    pub fn descendants(self) -> impl DoubleEndedIterator<Item = Element<'a>> {
        self.0.descendants().filter(Node::is_element).map(Element)
    }

    /// Returns the element's own text, joined across comments and CDATA sections.
    pub fn text(self) -> String {
        self.0
            .children()
            .filter(Node::is_text)
            .filter_map(|node| node.text())
            .collect()
    }

    /// Whether the element is a password or an authinfo, or is inside one. Letter case is ignored,
    /// so that a misspelt element does not leak its secret.
    pub fn is_secret(self) -> bool {
        self.0.ancestors().any(|node| {
            let name = node.tag_name().name().to_lowercase();
            SECRET_ELEMENTS.contains(&name.as_str())
        })
    }

    /// Makes a failure that is caused by this element, and quotes its text unless that is a secret.
    pub fn failure(self, code: ResultCode, reason: impl Into<Reason>) -> Failure {
        let text = if self.is_secret() {
            String::new()
        } else {
            self.text()
        };
        let element = OffendingElement::new(self.namespace(), self.name(), text.trim());
        Failure::new(element, code, reason)
    }

    /// Makes the failure for a problem with this element's value.
    pub fn invalid(self, problem: Problem) -> Failure {
        self.failure(ResultCode::for_problem(problem), problem)
    }

    /// Makes the failure for an element that does not belong where it stands in its parent.
    pub fn unexpected_in(self, parent_name: &str) -> Failure {
        self.failure(
            ResultCode::SyntaxError,
            Reason::with("unexpected", parent_name),
        )
    }

    /// Lets `parse` take the element's children in order. Text, or a child that is left over, is an
    /// error.
    pub fn sequence<T>(self, parse: impl FnOnce(&mut Children<'a>) -> Parsed<T>) -> Parsed<T> {
        if !self.text().trim().is_empty() {
            return Err(self.failure(ResultCode::SyntaxError, "no-text"));
        }

        let elements: Vec<_> = self
            .0
            .children()
            .filter(Node::is_element)
            .map(Element)
            .collect();
        let mut children = Children {
            parent: self,
            remaining: elements.into_iter().peekable(),
        };
        let value = parse(&mut children)?;

        match children.optional_any() {
            Some(left_over) => Err(left_over.unexpected_in(self.name())),
            None => Ok(value),
        }
    }

    /// Returns the element's child, of which it must have exactly one.
    pub fn only_child(self) -> Parsed<Element<'a>> {
        self.sequence(Children::required_any)
    }

    /// Reads the text as XML Schema's `token`, with its white space collapsed, and checks its
    /// length in characters.
    pub fn token(self, length: RangeInclusive<usize>) -> Parsed<String> {
        if let Some(child) = self.0.first_element_child() {
            return Err(Element(child).unexpected_in(self.name()));
        }

        let text = self.text();
        let words: Vec<&str> = text.split_ascii_whitespace().collect();
        let token = words.join(" ");

        let (min, max) = length.into_inner();
        match token.chars().count() {
            0 if min > 0 => Err(self.invalid(Problem::Missing)),
            count if count < min => Err(self.invalid(Problem::TooShort(min))),
            count if count > max => Err(self.invalid(Problem::TooLong(max))),
            _ => Ok(token),
        }
    }

    /// Reads the text as a handle or a domain name.
    pub fn parse<T: FromStr<Err = Problem>>(self) -> Parsed<T> {
        let token = self.token(1..=255)?;
        token.parse().map_err(|problem| self.invalid(problem))
    }

    /// Reads the text as a whole number within `range`.
    pub fn number<T: TryFrom<i64>>(self, range: RangeInclusive<i64>) -> Parsed<T> {
        let Ok(number) = self.token(1..=18)?.parse::<i64>() else {
            return Err(self.failure(ResultCode::ValueSyntaxError, "not-number"));
        };
        match T::try_from(number) {
            Ok(value) if range.contains(&number) => Ok(value),
            _ => Err(self.invalid(Problem::OutOfRange)),
        }
    }

    /// Reads the text as a client's transaction id.
    pub fn transaction_id(self) -> Parsed<String> {
        self.token(3..=64)
    }

    /// Reads the text as an authinfo. Unlike in a token, runs of spaces inside it are kept.
    pub fn authinfo(self) -> Parsed<SecretString> {
        self.token(0..=MAX_AUTHINFO_CHARS)?;

        let text = self.text().trim().replace(['\t', '\r', '\n'], " ");
        if text.chars().count() > MAX_AUTHINFO_CHARS {
            return Err(self.invalid(Problem::TooLong(MAX_AUTHINFO_CHARS)));
        }
        Ok(text.into())
    }

    /// Reads a required attribute that must be one of the texts in `choices`, and returns the value
    /// that is paired with that text.
    pub fn choice<T: Copy>(self, attribute: &str, choices: &[(&str, T)]) -> Parsed<T> {
        let given = self.attribute(attribute);
        for (text, value) in choices {
            if given == Some(text) {
                return Ok(*value);
            }
        }

        let code = match given {
            Some(_) => ResultCode::ValueSyntaxError,
            None => ResultCode::ParameterMissing,
        };
        let allowed: Vec<&str> = choices.iter().map(|(text, _)| *text).collect();
        let expected = format!("{attribute}=\"{}\"", allowed.join("|"));
        Err(self.failure(code, Reason::with("attribute", expected)))
    }
}

impl<'a> Children<'a> {
    /// Takes the next child, whatever its name and namespace.
    pub fn optional_any(&mut self) -> Option<Element<'a>> {
        self.remaining.next()
    }

    /// Takes the next child, whatever its name and namespace, and fails if there is none.
    pub fn required_any(&mut self) -> Parsed<Element<'a>> {
        self.optional_any()
            .ok_or_else(|| self.parent.failure(ResultCode::ParameterMissing, "empty"))
    }

    /// Takes the next child if it has this name.
    pub fn optional(&mut self, name: &str) -> Option<Element<'a>> {
        let namespace = self.parent.namespace();
        self.remaining
            .next_if(|child| child.name() == name && child.namespace() == namespace)
    }

    /// Takes the next child, which must have this name.
    pub fn required(&mut self, name: &str) -> Parsed<Element<'a>> {
        if let Some(child) = self.optional(name) {
            return Ok(child);
        }

        // If the child comes later, or in another namespace or letter case, the error is reported
        // at the element that stands in its place.
        let is_misplaced = self
            .remaining
            .clone()
            .any(|child| child.name().eq_ignore_ascii_case(name));
        if is_misplaced && let Some(next) = self.remaining.peek() {
            return Err(next.unexpected_in(self.parent.name()));
        }

        let missing = OffendingElement::new(self.parent.namespace(), name, "");
        let reason = Reason::with("missing", self.parent.name());
        Err(Failure::new(missing, ResultCode::ParameterMissing, reason))
    }

    /// Takes and parses the next child if it has this name.
    pub fn parse_optional<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(Element<'a>) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.optional(name).map(parse).transpose()
    }

    /// Parses the children of an optional child such as `<add>`. Returns the default value if that
    /// child is absent.
    pub fn group<T: Default>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        match self.optional(name) {
            Some(group) => group.sequence(parse),
            None => Ok(T::default()),
        }
    }

    /// Parses a run of children with this name. It is the registry that limits their number.
    pub fn zero_or_more<T>(
        &mut self,
        name: &str,
        mut parse: impl FnMut(Element<'a>) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut values = Vec::new();
        while let Some(child) = self.optional(name) {
            values.push(parse(child)?);
        }
        Ok(values)
    }

    /// Parses a run of children with this name, of which there must be at least one.
    pub fn one_or_more<T>(
        &mut self,
        name: &str,
        mut parse: impl FnMut(Element<'a>) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let first = self.required(name)?;
        let mut values = vec![parse(first)?];
        values.extend(self.zero_or_more(name, parse)?);
        Ok(values)
    }
}
