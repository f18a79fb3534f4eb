//! The addresses that a client may register, and whose each is.

use matrika_value::Realm;
use url::{Host, Url};

const MAX_BYTES: usize = 500;

/// A short ASCII URL with no fragment, of one of three kinds.
pub(super) struct Address {
    pub url: Url,
    pub kind: AddressKind,
    /// The address's origin, or the app whose scheme it has.
    pub realm: Realm,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum AddressKind {
    /// An HTTPS address on another machine.
    Web,
    /// An HTTP or HTTPS address on the person's own machine.
    Loopback,
    /// An address in a native app's own scheme, such as `cz.example.app:/back`.
    App,
}

impl Address {
    pub fn parse(text: &str) -> Option<Self> {
        let url = Url::parse(text).ok()?;
        if text.len() > MAX_BYTES || !text.is_ascii() || url.fragment().is_some() {
            return None;
        }
        if !url.is_special() {
            let realm = Realm::of_app(url.scheme()).ok()?;
            let is_plain = text.bytes().all(|byte| byte.is_ascii_graphic());
            return is_plain.then_some(Self {
                url,
                kind: AddressKind::App,
                realm,
            });
        }

        let url = Realm::parse_url(text).ok()?;
        let kind = if is_loopback(&url) {
            AddressKind::Loopback
        } else if url.scheme() == "https" {
            AddressKind::Web
        } else {
            return None;
        };
        let realm = format!("{}/", url.origin().ascii_serialization())
            .parse()
            .ok()?;
        Some(Self { url, kind, realm })
    }

    /// Returns the name of the sector that this address gives a client.
    pub fn sector(&self) -> String {
        match self.kind {
            // The colon keeps it apart from every host name.
            AddressKind::App => format!("{}:", self.url.scheme()),
            AddressKind::Web | AddressKind::Loopback => self.realm.host().into(),
        }
    }
}

/// Whether two addresses are the same loopback URL, apart from their ports.
pub(super) fn is_same_loopback(registered: &str, requested: &str) -> bool {
    let Some(registered) = loopback_without_port(registered) else {
        return false;
    };
    loopback_without_port(requested) == Some(registered)
}

/// Removes the port from a loopback URL. Returns `None` for any other address, and for one that is
/// not in its normal form, so that nothing but the port can differ between two that match.
fn loopback_without_port(text: &str) -> Option<Url> {
    let Address { mut url, kind, .. } = Address::parse(text)?;
    // Apps write an address with an empty path both with and without its slash.
    let is_normal = url.as_str() == text || url.as_str().strip_suffix('/') == Some(text);
    if kind != AddressKind::Loopback || !is_normal {
        return None;
    }
    url.set_port(None).ok()?;
    Some(url)
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        Some(Host::Domain(name)) => name == "localhost",
        None => false,
    }
}
