//! Decides which addresses may stand together in one client, and which sector they give it.
//!
//! A sector's clients know each person by the same pairwise subject. So nobody may get an address
//! of their own into a client of another's sector.

use std::collections::BTreeSet;

use matrika_value::Realm;

use super::address::{Address, AddressKind};
use super::metadata::Metadata;
use super::refusal::ClientRefusal::{self, InvalidClientMetadata, InvalidRedirectUri};

/// The maximum number of addresses in each list.
const MAX_ADDRESSES: usize = 10;

/// A client's parsed addresses.
pub(super) struct Addresses {
    redirects: Vec<Address>,
    /// The addresses for logout and for callbacks.
    others: Vec<Address>,
    /// The address of the document that lists the redirects, if the client has one.
    sector_document: Option<Address>,
}

impl Addresses {
    /// Parses the addresses. `listed` is the content of the document at `sector_identifier_uri`.
    pub fn parse(metadata: &Metadata, listed: &[String]) -> Result<Self, ClientRefusal> {
        let redirects = parse_all(&metadata.redirect_uris)
            .filter(|redirects| !redirects.is_empty())
            .ok_or(InvalidRedirectUri(
                "redirect_uris needs 1 to 10 addresses with no fragment: HTTPS, HTTP on loopback, \
                 or an app's scheme that is a reversed domain name, as in cz.example.app:/back",
            ))?;

        let malformed = || {
            InvalidClientMetadata(
                "each other list of addresses takes up to 10, in HTTPS and with no fragment",
            )
        };
        let mut others = parse_all(&metadata.post_logout_redirect_uris).ok_or_else(malformed)?;
        for texts in [
            metadata.backchannel_logout_uri.as_slice(),
            &metadata.assertion_uris,
        ] {
            others.extend(parse_fetchable(texts).ok_or_else(malformed)?);
        }
        parse_fetchable(metadata.jwks_uri.as_slice()).ok_or_else(malformed)?;
        let sector_document = parse_fetchable(metadata.sector_identifier_uri.as_slice())
            .ok_or_else(malformed)?
            .pop();

        if sector_document.is_some()
            && !metadata
                .redirect_uris
                .iter()
                .all(|uri| listed.contains(uri))
        {
            return Err(InvalidClientMetadata(
                "the document at sector_identifier_uri does not list all the redirect_uris",
            ));
        }
        Ok(Self {
            redirects,
            others,
            sector_document,
        })
    }

    pub fn are_within(&self, realm: &Realm) -> bool {
        let mut all = self.redirects.iter().chain(&self.others);
        all.all(|address| realm.covers(&address.url))
    }

    /// Checks that the addresses have one owner, or that a sector's document vouches for them.
    pub fn check_one_owner(&self) -> Result<(), ClientRefusal> {
        let domains = domains_of(&self.redirects);
        if domains.len() > 1 && self.sector_document.is_none() {
            return Err(InvalidRedirectUri(
                "redirect_uris in several registered domains need a sector_identifier_uri",
            ));
        }
        if !domains_of(&self.others).is_subset(&domains) {
            return Err(InvalidClientMetadata(
                "the addresses for logout and assertions must be in the domains of the redirect_uris",
            ));
        }
        Ok(())
    }

    /// Returns the sector of a new client: its document's host, or else its first host on the web,
    /// or else its first address's.
    pub fn sector(&self) -> Option<String> {
        let on_web = self
            .redirects
            .iter()
            .find(|address| address.kind == AddressKind::Web);
        let leading = self
            .sector_document
            .as_ref()
            .or(on_web)
            .or(self.redirects.first());
        leading.map(Address::sector)
    }

    pub fn has_sector_document(&self) -> bool {
        self.sector_document.is_some()
    }

