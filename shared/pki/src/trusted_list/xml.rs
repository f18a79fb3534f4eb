//! Reads values at paths of tag names, such as `TSPServices/TSPService`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_value::Time;
use roxmltree::Node;

use crate::Certificate;

pub fn elements_at<'a, 'i>(node: Node<'a, 'i>, path: &str) -> Vec<Node<'a, 'i>> {
    let mut nodes = vec![node];
    for name in path.split('/') {
        let children = nodes.iter().flat_map(Node::children);
        nodes = children.filter(|child| child.has_tag_name(name)).collect();
    }
    nodes
}

pub fn texts_at(node: Node<'_, '_>, path: &str) -> Vec<String> {
    elements_at(node, path)
        .iter()
        .filter_map(Node::text)
        .map(|text| text.trim().into())
        .collect()
}

pub fn text_at(node: Node<'_, '_>, path: &str) -> Option<String> {
    texts_at(node, path).pop()
}

pub fn time_at(node: Node<'_, '_>, path: &str) -> Option<Time> {
    text_at(node, path)?.parse().ok()
}

/// Decodes Base64 that may be broken into lines.
pub fn decode_base64(encoded: &str) -> Option<Vec<u8>> {
    let joined: String = encoded.split_whitespace().collect();
    STANDARD.decode(joined).ok()
}

pub fn decode_certificate(encoded: &str) -> Option<Certificate> {
    Certificate::from_der(&decode_base64(encoded)?).ok()
}
