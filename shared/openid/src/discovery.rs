//! XRDS documents: ours, which lead providers to the endpoint (section 7.3), and theirs, which list
//! their return addresses (section 13).

use matrika_value::IdentityUrls;

use crate::extension;

pub const MEDIA_TYPE: &str = "application/xrds+xml";
pub const LOCATION_HEADER: &str = "x-xrds-location";
pub const RETURN_TO: &str = "http://specs.openid.net/auth/2.0/return_to";
const XRD: &str = "xri://$xrd*($v*2.0)";

pub fn endpoint(urls: &IdentityUrls) -> String {
    format!("{}endpoint/", urls.root())
}

/// The identity domain's document, or with a local identifier, a person's. Elements are unprefixed and
/// one to a line, as some libraries read them with regular expressions.
pub fn xrds(urls: &IdentityUrls, local: Option<&str>) -> String {
    let service = |priority: u8, kind: &str, local: Option<(&str, &str)>| {
        let types = [kind]
            .into_iter()
            .chain(extension::SUPPORTED)
            .map(|kind| element("Type", kind));
        let rest = [element("URI", &endpoint(urls))]
            .into_iter()
            .chain(local.map(|(name, local)| element(name, local)));
        format!(
            "<Service priority=\"{priority}\">\n{}</Service>\n",
            types.chain(rest).collect::<String>()
        )
    };
    let services = match local {
        None => service(0, "http://specs.openid.net/auth/2.0/server", None),
        Some(local) => [
            service(
                0,
                "http://specs.openid.net/auth/2.0/signon",
                Some(("LocalID", local)),
            ),
            service(
                10,
                "http://openid.net/signon/1.1",
                Some(("openid:Delegate", local)),
            ),
        ]
        .concat(),
    };
    document(&services)
}

/// A provider's document, which names its one return address.
pub fn provider_xrds(return_to: &str) -> String {
    document(&format!(
        "<Service>\n{}{}</Service>\n",
        element("Type", RETURN_TO),
        element("URI", return_to)
    ))
}

fn document(services: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <xrds:XRDS xmlns:xrds=\"xri://$xrds\" xmlns=\"{XRD}\" xmlns:openid=\"http://openid.net/xmlns/1.0\">\n\
         <XRD>\n{services}</XRD>\n</xrds:XRDS>\n"
    )
}

fn element(name: &str, text: &str) -> String {
    format!(
        "<{name}>{}</{name}>\n",
        text.replace('&', "&amp;").replace('<', "&lt;")
    )
}

/// The addresses of the services of one type, or `None` if this is no XRDS document.
pub fn services(document: &str, kind: &str) -> Option<Vec<String>> {
    // Templates often leave a blank line before the declaration.
    let document = matrika_value::parse_xml(document.trim_start()).ok()?;
    let root = Some(document.root_element()).filter(|root| root.has_tag_name("XRDS"))?;
    let texts = |service: roxmltree::Node<'_, '_>, name: &str| -> Vec<String> {
        let named = service.children().filter(|child| child.has_tag_name(name));
        named
            .filter_map(|child| Some(child.text()?.trim().to_owned()))
            .collect()
    };
    // Of several descriptors, the last is the one that counts.
    let services = root
        .children()
        .rfind(|child| child.has_tag_name("XRD"))?
        .children();
    let of_kind =
        services.filter(|&service| texts(service, "Type").iter().any(|listed| listed == kind));
    Some(of_kind.flat_map(|service| texts(service, "URI")).collect())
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
        let document = format!("\n {}", provider_xrds("https://a.test/?b&c"));
        assert_eq!(
            services(&document, RETURN_TO).unwrap(),
            ["https://a.test/?b&c"]
        );
        assert_eq!(services("<html></html>", RETURN_TO), None);
    }
}
