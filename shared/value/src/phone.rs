//! Reads phone numbers as people write them, and normalises them to EPP's form: `+420.601123456`.

use phonenumber::Type;
use phonenumber::metadata::{DATABASE, Metadata};

use crate::Problem;
use crate::text::line;

/// The punctuation that people put in phone numbers, including two Unicode dashes.
const SEPARATORS: &str = " .-/()\u{2011}\u{2013}";

/// Countries whose numbers all have one length: the country, its calling code and that length.
const FIXED_LENGTHS: [(&str, u16, usize); 8] = [
    ("CH", 41, 9),
    ("CZ", 420, 9),
    ("ES", 34, 9),
    ("FR", 33, 9),
    ("PL", 48, 9),
    ("RU", 7, 10),
    ("SK", 421, 9),
    ("US", 1, 10),
];

const CZECH_MOBILE_PREFIXES: [&str; 5] = ["+420.60", "+420.72", "+420.73", "+420.77", "+420.79"];

/// Where a number that has no calling code is taken to be dialled.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    /// The country of the number's owner, as it was given, if there is one.
    pub country: Option<&'a str>,
    /// The registry's own calling code, for an owner whose country is unknown.
    pub home_code: u16,
}

/// Normalises a number. One with a calling code need only have a plausible length, since registrars
/// and stored data hold numbers that no numbering plan lists. One without must be in the plan of
/// the region.
pub fn parse(input: &str, region: Region<'_>) -> Result<String, Problem> {
    let input = line(input, 40)?;
    let compact = input
        .replace("(0)", "")
        .replace(|c| SEPARATORS.contains(c), "");
    let international = compact.strip_prefix('+').or(compact.strip_prefix("00"));
    let digits = international.unwrap_or(&compact);
    if digits.len() > 17 || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Problem::NotPhone);
    }
    if international.is_none() {
        return parse_national(digits, region).ok_or(Problem::NotNationalPhone);
    }

    let number = in_epp_form(digits).ok_or(Problem::NotPhone)?;
    // People leave the zero of national dialling after the calling code. In Italy it belongs there.
    if number != input && number.contains(".0") {
        return Ok(look_up(None, &number).unwrap_or(number));
    }
    Ok(number)
}

fn parse_national(digits: &str, region: Region<'_>) -> Option<String> {
    let country = region.country.map(|country| country.trim().to_uppercase());
    let home_code = region.home_code;

    // The usual case is settled without loading every country's numbering plan.
    if let Some((home, _, length)) = FIXED_LENGTHS.iter().find(|(_, code, _)| *code == home_code)
        && country.as_ref().is_none_or(|country| country == home)
        && digits.len() == *length
        && !digits.starts_with('0')
    {
        return in_epp_form(&format!("{home_code}{digits}"));
    }

    let plan = country.and_then(|country| DATABASE.by_id(&country));
    let plan = plan.or_else(|| main_plan_of(home_code))?;
    let code = plan.country_code();
    // The library cuts what looks like a calling code from a national number, so one that is valid
    // as it stands is taken first.
    let national = look_up(None, &format!("+{code}{digits}"))
        .or_else(|| look_up(plan.id().parse().ok(), digits));

    // A spreadsheet takes the plus for a sign and drops it.
    let with_plus = |code: u16| {
        let may_have_lost_plus = digits.len() > 10 && digits.starts_with(&code.to_string());
        look_up(None, &format!("+{digits}")).filter(|_| may_have_lost_plus)
    };
    match (national, with_plus(home_code)) {
        // A guess between two countries could send a code to a stranger.
        (Some(_), Some(_)) if code != home_code => None,
        (national, at_home) => national.or(at_home).or_else(|| with_plus(code)),
    }
}

fn main_plan_of(calling_code: u16) -> Option<&'static Metadata> {
    DATABASE.by_id(*DATABASE.region(&calling_code)?.first()?)
}

/// Returns a number in EPP's form if its country's numbering plan has it.
fn look_up(dialled_in: Option<phonenumber::country::Id>, input: &str) -> Option<String> {
    let number = phonenumber::parse(dialled_in, input).ok()?;
    if !number.is_valid() {
        return None;
    }
    in_epp_form(&format!("{}{}", number.code().value(), number.national()))
}

