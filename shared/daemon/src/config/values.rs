//! The types of the settings that are more than a number, a string or a duration.

use std::net::IpAddr;

use ipnet::IpNet;
use serde::Deserialize;

/// How the connection to the mail server is encrypted. It never falls back to plain text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MailTls {
    /// The connection starts in plain text, and must be upgraded with STARTTLS.
    Starttls,
    /// The connection uses TLS from its first byte.
    Implicit,
    /// The connection is not encrypted, which suits a relay on the same host.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    Text,
    Json,
}

/// How whois frames its lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LineEnds {
    Lf,
    /// CR LF, with the rest of FRED's framing.
    Crlf,
}

/// The dialect of EPP that another registry speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EppDialect {
    Fred,
    Ietf,
}

/// A server's address, written `host:port`. An IPv6 address stands in brackets.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct HostAndPort {
    /// A name or an IP address, with no brackets.
    pub host: String,
    pub port: u16,
}

impl TryFrom<String> for HostAndPort {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let parse = || {
            let (host, port) = text.trim().rsplit_once(':')?;
            let host = url::Host::parse(host).ok()?.to_string();
            Some(Self {
                host: host.trim_matches(['[', ']']).into(),
                port: port.parse().ok().filter(|port| *port != 0)?,
            })
        };
        parse().ok_or_else(|| format!("{text:?} is not like \"epp.nic.example:700\""))
    }
}

impl std::fmt::Display for HostAndPort {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.host.contains(':') {
            write!(f, "[{}]:{}", self.host, self.port)
        } else {
            write!(f, "{}:{}", self.host, self.port)
        }
    }
}

/// A CSS colour, written `#rgb` or `#rrggbb`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Color(pub String);

impl TryFrom<String> for Color {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if let Some(digits) = text.strip_prefix('#')
            && matches!(digits.len(), 3 | 6)
            && digits.bytes().all(|b| b.is_ascii_hexdigit())
        {
            return Ok(Self(text));
        }
        Err(format!("{text:?} is not a colour such as \"#1f4e8c\""))
    }
}

/// A list of IP networks. A bare address is a network of that one address.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub struct Networks(Vec<IpNet>);

impl Networks {
    pub fn contains(&self, address: IpAddr) -> bool {
        let address = address.to_canonical();
        self.0.iter().any(|network| network.contains(&address))
    }
}

impl TryFrom<Vec<String>> for Networks {
    type Error = String;

    fn try_from(texts: Vec<String>) -> Result<Self, String> {
        let mut networks = Vec::new();
        for text in &texts {
            networks.push(parse_network(text)?);
        }
        Ok(Self(networks))
    }
}

fn parse_network(text: &str) -> Result<IpNet, String> {
    if let Ok(network) = text.trim().parse::<IpNet>() {
        return Ok(network);
    }
    if let Ok(address) = text.trim().parse::<IpAddr>() {
        return Ok(address.into());
    }
    Err(format!(
        "{text:?} is not an address or a network such as 192.0.2.0/24"
    ))
}