    /// Whether a client may change to these addresses and keep its sector. Their owner must be the
    /// sector's, as anyone can first register a client under another's address.
    pub fn may_keep(&self, sector: &str) -> bool {
        let realm = match sector.strip_suffix(':') {
            Some(scheme) => Realm::of_app(scheme),
            None => format!("https://{sector}/").parse(),
        };
        let Ok(owner) = realm.map(|realm| realm.registered_domain()) else {
            return false;
        };
        match &self.sector_document {
            Some(document) => document.realm.registered_domain() == owner,
            None => domains_of(&self.redirects)
                .iter()
                .all(|domain| *domain == owner),
        }
    }
}

fn parse_all(texts: &[String]) -> Option<Vec<Address>> {
    if texts.len() > MAX_ADDRESSES {
        return None;
    }
    texts.iter().map(|text| Address::parse(text)).collect()
}

/// Parses addresses that we send requests to ourselves, which cannot be an app's.
fn parse_fetchable(texts: &[String]) -> Option<Vec<Address>> {
    parse_all(texts).filter(|all| all.iter().all(|address| address.kind != AddressKind::App))
}

/// Lists the registered domains of some addresses. One on loopback is nobody's, and may stand beside
/// any other, as a developer's does.
fn domains_of(addresses: &[Address]) -> BTreeSet<String> {
    addresses
        .iter()
        .filter(|address| address.kind != AddressKind::Loopback)
        .map(|address| address.realm.registered_domain())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn addresses(redirects: &str, document: Option<&str>) -> Result<Addresses, ClientRefusal> {
        let metadata = Metadata {
            redirect_uris: redirects.split(' ').map(String::from).collect(),
            sector_identifier_uri: document.map(String::from),
            ..Metadata::default()
        };
        let addresses = Addresses::parse(&metadata, &metadata.redirect_uris)?;
        addresses.check_one_owner()?;
        Ok(addresses)
    }

    #[test]
    fn the_addresses_of_one_owner_share_the_sector_of_the_first_host() {
        for (redirects, sector) in [
            (
                "https://shop.example/a https://www.shop.example:8443/b",
                "shop.example",
            ),
            (
                "http://localhost:3000/a https://www.shop.co.uk/ https://shop.co.uk/",
                "www.shop.co.uk",
            ),
            (
                "cz.example.app:/back https://app.example.cz/back",
                "app.example.cz",
            ),
            (
                "cz.example.app://back http://127.0.0.1/back",
                "cz.example.app:",
            ),
            ("http://127.0.0.1/back", "127.0.0.1"),
        ] {
            assert_eq!(
                addresses(redirects, None).unwrap().sector().unwrap(),
                sector
            );
        }
    }

    #[test]
    fn the_addresses_of_several_owners_need_a_sectors_document() {
        for redirects in [
            "https://shop.example/ https://evil.example/",
            "https://a.co.uk/ https://b.co.uk/",
            "https://a.github.io/ https://b.github.io/",
            "https://192.0.2.1/ https://198.51.2.1/",
            "https://shop.example/ example.evil:/back",
        ] {
            assert!(addresses(redirects, None).is_err(), "{redirects}");
            let vouched = addresses(redirects, Some("https://group.example/uris.json"));
            assert_eq!(vouched.unwrap().sector().unwrap(), "group.example");
        }
    }

    #[test]
    fn an_address_that_could_run_code_or_be_overheard_is_refused() {
        for text in [
            "javascript:alert(1)",
            "data:text/html,a",
            "myapp://back",
            "file:///a",
            "http://shop.example/",
            "cz.app:/a#b",
            "cz.app:/a b",
        ] {
            assert!(Address::parse(text).is_none(), "{text}");
        }
    }

    #[test]
    fn a_sector_is_kept_only_with_its_owners_addresses_or_document() {
        let may_keep = |redirects, document| {
            addresses(redirects, document)
                .unwrap()
                .may_keep("shop.example")
        };
        assert!(may_keep("https://www.shop.example/", None));
        assert!(may_keep(
            "https://new.example/",
            Some("https://shop.example/uris.json")
        ));
        assert!(!may_keep("https://new.example/", None));
        assert!(!may_keep(
            "https://new.example/",
            Some("https://new.example/uris.json")
        ));
    }
}