/// Splits digits after their calling code, unless they are too few or too many for a number.
fn in_epp_form(digits: &str) -> Option<String> {
    if !(7..=15).contains(&digits.len()) || digits.starts_with('0') {
        return None;
    }
    let (code, number) = digits.split_at(calling_code_length(digits));
    Some(format!("+{code}.{number}"))
}

/// Returns the length of the calling code that starts a number. No calling code is a prefix of
/// another (ITU-T E.164), so the first two digits decide it.
fn calling_code_length(digits: &str) -> usize {
    let first_two = digits.get(..2).and_then(|start| start.parse::<u8>().ok());
    match first_two.unwrap_or_default() {
        10..=19 | 70..=79 => 1,
        20 | 27 | 30..=34 | 36 | 39..=41 | 43..=49 => 2,
        51..=58 | 60..=66 | 81 | 82 | 84 | 86 | 90..=95 | 98 => 2,
        _ => 3,
    }
}

/// Returns how many digits follow a calling code, for the countries where that is known to be
/// fixed.
pub fn fixed_length(code: &str) -> Option<usize> {
    let code: u16 = code.parse().ok()?;
    let (_, _, length) = FIXED_LENGTHS.iter().find(|(_, known, _)| *known == code)?;
    Some(*length)
}

/// Checks that a normalised number has the right length, if its country's length is known.
pub fn has_valid_length(phone: &str) -> bool {
    let Some((code, number)) = phone.trim_start_matches('+').split_once('.') else {
        return false;
    };
    fixed_length(code).is_none_or(|length| number.len() == length)
}

/// Whether a normalised number may be a mobile's. One that its country's plan lacks may be, since
/// new ranges are opened all the time.
pub fn may_be_mobile(phone: &str) -> bool {
    // The usual case is settled without loading every country's numbering plan.
    if CZECH_MOBILE_PREFIXES
        .iter()
        .any(|prefix| phone.starts_with(prefix))
    {
        return true;
    }
    let Ok(number) = phonenumber::parse(None, phone) else {
        return true;
    };
    matches!(
        number.number_type(&DATABASE),
        Type::Mobile | Type::FixedLineOrMobile | Type::Unknown
    )
}

