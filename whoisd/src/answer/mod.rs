//! The text of an answer, in the form that parsers written for .cz expect.

mod object;

use std::time::Duration;

use chrono_tz::Tz;
use matrika_registry::published::{Found, Inverse, RecordKind};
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
    Found(Found),
    About(Topic),
}

#[derive(Clone, Copy, Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Refusal {
    NotFound,
    Usage,
    Invalid,
    Silent,
    TooOften(Duration),
    TooManyPeople(Duration),
    Crowded,
    Fault,
}

impl Refusal {
    /// Only `NotFound` may hold the words by which parsers tell a free domain.
    fn text(self) -> (&'static str, String) {
        let wait = |wait: Duration| format!("Try again in {} seconds.", wait.as_secs() + 1);
        match self {
            Self::NotFound => ("101: no entries found", "No entries found.".into()),
            Self::Usage => ("107: usage error", USAGE.into()),
            Self::Invalid => (
                "108: invalid request",
                "The query is too long, or is not a line of UTF-8 text.".into(),
            ),
            Self::Silent => (
                "108: invalid request",
                "No whole query arrived in time.".into(),
            ),
            Self::TooOften(time) => (
                "201: access denied",
                format!(
                    "Too many queries have come from your address. {}",
                    wait(time)
                ),
            ),
            Self::TooManyPeople(time) => (
                "202: access control limit reached",
                format!(
                    "Your address has had its share of personal records. {}\nWith -r, an answer holds no linked contacts.",
                    wait(time)
                ),
            ),
            Self::Crowded => (
                "203: too many connections",
                "Too many connections are open. Try again in 1 second.".into(),
            ),
            Self::Fault => (
                "501: internal server error",
                "The query was not answered. Try again later.".into(),
            ),
        }
    }
}

pub struct Writer {
    preamble: String,
    zone: Tz,
}

impl Writer {
    pub fn new(disclaimer: &str, zone: Tz) -> Self {
        Self {
            preamble: comment(format!("{}\n\n{VERSION}", disclaimer.trim_end()).trim_start()),
            zone,
        }
    }

    pub fn write(&self, answer: &Result<Answer, Refusal>, now: Time) -> String {
        let mut text = format!(
            "{}% Timestamp: {}\n\n",
            self.preamble,
            now.with_timezone(&self.zone).format("%a %b %d %H:%M:%S %Y")
        );
        match answer {
            Ok(Answer::Found(found)) => {
                for record in &found.records {
                    object::write(&mut text, record, now, self.zone);
                }
                if found.cut {
                    text += &comment(&format!(
                        "The answer is incomplete: it is limited to {} objects.",
                        found.records.len()
                    ));
                }
            }
            Ok(Answer::About(topic)) => text += &about(*topic),
            Err(refusal) => {
                let (error, explanation) = refusal.text();
                text += &format!("%ERROR:{error}\n%\n{}", comment(&explanation));
            }
        }
        text + "\n"
    }
}

fn comment(text: &str) -> String {
    text.lines()
        .map(|line| format!("% {line}").trim_end().to_owned() + "\n")
        .collect()
}

fn about(topic: Topic) -> String {
    match topic {
        Topic::Version => comment(VERSION),
        Topic::Indexes => {
            let line = |inverse: Inverse| {
                let kinds: Vec<String> =
                    inverse.finds().iter().map(RecordKind::to_string).collect();
                format!("{:14}{}\n", format!("{inverse}:"), kinds.join(", "))
            };
            comment("The attributes of an inverse search, and the types that each finds:")
                + "\n"
                + &Inverse::iter().map(line).collect::<String>()
        }
        Topic::Templates => RecordKind::iter().map(object::template).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(refusal: Refusal) -> String {
        Writer::new("One\r\n\r\nTwo\n", chrono_tz::Europe::Prague)
            .write(&Err(refusal), "2007-10-31T07:49:56Z".parse().unwrap())
    }

    #[test]
    fn comments_come_first_and_not_found_is_said_both_ways() {
        let expected = format!(
            "% One\n%\n% Two\n%\n% {VERSION}\n% Timestamp: Wed Oct 31 08:49:56 2007\n\n\
             %ERROR:101: no entries found\n%\n% No entries found.\n\n"
        );
        assert_eq!(written(Refusal::NotFound), expected);
    }

    #[test]
    fn no_other_refusal_reads_as_a_free_domain() {
        use Refusal::*;
        for refusal in [
            Usage,
            Invalid,
            Silent,
            TooOften(Duration::ZERO),
            TooManyPeople(Duration::ZERO),
            Crowded,
            Fault,
        ] {
            let text = written(refusal).to_lowercase();
            assert!(
                text.contains("\n%error:")
                    && !text.contains("no entries")
                    && !text.contains("connection limit exceeded")
            );
        }
    }
}
