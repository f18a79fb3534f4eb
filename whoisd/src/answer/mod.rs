//! Renders a whois answer, in the form that parsers written for .cz expect.

mod attribute;
mod object;
mod template;

use std::time::Duration;

use chrono_tz::Tz;
use matrika_registry::published::{InverseKey, RecordKind, SearchResult};
use matrika_value::Time;
use strum::IntoEnumIterator;

use crate::query::Topic;

const VERSION: &str = concat!("Matrika whoisd ", env!("CARGO_PKG_VERSION"));
const USAGE: &str = "Usage: [-r] [-T type[,type]] [-i attribute] [type] value
       -q version|indexes|templates

-r    leave out linked objects
-T    find only these types: domain, nsset, keyset, contact, registrar
-i    find what refers to the value; `-q indexes` lists the attributes";

pub enum Answer {
    Found(SearchResult),
    ServerInfo(Topic),
}

/// Why a query gets an error. A variant's strum name is its result in the request log, and a
/// `Duration` is the time to wait before trying again.
#[derive(Clone, Copy, Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Refusal {
    NotFound,
    Usage,
    #[strum(serialize = "usage")]
    NotName,
    Invalid,
    #[strum(serialize = "silent")]
    Timeout,
    #[strum(serialize = "too-often")]
    TooManyQueries(Duration),
    #[strum(serialize = "too-many-people")]
    TooManyPersonalRecords(Duration),
    #[strum(serialize = "crowded")]
    TooManyConnections,
    #[strum(serialize = "fault")]
    InternalError,
}

// Clients tell that a domain is free by the words "no entries found", so no refusal but `NotFound`
// may contain them.
impl Refusal {
    /// Returns the error code and title that follow `%ERROR:`.
    fn error_line(self) -> &'static str {
        match self {
            Self::NotFound => "101: no entries found",
            Self::Usage | Self::NotName => "107: usage error",
            Self::Invalid | Self::Timeout => "108: invalid request",
            Self::TooManyQueries(_) => "201: access denied",
            Self::TooManyPersonalRecords(_) => "202: access control limit reached",
            Self::TooManyConnections => "203: too many connections",
            Self::InternalError => "501: internal server error",
        }
    }

    fn explanation(self) -> String {
        match self {
            Self::NotFound => "No entries found.".into(),
            Self::Usage => USAGE.into(),
            Self::NotName => format!("The value is not one domain name or handle.\n\n{USAGE}"),
            Self::Invalid => "The query is too long, or is not a line of UTF-8 text.".into(),
            Self::Timeout => "No whole query arrived in time.".into(),
            Self::TooManyQueries(wait) => format!(
                "Too many queries have come from your address. {}",
                retry_advice(wait)
            ),
            Self::TooManyPersonalRecords(wait) => format!(
                "Your address has had its share of personal records. {}\n\
                 With -r, an answer holds no linked contacts.",
                retry_advice(wait)
            ),
            Self::TooManyConnections => {
                "Too many connections are open. Try again in 1 second.".into()
            }
            Self::InternalError => "The query was not answered. Try again later.".into(),
        }
    }
}

fn retry_advice(wait: Duration) -> String {
    format!("Try again in {} seconds.", wait.as_secs() + 1)
}

pub struct Renderer {
    /// The comment lines that open every answer: the disclaimer and the server's version.
    preamble: String,
    time_zone: Tz,
}

impl Renderer {
    pub fn new(disclaimer: &str, time_zone: Tz) -> Self {
        let preamble = format!("{}\n\n{VERSION}", disclaimer.trim_end());
        Self {
            preamble: comment(preamble.trim_start()),
            time_zone,
        }
    }

    pub fn render(&self, answer: &Result<Answer, Refusal>, now: Time) -> String {
        let timestamp = now
            .with_timezone(&self.time_zone)
            .format("%a %b %d %H:%M:%S %Y");
        let mut text = format!("{}% Timestamp: {timestamp}\n\n", self.preamble);

        match answer {
            Ok(Answer::Found(found)) => {
                for record in &found.records {
                    object::write(&mut text, record, now, self.time_zone);
                }
                if found.truncated {
                    text += &comment(&format!(
                        "The answer is incomplete: it is limited to {} objects.",
                        found.records.len()
                    ));
                }
            }
            Ok(Answer::ServerInfo(topic)) => text += &server_info(*topic),
            Err(refusal) => {
                text += &format!("%ERROR:{}\n%\n", refusal.error_line());
                text += &comment(&refusal.explanation());
            }
        }
        text + "\n"
    }
}

/// Turns each line of `text` into a whois comment.
fn comment(text: &str) -> String {
    let mut comment = String::new();
    for line in text.lines() {
        comment += format!("% {line}").trim_end();
        comment.push('\n');
    }
    comment
}

fn server_info(topic: Topic) -> String {
    match topic {
        Topic::Version => comment(VERSION),
        Topic::Indexes => indexes(),
        Topic::Templates => RecordKind::iter().map(template::render).collect(),
    }
}

/// Lists the inverse keys, for `-q indexes`.
fn indexes() -> String {
    let mut text = comment("The attributes of an inverse search, and the types that each finds:");
    text.push('\n');
    for key in InverseKey::iter() {
        let kinds: Vec<String> = key
            .record_kinds()
            .iter()
            .map(RecordKind::to_string)
            .collect();
        attribute::write(&mut text, &key.to_string(), &kinds.join(", "));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(refusal: Refusal) -> String {
        let renderer = Renderer::new("One\r\n\r\nTwo\n", chrono_tz::Europe::Prague);
        let now = "2007-10-31T07:49:56Z".parse().unwrap();
        renderer.render(&Err(refusal), now)
    }

    #[test]
    fn comments_come_first_and_not_found_is_said_both_ways() {
        let expected = format!(
            "% One\n%\n% Two\n%\n% {VERSION}\n% Timestamp: Wed Oct 31 08:49:56 2007\n\n\
             %ERROR:101: no entries found\n%\n% No entries found.\n\n"
        );
        assert_eq!(render(Refusal::NotFound), expected);
    }

    #[test]
    fn no_other_refusal_reads_as_a_free_domain() {
        use Refusal::*;
        for refusal in [
            Usage,
            NotName,
            Invalid,
            Timeout,
            TooManyQueries(Duration::ZERO),
            TooManyPersonalRecords(Duration::ZERO),
            TooManyConnections,
            InternalError,
        ] {
            let text = render(refusal).to_lowercase();
            assert!(text.contains("\n%error:"));
            assert!(!text.contains("no entries"));
            assert!(!text.contains("connection limit exceeded"));
        }
    }
}
