//! XRDS documents. Ours lead relying parties to the endpoint (section 7.3), and a relying party's
//! lists its return addresses (section 13).

use matrika_value::IdentityUrls;
use roxmltree::Node;

use crate::extension;

pub const MEDIA_TYPE: &str = "application/xrds+xml";
pub const LOCATION_HEADER: &str = "x-xrds-location";
/// The type of the service that lists a relying party's return addresses.
pub const RETURN_TO: &str = "http://specs.openid.net/auth/2.0/return_to";
const SERVER: &str = "http://specs.openid.net/auth/2.0/server";
const SIGNON_2_0: &str = "http://specs.openid.net/auth/2.0/signon";
const SIGNON_1_1: &str = "http://openid.net/signon/1.1";
const XRD: &str = "xri://$xrd*($v*2.0)";

/// The URL of our OpenID 2.0 endpoint.
pub fn endpoint(urls: &IdentityUrls) -> String {
    format!("{}endpoint/", urls.root())
}

/// Writes the identity domain's document, or a person's if `local_id` is given.
///
/// Elements are unprefixed and one to a line, as some libraries read them with regular expressions.
pub fn xrds(urls: &IdentityUrls, local_id: Option<&str>) -> String {
    let Some(local_id) = local_id else {
        return document(&endpoint_service(urls, 0, SERVER, ""));
    };

    let version_2 = endpoint_service(urls, 0, SIGNON_2_0, &element("LocalID", local_id));
    let version_1 = endpoint_service(urls, 10, SIGNON_1_1, &element("openid:Delegate", local_id));
    document(&format!("{version_2}{version_1}"))
}

/// Writes a service that names our endpoint and extensions, and ends with `extra_elements`.
fn endpoint_service(
    urls: &IdentityUrls,
    priority: u8,
    service_type: &str,
    extra_elements: &str,
) -> String {
    let mut elements = element("Type", service_type);
    for namespace in extension::SUPPORTED {
        elements += &element("Type", namespace);
    }
    elements += &element("URI", &endpoint(urls));
    format!("<Service priority=\"{priority}\">\n{elements}{extra_elements}</Service>\n")
}

/// Writes the document of a relying party that has one return address.
pub fn relying_party_xrds(return_to: &str) -> String {
    let service_type = element("Type", RETURN_TO);
    let uri = element("URI", return_to);
    document(&format!("<Service>\n{service_type}{uri}</Service>\n"))
}

fn document(services: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <xrds:XRDS xmlns:xrds=\"xri://$xrds\" xmlns=\"{XRD}\" \
         xmlns:openid=\"http://openid.net/xmlns/1.0\">\n\
         <XRD>\n{services}</XRD>\n</xrds:XRDS>\n"
    )
}

fn element(name: &str, text: &str) -> String {
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;");
    format!("<{name}>{escaped}</{name}>\n")
}

/// Returns the URIs of the services of one type, or `None` if the text is not an XRDS document.
pub fn services(document: &str, service_type: &str) -> Option<Vec<String>> {
    // Templates often leave a blank line before the XML declaration.
    let document = matrika_value::parse_xml(document.trim_start()).ok()?;
    let root = document.root_element();
    if !root.has_tag_name("XRDS") {
        return None;
    }

    // Of several descriptors, the last is the one that counts.
    let descriptor = root.children().rfind(|child| child.has_tag_name("XRD"))?;
    let mut uris = Vec::new();
    for service in descriptor.children() {
        let types = child_texts(service, "Type");
        if types.iter().any(|listed| listed == service_type) {
            uris.extend(child_texts(service, "URI"));
        }
    }
    Some(uris)
}

/// Returns the trimmed text of each child element with this name.
fn child_texts(parent: Node<'_, '_>, name: &str) -> Vec<String> {
    parent
        .children()
        .filter(|child| child.has_tag_name(name))
        .filter_map(|child| child.text())
        .map(|text| text.trim().to_owned())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_persons_document_serves_both_versions_and_lists_the_extensions() {
        let document = xrds(
            &"https://{handle}.id.test/".parse().unwrap(),
            Some("https://id.test/u/t"),
        );
        for kind in [
            "http://specs.openid.net/auth/2.0/signon",
            "http://openid.net/signon/1.1",
        ] {
            assert_eq!(
                services(&document, kind).unwrap(),
                ["https://id.test/endpoint/"]
            );
        }
        assert_eq!(
            services(&document, "http://openid.net/srv/ax/1.0")
                .unwrap()
                .len(),
            2
        );
        assert!(
            document
                .lines()
                .any(|line| line == "<LocalID>https://id.test/u/t</LocalID>")
        );
    }

    #[test]
    fn return_addresses_are_read_from_xrds_alone() {
        let document = format!("\n {}", relying_party_xrds("https://a.test/?b&c"));
        assert_eq!(
            services(&document, RETURN_TO).unwrap(),
            ["https://a.test/?b&c"]
        );
        assert_eq!(services("<html></html>", RETURN_TO), None);
    }
}
