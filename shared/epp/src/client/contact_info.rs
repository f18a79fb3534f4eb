//! Reads a contact from the answer to `<info>`.

use chrono::DateTime;
use matrika_registry::upstream::Reading;
use matrika_registry::{ContactChange, Disclosable, Ident, Lock};
use matrika_value::{Address, Handle, Time};
use roxmltree::Node;

use super::node::NodeExt;
use super::peer::Peer;
use crate::dialect::{
    Dialect, EXTRA_ADDR, FRED_DISCLOSABLE, IDENT_TYPES, IETF_CONTACT, IETF_DISCLOSABLE, lock_status,
};

/// What registries write, in lower case, in place of a required item that they do not show.
const REDACTIONS: [&str; 4] = ["redacted", "not disclosed", "withheld", "data protected"];

#[derive(Clone, Debug)]
pub struct ContactInfo {
    handle: Handle,
    roid: String,
    sponsor: Handle,
    pub statuses: Vec<String>,
    pub forms: PostalForms,
    created_at: Option<Time>,
    /// The items that the answer has. The others are `None`.
    items: ContactChange,
}

/// Which of the IETF's two postal forms a contact has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PostalForms {
    pub has_loc: bool,
    pub has_int: bool,
}

impl PostalForms {
    pub const LOCAL_ONLY: Self = Self {
        has_loc: true,
        has_int: false,
    };

    pub(super) fn names(self) -> Vec<&'static str> {
        match (self.has_loc, self.has_int) {
            (true, true) => vec!["loc", "int"],
            (false, true) => vec!["int"],
            (_, false) => vec!["loc"],
        }
    }
}

impl ContactInfo {
    /// Reads `<infData>`, and the `<extension>` beside it. Returns `None` if it does not say which
    /// contact it is, or whose.
    pub(super) fn parse(data: Node<'_, '_>, extension: Option<Node<'_, '_>>) -> Option<Self> {
        let form = |name| {
            let mut forms = data
                .elements()
                .filter(|node| node.has_tag_name("postalInfo"));
            forms.find(|node| node.attribute("type").unwrap_or("loc") == name)
        };
        let postal_info = form("loc").or(form("int"));
        let mailing = extension.and_then(|extension| {
            let mut elements = extension.descendants();
            elements.find(|node| node.has_tag_name((EXTRA_ADDR.uri, "addr")))
        });

        let items = ContactChange {
            name: postal_info.and_then(|node| node.child_text("name")),
            organization: postal_info.and_then(|node| node.child_text("org")),
            address: postal_info.and_then(|node| node.child("addr")).map(address),
            int_form: None,
            mailing_address: mailing.map(|node| Some(address(node))),
            phone: data.child_text("voice"),
            fax: data.child_text("fax"),
            email: data.child_text("email"),
            notify_email: data.child_text("notifyEmail"),
            vat: data.child_text("vat"),
            ident: data.child("ident").map(ident),
            disclosure: disclosure(data),
        };
        let statuses = data.elements().filter(|node| node.has_tag_name("status"));
        let created_at = data.child_text("crDate").unwrap_or_default();
        Some(Self {
            handle: data.child_text("id")?.parse().ok()?,
            roid: data.child_text("roid").filter(|roid| !roid.is_empty())?,
            sponsor: data.child_text("clID")?.parse().ok()?,
            statuses: statuses
                .filter_map(|node| Some(node.attribute("s")?.into()))
                .collect(),
            forms: PostalForms {
                has_loc: form("loc").is_some(),
                has_int: form("int").is_some(),
            },
            created_at: DateTime::parse_from_rfc3339(&created_at)
                .ok()
                .map(|time| time.to_utc()),
            items,
        })
    }

