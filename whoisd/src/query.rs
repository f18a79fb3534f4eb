//! Parses a whois query: `[-r] [-T type[,type]] [-i attribute] [type] value`, or `-q topic` alone.

use std::str::FromStr;

use matrika_registry::published::{InverseKey, RecordKind, Search};
use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_till1};
use nom::character::complete::{char, space0, space1};
use nom::combinator::{eof, map_res, opt, rest, value};
use nom::multi::{many0, many1, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};
use strum::IntoEnumIterator;

const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    Search(Search),
    /// A question about the server itself, asked with `-q`.
    ServerInfo(Topic),
}

/// What `-q` can ask about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString)]
#[strum(ascii_case_insensitive)]
pub enum Topic {
    Version,
    Indexes,
    Templates,
}

/// The query does not follow the grammar, or its flags contradict each other.
#[derive(Debug, PartialEq, Eq)]
pub struct UsageError;

#[derive(Clone)]
enum Flag {
    /// `-r` leaves out linked objects.
    NoRecursion,
    /// `-T` finds only these types.
    Kinds(Vec<RecordKind>),
    /// `-i` makes the search an inverse one.
    Inverse(InverseKey),
    /// `-q` asks about the server.
    ServerInfo(Topic),
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

/// Parses a keyword, which ends at a comma or at white space.
fn keyword<T: FromStr>(input: &str) -> Parsed<'_, T> {
    let word = take_till1(|c: char| c == ',' || c.is_whitespace());
    preceded(space0, map_res(word, str::parse)).parse(input)
}

/// Parses one flag's letter and its argument.
fn flag(input: &str) -> Parsed<'_, Flag> {
    let kinds = separated_list1((space0, char(',')), keyword);
    alt((
        value(Flag::NoRecursion, tag_no_case("r")),
        preceded(tag_no_case("T"), kinds).map(Flag::Kinds),
        preceded(tag_no_case("i"), keyword).map(Flag::Inverse),
        preceded(tag_no_case("q"), keyword).map(Flag::ServerInfo),
    ))
    .parse(input)
}

/// Parses all the flags. Several may share a dash, as in `-rT domain`.
fn flags(input: &str) -> Parsed<'_, Vec<Flag>> {
    let group = delimited(char('-'), many1(flag), alt((space1, eof)));
    many0(group).map(|groups| groups.concat()).parse(input)
}

/// Parses `[type] value`. A type is recognized only before a value: `contact` alone is a handle.
fn kind_and_value(input: &str) -> Parsed<'_, (Option<RecordKind>, &str)> {
    let kind = opt(terminated(keyword, space1));
    (kind, rest).parse(input)
}

impl Query {
    pub fn parse(line: &str) -> Result<Self, UsageError> {
        let line = line.trim_start_matches(BYTE_ORDER_MARK);
        let words: Vec<&str> = line.split_whitespace().collect();
        let line = words.join(" ");

        let (after_flags, flags) = flags(&line).map_err(|_| UsageError)?;
        let (_, (kind, value)) = kind_and_value(after_flags).map_err(|_| UsageError)?;

        if let [Flag::ServerInfo(topic)] = flags[..]
            && value.is_empty()
        {
            return Ok(Self::ServerInfo(topic));
        }
        build_search(flags, kind, value).map(Self::Search)
    }
}

/// Combines the parts of a query into a search, unless they contradict each other.
fn build_search(
    flags: Vec<Flag>,
    kind: Option<RecordKind>,
    value: &str,
) -> Result<Search, UsageError> {
    let mut requested_kinds = Vec::from_iter(kind);
    let mut inverse = None;
    let mut with_linked = true;
    for flag in flags {
        match flag {
            Flag::NoRecursion => with_linked = false,
            Flag::Kinds(kinds) => requested_kinds.extend(kinds),
            Flag::Inverse(key) if inverse.is_none() => inverse = Some(key),
            Flag::Inverse(_) | Flag::ServerInfo(_) => return Err(UsageError),
        }
    }

    let mut kinds: Vec<RecordKind> = RecordKind::iter().collect();
    if !requested_kinds.is_empty() {
        kinds.retain(|kind| requested_kinds.contains(kind));
    }
    if let Some(key) = inverse {
        kinds.retain(|kind| key.record_kinds().contains(kind));
    }

    // An unknown or misplaced flag ends up in the value.
    let has_stray_flag = value.split(' ').any(|word| word.starts_with('-'));
    if value.is_empty() || kinds.is_empty() || has_stray_flag {
        return Err(UsageError);
    }
    Ok(Search {
        value: value.into(),
        kinds,
        inverse,
        with_linked,
    })
}

#[cfg(test)]
mod tests {
    use RecordKind::*;
    use proptest::prelude::*;

    use super::*;

    fn search(
        value: &str,
        kinds: &[RecordKind],
        inverse: Option<InverseKey>,
        with_linked: bool,
    ) -> Result<Query, UsageError> {
        Ok(Query::Search(Search {
            value: value.into(),
            kinds: kinds.into(),
            inverse,
            with_linked,
        }))
    }

    #[test]
    fn every_form_of_the_dialect_is_read() {
        let all = [Domain, Nsset, Keyset, Contact, Registrar];
        for (line, expected) in [
            ("  nic.cz.\t", search("nic.cz.", &all, None, true)),
            ("contact", search("contact", &all, None, true)),
            (
                "CONTACT  SB:OLD_1",
                search("SB:OLD_1", &[Contact], None, true),
            ),
            (
                "-r -T nsset, Keyset x",
                search("x", &[Nsset, Keyset], None, false),
            ),
            ("-rTdomain x", search("x", &[Domain], None, false)),
            ("-t domain x", search("x", &[Domain], None, true)),
            (
                "-i TECH-C x",
                search("x", &[Nsset, Keyset], Some(InverseKey::TechC), true),
            ),
            (
                "-i tech-c -T keyset x",
                search("x", &[Keyset], Some(InverseKey::TechC), true),
            ),
            (
                "-i nsset x",
                search("x", &[Domain], Some(InverseKey::Nsset), true),
            ),
            ("-q Version", Ok(Query::ServerInfo(Topic::Version))),
        ] {
            assert_eq!(Query::parse(line), expected, "{line}");
        }
    }

    #[test]
    fn bad_options_are_a_usage_error() {
        for line in [
            "",
            "-r",
            "-x a",
            "-rx a",
            "-T a",
            "-T domain",
            "-T thing a",
            "-i a",
            "-i name a",
            "-q",
            "-q sources",
            "-q version a",
            "-r -q version",
            "a -r",
            "-i nserver -T domain a",
            "-i nsset -i keyset a",
        ] {
            assert_eq!(Query::parse(line), Err(UsageError), "{line:?}");
        }
    }

    proptest! {
        #[test]
        fn spaces_and_the_case_of_options_change_nothing(
            value in "[a-zč][a-z0-9.:-]{0,20}",
            gap in "[ \t]{1,3}",
        ) {
            let loose = ["", "-R", "-t", "DOMAIN", &value, ""].join(&gap);
            prop_assert_eq!(Query::parse(&loose), search(&value, &[Domain], None, false));
        }

        #[test]
        fn a_search_always_has_a_value_and_a_kind(
            line in "(-[rTiq]?|domain|tech-c|[ ,]|\\PC){0,8}",
        ) {
            if let Ok(Query::Search(search)) = Query::parse(&line) {
                prop_assert!(!search.value.trim().is_empty() && !search.kinds.is_empty());
            }
        }
    }
}