/// Writes a normalised number as people do: `+420 604 000 111`.
pub fn spaced(phone: &str) -> String {
    let (code, digits) = phone.split_once('.').unwrap_or((phone, ""));
    let mut text = code.to_owned();
    for (position, digit) in digits.chars().enumerate() {
        // A last digit on its own stays with the group before it.
        if position % 3 == 0 && position + 1 < digits.len() {
            text.push(' ');
        }
        text.push(digit);
    }
    text
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn dialled_in(country: &str, input: &str) -> Result<String, Problem> {
        let region = Region {
            country: Some(country).filter(|country| !country.is_empty()),
            home_code: 420,
        };
        parse(input, region)
    }

    #[test]
    fn a_phone_number_is_the_same_however_it_is_typed() {
        for input in [
            "601 123 456",
            "00420601123456",
            "+420.601123456",
            " +420 601-123-456 ",
            "(+420) 601\u{a0}123\u{a0}456",
            "420601123456",
            "\u{202a}+420 601 123 456\u{202c}",
        ] {
            for country in ["CZ", " cz", ""] {
                assert_eq!(
                    dialled_in(country, input).unwrap(),
                    "+420.601123456",
                    "{input}"
                );
            }
        }
        assert_eq!(
            dialled_in("CZ", "+1 (703) 555-5555").unwrap(),
            "+1.7035555555"
        );
        assert_eq!(
            dialled_in("CZ", "+49 (0)30 123456").unwrap(),
            "+49.30123456"
        );
        for input in [
            "call me",
            "+0123456789",
            "+4206011234567890123",
            "６０１１２３４５６",
        ] {
            assert_eq!(dialled_in("CZ", input), Err(Problem::NotPhone), "{input}");
        }
    }

    #[test]
    fn a_number_is_shown_in_groups() {
        assert_eq!(spaced("+420.604000111"), "+420 604 000 111");
        assert_eq!(spaced("+1.2015550123"), "+1 201 555 0123");
    }

    #[test]
    fn landlines_and_premium_numbers_are_not_mobile() {
        for phone in [
            "+420.604000111",
            "+420.702123456",
            "+421.905123456",
            "+1.2015550123",
        ] {
            assert!(may_be_mobile(phone), "{phone}");
        }
        for phone in [
            "+420.222745111",
            "+420.900123456",
            "+420.800123456",
            "+421.900123456",
        ] {
            assert!(!may_be_mobile(phone), "{phone}");
        }
    }

    #[test]
    fn digits_that_are_a_number_in_two_countries_are_refused() {
        assert_eq!(
            dialled_in("DE", "420601123456"),
            Err(Problem::NotNationalPhone)
        );
    }

    #[test]
    fn a_number_with_no_calling_code_is_read_by_its_owners_country() {
        for (country, input, expected) in [
            ("SK", "0905 123 456", "+421.905123456"),
            ("sk", "905123456", "+421.905123456"),
            ("SK", "421905123456", "+421.905123456"),
            ("SK", "420601123456", "+420.601123456"),
            ("SK", "02/2123 4567", "+421.221234567"),
            ("CZ", "+421 0905 123 456", "+421.905123456"),
            ("DE", "0151 23456789", "+49.15123456789"),
            ("DE", "030 / 123456", "+49.30123456"),
            ("AT", "0664 123456", "+43.664123456"),
            ("PL", "512 345 678", "+48.512345678"),
            ("HU", "06 20 123 4567", "+36.201234567"),
            ("GB", "07400 123456", "+44.7400123456"),
            ("IT", "02 1234 5678", "+39.0212345678"),
            ("CZ", "+39 02 1234 5678", "+39.0212345678"),
            ("IT", "393 123 4567", "+39.3931234567"),
            ("US", "1 (201) 555-0123", "+1.2015550123"),
        ] {
            assert_eq!(
                dialled_in(country, input).as_deref(),
                Ok(expected),
                "{input}"
            );
        }
    }

    #[test]
    fn a_number_that_its_owners_country_does_not_have_is_refused() {
        for (country, input) in [
            ("CZ", "0905 123 456"),
            ("", "0905 123 456"),
            ("CZ", "421905123456"),
            ("CZ", "601 123 45"),
            ("CZ", "12"),
            ("SK", "777 123 456"),
        ] {
            assert_eq!(
                dialled_in(country, input),
                Err(Problem::NotNationalPhone),
                "{input}"
            );
        }
    }

    #[test]
    fn every_countrys_example_numbers_are_read_or_refused_but_never_changed() {
        let mut refused = Vec::new();
        for plan in DATABASE.iter().filter(|plan| plan.id().len() == 2) {
            let kinds = [plan.descriptors().mobile(), plan.descriptors().fixed_line()];
            for example in kinds
                .into_iter()
                .flatten()
                .filter_map(|kind| kind.example())
            {
                let typed = format!("{}{example}", plan.national_prefix().unwrap_or_default());
                match dialled_in(plan.id(), &typed) {
                    Ok(read) => assert_eq!(read, format!("+{}.{example}", plan.country_code())),
                    Err(_) => refused.push(format!("{} {typed}", plan.id())),
                }
            }
        }
        // In Colombia, a carrier's code must follow the zero, so nobody dials this.
        assert_eq!(refused, ["CO 03211234567"]);
    }

    proptest! {
        #[test]
        fn a_number_in_epps_form_stays_as_it_is(number in "\\+(420|421|49|39|1)\\.[0-9]{6,12}") {
            prop_assert_eq!(dialled_in("SK", &number), Ok(number));
        }

        #[test]
        fn cleaning_twice_changes_nothing(
            country in "CZ|SK|IT|US|XX",
            input in "\\PC{0,30}|[+0-9 .()-]{5,20}|0?[0-9]{9,10}",
        ) {
            if let Ok(once) = dialled_in(&country, &input) {
                prop_assert_eq!(dialled_in(&country, &once), Ok(once));
            }
        }
    }
}