    /// Says what the answer shows to the account `login`, which may have given the authinfo.
    pub fn reading(&self, peer: Peer, login: &Handle, gave_authinfo: bool) -> Reading {
        let is_sponsored = self.sponsor == *login;
        let mut items = self.items.clone();
        let is_redacted = !is_sponsored && drop_redactions(&mut items);
        let is_whole = is_sponsored || (gave_authinfo && !is_redacted && items.email.is_some());
        if is_whole {
            empty_what_is_left_out(&mut items, peer);
        }

        let has_lock = |lock: &Lock| self.statuses.iter().any(|name| name == lock_status(*lock));
        let locks = [Lock::Delete, Lock::Transfer, Lock::Update];
        Reading {
            handle: self.handle.clone(),
            roid: self.roid.clone(),
            sponsor: self.sponsor.clone(),
            is_sponsored,
            is_whole,
            locks: locks.into_iter().filter(has_lock).collect(),
            created_at: self.created_at,
            items,
        }
    }
}

/// In a whole answer, an optional item that the dialect has is left out only if it is empty.
fn empty_what_is_left_out(items: &mut ContactChange, peer: Peer) {
    items.organization.get_or_insert_default();
    items.phone.get_or_insert_default();
    items.fax.get_or_insert_default();
    if peer.dialect == Dialect::Fred {
        items.vat.get_or_insert_default();
        items.ident.get_or_insert_default();
        items.notify_email.get_or_insert_default();
    }
    if peer.has_mailing_addresses {
        items.mailing_address.get_or_insert_default();
    }
}

/// Takes out each item that only stands for a hidden one, and returns whether there was any.
fn drop_redactions(items: &mut ContactChange) -> bool {
    let is_redaction = |text: &str| {
        let text = text.to_lowercase();
        REDACTIONS.iter().any(|words| text.contains(words))
    };

    let mut has_any = false;
    for item in [
        &mut items.name,
        &mut items.organization,
        &mut items.phone,
        &mut items.fax,
        &mut items.email,
    ] {
        has_any |= item.take_if(|text| is_redaction(text)).is_some();
    }
    let is_hidden =
        |address: &mut Address| address.city.is_empty() || address.lines().any(is_redaction);
    has_any | items.address.take_if(is_hidden).is_some()
}

fn address(node: Node<'_, '_>) -> Address {
    let streets = node.elements().filter(|child| child.has_tag_name("street"));
    let text = |name| node.child_text(name).unwrap_or_default();
    Address {
        street: streets
            .map(NodeExt::words)
            .filter(|line| !line.is_empty())
            .collect(),
        city: text("city"),
        region: node.child_text("sp").filter(|region| !region.is_empty()),
        postal_code: text("pc"),
        country: text("cc"),
    }
}

fn ident(node: Node<'_, '_>) -> Option<Ident> {
    let name = node.attribute("type")?;
    let (_, kind) = IDENT_TYPES.iter().find(|(listed, _)| *listed == name)?;
    Some(Ident {
        kind: *kind,
        value: node.words(),
    })
}

/// Reads the flags. A list of disclosed items hides the others. A list of hidden items says nothing
/// of the others, since they follow a policy that we do not know.
fn disclosure(data: Node<'_, '_>) -> Vec<(Disclosable, bool)> {
    let is_ietf = data.tag_name().namespace() == Some(IETF_CONTACT.uri);
    let mut flags = Vec::new();
    let known: &[(&str, Disclosable)] = if is_ietf {
        &IETF_DISCLOSABLE
    } else {
        // FRED always shows these two.
        flags.extend([(Disclosable::Name, true), (Disclosable::Organization, true)]);
        &FRED_DISCLOSABLE
    };

    let lists: Vec<_> = (data.elements())
        .filter(|node| node.has_tag_name("disclose"))
        .collect();
    let discloses = |list: &Node<'_, '_>| matches!(list.attribute("flag"), Some("1" | "true"));
    for (name, item) in known {
        match lists.iter().find(|list| list.child(name).is_some()) {
            Some(list) => flags.push((*item, discloses(list))),
            None if lists.iter().any(discloses) => flags.push((*item, false)),
            None => {}
        }
    }
    flags
}
