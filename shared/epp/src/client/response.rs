//! Reads what a registry sends: a greeting, or the response to a command.

use matrika_registry::upstream::message::PollMessage;
use matrika_value::{Handle, XmlError, parse_xml};
use roxmltree::Node;

use super::contact_info::ContactInfo;
use super::node::NodeExt;
use crate::encoding::{self, EncodingError};

/// At most this much of a registry's own words is kept.
const MAX_MESSAGE_CHARS: usize = 300;
const MAX_POLL_CONTENT_CHARS: usize = 20_000;

/// The result codes that a client tells apart (RFC 5730, section 3).
pub mod code {
    pub const NO_MESSAGES: u16 = 1300;
    pub const UNKNOWN_COMMAND: u16 = 2000;
    pub const USE_ERROR: u16 = 2002;
    pub const UNIMPLEMENTED_COMMAND: u16 = 2101;
    pub const UNIMPLEMENTED_OPTION: u16 = 2102;
    pub const BILLING_FAILURE: u16 = 2104;
    pub const NOT_TRANSFERABLE: u16 = 2106;
    pub const AUTHENTICATION_ERROR: u16 = 2200;
    pub const AUTHORIZATION_ERROR: u16 = 2201;
    pub const WRONG_AUTHINFO: u16 = 2202;
    pub const PENDING_TRANSFER: u16 = 2300;
    pub const NOT_PENDING_TRANSFER: u16 = 2301;
    pub const OBJECT_EXISTS: u16 = 2302;
    pub const OBJECT_NOT_FOUND: u16 = 2303;
    pub const STATUS_PROHIBITS: u16 = 2304;
    pub const ASSOCIATION_PROHIBITS: u16 = 2305;
    pub const COMMAND_FAILED: u16 = 2400;
    pub const FAILED_CLOSING: u16 = 2500;
    pub const AUTHENTICATION_CLOSING: u16 = 2501;
}

#[derive(Debug, thiserror::Error)]
pub enum ReplyError {
    #[error(transparent)]
    Encoding(#[from] EncodingError),
    #[error(transparent)]
    Xml(#[from] XmlError),
    #[error("the frame is neither a greeting nor a response")]
    NotEpp,
}

#[derive(Debug)]
pub enum Reply {
    Greeting(Greeting),
    Response(Box<Response>),
}

#[derive(Debug)]
pub struct Greeting {
    /// The namespaces of the objects and the extensions that are offered.
    pub services: Vec<String>,
}

#[derive(Debug)]
pub struct Response {
    pub code: u16,
    /// The registry's words about the result, with any reasons.
    pub message: String,
    /// The elements that the result names as wrong.
    pub(super) offenders: Vec<Offender>,
    pub client_trid: Option<String>,
    pub contact: Option<ContactInfo>,
    /// Whether the handle of a `<check>` is free.
    pub is_available: Option<bool>,
    pub transfer: Option<TransferStatus>,
    /// The oldest message in the queue. After an acknowledgement it has only an id.
    pub poll_message: Option<PollMessage>,
}

#[derive(Debug)]
pub(super) struct Offender {
    pub namespace: String,
    pub name: String,
}

/// The IETF's `<trnData>`.
#[derive(Debug, PartialEq)]
pub struct TransferStatus {
    /// Such as `pending` or `clientRejected`.
    pub status: String,
    pub requested_by: Option<Handle>,
}

impl TransferStatus {
    pub fn is_pending(&self) -> bool {
        self.status == "pending"
    }

    pub fn has_failed(&self) -> bool {
        self.status.ends_with("Rejected") || self.status.ends_with("Cancelled")
    }
}

impl Reply {
    pub fn parse(frame: &[u8]) -> Result<Self, ReplyError> {
        let text = encoding::decode(frame)?;
        let document = parse_xml(encoding::trim(&text))?;
        let root = document.root_element();

        if let Some(greeting) = root.child("greeting") {
            let is_service =
                |node: &Node<'_, '_>| matches!(node.tag_name().name(), "objURI" | "extURI");
            let services = greeting.descendants().filter(is_service);
            return Ok(Self::Greeting(Greeting {
                services: services.map(NodeExt::words).collect(),
            }));
        }
        let response = root.child("response").and_then(Response::parse);
        Ok(Self::Response(Box::new(
            response.ok_or(ReplyError::NotEpp)?,
        )))
    }
}

impl Response {
    fn parse(response: Node<'_, '_>) -> Option<Self> {
        let result = response.child("result")?;
        let data = response.child("resData");
        let in_data = |name| data.and_then(|data| data.child(name));
        let checked = in_data("chkData").and_then(|node| node.child("cd"));

        let reasons = (result
            .descendants()
            .chain(checked.iter().flat_map(Node::children)))
        .filter(|node| node.has_tag_name("reason"));
        let mut words: Vec<String> = reasons.map(NodeExt::words).collect();
        if words.is_empty() {
            words.extend(result.child_text("msg"));
        }

        let values = result
            .descendants()
            .filter(|node| node.has_tag_name("value"));
        let offenders = values.flat_map(NodeExt::elements).map(|node| Offender {
            namespace: node.tag_name().namespace().unwrap_or_default().into(),
            name: node.tag_name().name().into(),
        });
        let availability = checked.and_then(|node| node.child("id")?.attribute("avail"));

        Some(Self {
            code: result.attribute("code")?.trim().parse().ok()?,
            message: words.join(" ").chars().take(MAX_MESSAGE_CHARS).collect(),
            offenders: offenders.collect(),
            client_trid: (response.child("trID")).and_then(|node| node.child_text("clTRID")),
            contact: in_data("infData")
                .and_then(|node| ContactInfo::parse(node, response.child("extension"))),
            is_available: availability.map(|flag| matches!(flag, "1" | "true")),
            transfer: in_data("trnData").and_then(transfer_status),
            poll_message: poll_message(response),
        })
    }

    pub fn is_success(&self) -> bool {
        self.code < 2000
    }

    /// Whether the session is over. A registry that has forgotten our login answers with a use error.
    pub fn ends_session(&self) -> bool {
        self.code >= code::FAILED_CLOSING
            || matches!(self.code, code::USE_ERROR | code::AUTHENTICATION_ERROR)
    }

    /// Whether the registry has failed, so that the same command may succeed later.
    pub fn is_temporary_failure(&self) -> bool {
        matches!(self.code, code::COMMAND_FAILED | code::BILLING_FAILURE)
    }
}

impl std::fmt::Display for Response {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.code, self.message)
    }
}

