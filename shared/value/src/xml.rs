//! Parses untrusted XML, refusing DTDs, deep nesting and long lists of attributes.

use roxmltree::Document;
use xmlparser::{ElementEnd, Token, Tokenizer};

/// The deepest nesting of elements that [`parse_xml`] accepts.
pub const MAX_XML_DEPTH: usize = 32;
const MAX_ATTRIBUTES_PER_ELEMENT: usize = 40;

#[derive(Debug, thiserror::Error)]
pub enum XmlError {
    #[error("the XML has a DTD, which is not allowed")]
    Dtd,
    #[error("the XML is nested more than {0} elements deep")]
    TooDeep(usize),
    #[error("the XML has an element with too many attributes")]
    ManyAttributes,
    #[error("the XML is malformed: {0}")]
    Malformed(roxmltree::Error),
}

/// Parses a document whose elements nest at most [`MAX_XML_DEPTH`] deep.
pub fn parse_xml(text: &str) -> Result<Document<'_>, XmlError> {
    parse_xml_within(text, MAX_XML_DEPTH)
}

/// Parses a document whose elements nest at most `max_depth` deep.
pub fn parse_xml_within(text: &str, max_depth: usize) -> Result<Document<'_>, XmlError> {
    check_limits(text, max_depth)?;
    Document::parse(text).map_err(XmlError::Malformed)
}

/// Scans the document before the parser sees it. The parser recurses into each element and compares
/// each attribute with every other, so unbounded input could exhaust the stack or the processor.
fn check_limits(text: &str, max_depth: usize) -> Result<(), XmlError> {
    let mut depth = 0;
    let mut attributes = 0;

    // A syntax error ends the scan, and the parser then reports it.
    for token in Tokenizer::from(text).map_while(Result::ok) {
        match token {
            Token::DtdStart { .. } | Token::EmptyDtd { .. } => return Err(XmlError::Dtd),
            Token::ElementStart { .. } if depth >= max_depth => {
                return Err(XmlError::TooDeep(max_depth));
            }
            Token::ElementStart { .. } => attributes = 0,
            Token::Attribute { .. } if attributes >= MAX_ATTRIBUTES_PER_ELEMENT => {
                return Err(XmlError::ManyAttributes);
            }
            Token::Attribute { .. } => attributes += 1,
            Token::ElementEnd {
                end: ElementEnd::Open,
                ..
            } => depth += 1,
            Token::ElementEnd {
                end: ElementEnd::Close(..),
                ..
            } => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn depth_is_bounded_and_a_dtd_is_refused() {
        let nested = |depth: usize| "<a>".repeat(depth) + &"</a>".repeat(depth);
        assert!(parse_xml(&nested(32)).is_ok());
        for depth in [33, 100_000] {
            assert!(matches!(
                parse_xml(&nested(depth)),
                Err(XmlError::TooDeep(32))
            ));
        }
        let attributes: String = (0..41).map(|number| format!(" a{number}=''")).collect();
        assert!(matches!(
            parse_xml(&format!("<a{attributes}/>")),
            Err(XmlError::ManyAttributes)
        ));
        assert!(matches!(
            parse_xml("<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>"),
            Err(XmlError::Dtd)
        ));
    }
}
