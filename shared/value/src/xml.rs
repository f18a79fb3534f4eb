//! XML from outside: no DTD, and a bounded depth.

use roxmltree::Document;

pub const MAX_XML_DEPTH: usize = 32;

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

pub fn parse_xml(text: &str) -> Result<Document<'_>, XmlError> {
    parse_xml_within(text, MAX_XML_DEPTH)
}

pub fn parse_xml_within(text: &str, most: usize) -> Result<Document<'_>, XmlError> {
    // The parser recurses, and compares each attribute with every other, so both are measured before it runs.
    const MAX_ATTRIBUTES: usize = 40;
    let (mut depth, mut attributes) = (0, 0);
    for token in xmlparser::Tokenizer::from(text).map_while(Result::ok) {
        use xmlparser::{ElementEnd, Token};
        match token {
            Token::DtdStart { .. } | Token::EmptyDtd { .. } => return Err(XmlError::Dtd),
            Token::ElementStart { .. } if depth >= most => return Err(XmlError::TooDeep(most)),
            Token::ElementStart { .. } => attributes = 0,
            Token::Attribute { .. } if attributes >= MAX_ATTRIBUTES => {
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
    Document::parse(text).map_err(XmlError::Malformed)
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