fn transfer_status(data: Node<'_, '_>) -> Option<TransferStatus> {
    Some(TransferStatus {
        status: data.child_text("trStatus")?,
        requested_by: data.child_text("reID").and_then(|id| id.parse().ok()),
    })
}

/// FRED puts a message's data inside `<msg>`, and the IETF in `<resData>`, perhaps with an extension.
fn poll_message(response: Node<'_, '_>) -> Option<PollMessage> {
    let queue = response.child("msgQ")?;
    let first_in = |parent: Option<Node<'_, '_>>| Some(parent?.elements().next()?.id());
    let data = first_in(queue.child("msg")).or(first_in(response.child("resData")));
    let data = data.and_then(|id| response.document().get_node(id));

    let is_about_contact = |node: &Node<'_, '_>| {
        let namespace = node.tag_name().namespace().unwrap_or_default();
        namespace.contains("contact-")
    };
    let handle = data
        .filter(is_about_contact)
        .and_then(|node| node.find("id"));
    let kind = response.find("changeData").or(data);
    Some(PollMessage {
        id: queue.attribute("id")?.trim().into(),
        kind: kind.map_or("text", |node| node.tag_name().name()).into(),
        handle: handle.and_then(|node| node.words().parse().ok()),
        content: without_authinfo(response),
    })
}

/// Returns an element's XML, less every `<authInfo>` in it.
fn without_authinfo(element: Node<'_, '_>) -> String {
    let source = element.document().input_text();
    let mut text = String::new();
    let mut position = element.range().start;
    for secret in element
        .descendants()
        .filter(|node| node.has_tag_name("authInfo"))
    {
        text += source
            .get(position..secret.range().start)
            .unwrap_or_default();
        position = position.max(secret.range().end);
    }
    text += source
        .get(position..element.range().end)
        .unwrap_or_default();
    text.chars().take(MAX_POLL_CONTENT_CHARS).collect()
}
