//! Extracts a frame's action and parameters for the request log, leaving out every secret.

use matrika_value::ObjectKind;

use super::element::Element;

const MAX_PARAMETERS: usize = 100;
/// The elements that only wrap a command, and so do not name it.
const WRAPPERS: [&str; 4] = ["epp", "command", "extension", "extcommand"];
/// The elements that say whom and what a request is about.
const IDENTIFYING: [&str; 4] = ["id", "name", "clID", "clTRID"];
/// The elements whose name becomes a prefix of the parameters inside them, as in `add.tech`.
const GROUPS: [&str; 5] = ["add", "rem", "disclose", "set", "mailing"];
const LOGGED_ATTRIBUTES: [&str; 5] = ["op", "msgID", "flag", "type", "unit"];

/// Returns the command's name, such as `login` or `contact-create`.
pub fn action(root: Element<'_>, object_kind: Option<ObjectKind>) -> String {
    let verb = root
        .descendants()
        .map(Element::name)
        .find(|name| !WRAPPERS.contains(name))
        .unwrap_or_default();
    match object_kind {
        Some(kind) => format!("{kind}-{verb:.30}"),
        None => format!("{verb:.30}"),
    }
}

/// Returns the parameters of a valid request.
pub fn all_parameters(root: Element<'_>) -> Vec<(String, String)> {
    parameters(root.descendants())
}

/// Returns only the identifiers in an invalid request. In a frame that the server does not
/// understand, any other value could be a secret.
pub fn identifying_parameters(root: Element<'_>) -> Vec<(String, String)> {
    parameters(
        root.descendants()
            .filter(|element| IDENTIFYING.contains(&element.name())),
    )
}

/// Returns some attributes of each element, and its text if it has no children.
fn parameters<'a>(elements: impl Iterator<Item = Element<'a>>) -> Vec<(String, String)> {
    let mut parameters = Vec::new();
    for element in elements {
        if parameters.len() >= MAX_PARAMETERS {
            break;
        }
        if element.is_secret() {
            continue;
        }

        let name = parameter_name(element);
        for attribute in LOGGED_ATTRIBUTES {
            if let Some(value) = element.attribute(attribute) {
                parameters.push((format!("{name}.{attribute}"), value.to_owned()));
            }
        }
        if element.0.first_element_child().is_none() {
            parameters.push((name, element.text().trim().to_owned()));
        }
    }
    parameters.truncate(MAX_PARAMETERS);
    parameters
}

/// Returns the element's name, prefixed with that of the nearest group around it.
fn parameter_name(element: Element<'_>) -> String {
    let ancestors = element.0.ancestors().skip(1);
    let group = ancestors
        .map(|node| node.tag_name().name())
        .find(|name| GROUPS.contains(name));
    match group {
        Some(group) => format!("{group}.{}", element.name()),
        None => element.name().to_owned(),
    }
}
