//! The grammar of a query: `[-r] [-T type[,type]] [-i attribute] [type] value`, or `-q topic` alone.

use matrika_registry::published::{Inverse, RecordKind, Search};
use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_till1};
use nom::character::complete::{char, space0};
use nom::combinator::{map_res, opt, rest, value};
use nom::multi::{many0, many1, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};
use strum::IntoEnumIterator;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    Search(Search),
    About(Topic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString)]
#[strum(ascii_case_insensitive)]
pub enum Topic {
    Version,
    Indexes,
    Templates,
}

/// The options are not those of the grammar, or contradict each other.
#[derive(Debug, PartialEq, Eq)]
pub struct Usage;

#[derive(Clone)]
enum Flag {
    Alone,
    Kinds(Vec<RecordKind>),
    Inverse(Inverse),
    About(Topic),
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

fn word<T: std::str::FromStr>(input: &str) -> Parsed<'_, T> {
    preceded(
        space0,
        map_res(
            take_till1(|c: char| c == ',' || c.is_whitespace()),
            str::parse,
        ),
    )
    .parse(input)
}

fn flag(input: &str) -> Parsed<'_, Flag> {
    alt((
        value(Flag::Alone, tag_no_case("r")),
        preceded(tag_no_case("T"), separated_list1((space0, char(',')), word)).map(Flag::Kinds),
        preceded(tag_no_case("i"), word).map(Flag::Inverse),
        preceded(tag_no_case("q"), word).map(Flag::About),
    ))
    .parse(input)
}

/// Flags may share a dash, as in `-rT domain`.
fn flags(input: &str) -> Parsed<'_, Vec<Flag>> {
    let ended = alt((nom::character::complete::space1, nom::combinator::eof));
    many0(delimited(char('-'), many1(flag), ended))
        .map(|groups| groups.concat())
        .parse(input)
}

/// A type counts as one only before a value: `contact` alone is a handle.
fn subject(input: &str) -> Parsed<'_, (Option<RecordKind>, &str)> {
    (
        opt(terminated(word, nom::character::complete::space1)),
        rest,
    )
        .parse(input)
}

impl Query {
    pub fn parse(line: &str) -> Result<Self, Usage> {
        let line = line
            .trim_start_matches('\u{feff}')
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let (_, (flags, (kind, value))) = (flags, subject).parse(&line).map_err(|_| Usage)?;
        if let ([Flag::About(topic)], "") = (&flags[..], value) {
            return Ok(Self::About(*topic));
        }
        let (mut named, mut inverse, mut with_linked) = (Vec::from_iter(kind), None, true);
        for flag in flags {
            match flag {
                Flag::Alone => with_linked = false,
                Flag::Kinds(kinds) => named.extend(kinds),
                Flag::Inverse(attribute) if inverse.is_none() => inverse = Some(attribute),
                Flag::Inverse(_) | Flag::About(_) => return Err(Usage),
            }
        }
        let kinds: Vec<_> = RecordKind::iter()
            .filter(|kind| named.is_empty() || named.contains(kind))
            .filter(|kind| inverse.is_none_or(|inverse| inverse.finds().contains(kind)))
            .collect();
        if value.is_empty()
            || kinds.is_empty()
            || value.split(' ').any(|word| word.starts_with('-'))
        {
            return Err(Usage);
        }
        Ok(Self::Search(Search {
            value: value.into(),
            kinds,
            inverse,
            with_linked,
        }))
    }
}

#[cfg(test)]
mod tests {
    use RecordKind::*;
    use proptest::prelude::*;

    use super::*;

    fn search(
        value: &str,
        kinds: &[RecordKind],
        inverse: Option<Inverse>,
        with_linked: bool,
    ) -> Result<Query, Usage> {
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
                search("x", &[Nsset, Keyset], Some(Inverse::TechC), true),
            ),
            (
                "-i tech-c -T keyset x",
                search("x", &[Keyset], Some(Inverse::TechC), true),
            ),
            (
                "-i nsset x",
                search("x", &[Domain], Some(Inverse::Nsset), true),
            ),
            ("-q Version", Ok(Query::About(Topic::Version))),
        ] {
            assert_eq!(Query::parse(line), expected, "{line}");
        }
    }

    #[test]
    fn bad_options_are_a_usage_error() {
        let bad = "|-r|-x a|-rx a|-T a|-T domain|-T thing a|-i a|-i name a|-q|-q sources|-q version a|-r -q version|a -r";
        for line in bad
            .split('|')
            .chain(["-i nserver -T domain a", "-i nsset -i keyset a"])
        {
            assert_eq!(Query::parse(line), Err(Usage), "{line:?}");
        }
    }

    proptest! {
        #[test]
        fn spaces_and_the_case_of_options_change_nothing(value in "[a-zč][a-z0-9.:-]{0,20}", gap in "[ \t]{1,3}") {
            let loose = ["", "-R", "-t", "DOMAIN", &value, ""].join(&gap);
            prop_assert_eq!(Query::parse(&loose), search(&value, &[Domain], None, false));
        }

        #[test]
        fn a_search_always_has_a_value_and_a_kind(line in "(-[rTiq]?|domain|tech-c|[ ,]|\\PC){0,8}") {
            if let Ok(Query::Search(search)) = Query::parse(&line) {
                prop_assert!(!search.value.trim().is_empty() && !search.kinds.is_empty());
            }
        }
    }
}
