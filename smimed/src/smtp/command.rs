//! The grammar of a command (RFC 5321, section 4.1).

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag_no_case, take_till1};
use nom::character::complete::{anychar, char, space0, space1};
use nom::combinator::{all_consuming, opt, recognize};
use nom::multi::{many0, many0_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::session::Reply;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Hello { is_extended: bool },
    Mail { sender: String, size: Option<u64> },
    Recipient(String),
    Data,
    StartTls,
    Reset,
    Noop,
    Verify,
    Help,
    Quit,
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

pub fn parse(line: &[u8]) -> Result<Command, Reply> {
    let line = str::from_utf8(line)
        .ok()
        .filter(|line| !line.contains(char::is_control))
        .ok_or(Reply::UNKNOWN)?;
    let (verb, rest) = line
        .split_once(' ')
        .map_or((line, ""), |(verb, rest)| (verb, rest.trim_start()));
    match (&*verb.to_ascii_uppercase(), rest.is_empty()) {
        ("EHLO", false) => Ok(Command::Hello { is_extended: true }),
        ("HELO", false) => Ok(Command::Hello { is_extended: false }),
        ("MAIL", _) => mail(rest),
        ("RCPT", _) => match path_and_parameters("TO:", rest)? {
            ("", _) => Err(Reply::SYNTAX),
            (recipient, parameters) if parameters.is_empty() => {
                Ok(Command::Recipient(recipient.into()))
            }
            _ => Err(Reply::UNKNOWN_PARAMETER),
        },
        ("DATA", true) => Ok(Command::Data),
        ("STARTTLS", true) => Ok(Command::StartTls),
        ("RSET", true) => Ok(Command::Reset),
        ("QUIT", true) => Ok(Command::Quit),
        ("NOOP", _) => Ok(Command::Noop),
        ("VRFY", false) => Ok(Command::Verify),
        ("HELP", _) => Ok(Command::Help),
        ("EHLO" | "HELO" | "DATA" | "STARTTLS" | "RSET" | "QUIT" | "VRFY", _) => Err(Reply::SYNTAX),
        ("EXPN" | "AUTH" | "BDAT" | "ETRN" | "TURN", _) => Err(Reply::UNIMPLEMENTED),
        _ => Err(Reply::UNKNOWN),
    }
}

fn mail(rest: &str) -> Result<Command, Reply> {
    let ((sender, parameters), mut size) = (path_and_parameters("FROM:", rest)?, None);
    if !sender.is_empty() && !sender.contains('@') {
        return Err(Reply::BAD_SENDER);
    }
    for parameter in parameters
        .iter()
        .map(|parameter| parameter.to_ascii_uppercase())
    {
        match parameter.strip_prefix("SIZE=") {
            Some(digits)
                if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) =>
            {
                size = Some(digits.parse().unwrap_or(u64::MAX))
            }
            Some(_) => return Err(Reply::SYNTAX),
            None if ["BODY=7BIT", "BODY=8BITMIME", "SMTPUTF8"].contains(&&*parameter) => {}
            None => return Err(Reply::UNKNOWN_PARAMETER),
        }
    }
    Ok(Command::Mail {
        sender: sender.into(),
        size,
    })
}

/// A space after the colon is against the standard, and common.
fn path_and_parameters<'a>(
    label: &'static str,
    text: &'a str,
) -> Result<(&'a str, Vec<&'a str>), Reply> {
    let parameters = many0(preceded(space1, take_till1(|c| c == ' ')));
    let parsed: Parsed<'_, _> =
        all_consuming((preceded((tag_no_case(label), space0), path), parameters)).parse(text);
    parsed.map(|(_, parts)| parts).map_err(|_| Reply::SYNTAX)
}

/// The mailbox between the brackets. A source route before it is passed over.
fn path(input: &str) -> Parsed<'_, &str> {
    let route = terminated((char('@'), is_not(":>")), char(':'));
    let quoted = recognize(delimited(
        char('"'),
        many0_count(alt((is_not("\"\\"), recognize((char('\\'), anychar))))),
        char('"'),
    ));
    let mailbox = recognize(many0_count(alt((quoted, is_not("\"<> ")))));
    delimited((char('<'), opt(route)), mailbox, char('>')).parse(input)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn senders_are_read_in_every_lawful_form() {
        for (line, sender, size) in [
            ("MAIL FROM:<>", "", None),
            (
                "mail from: <a@b.cz> size=12 BODY=8bitmime",
                "a@b.cz",
                Some(12),
            ),
            (
                "MAIL FROM:<žofie@háčky.cz> SMTPUTF8",
                "žofie@háčky.cz",
                None,
            ),
            (
                r#"MAIL FROM:<"a> \"b"@[192.0.2.1]>"#,
                r#""a> \"b"@[192.0.2.1]"#,
                None,
            ),
            (
                "MAIL FROM:<@a.cz,@b.cz:c@d.cz> SIZE=99999999999999999999999",
                "c@d.cz",
                Some(u64::MAX),
            ),
        ] {
            assert_eq!(
                parse(line.as_bytes()),
                Ok(Command::Mail {
                    sender: sender.into(),
                    size
                }),
                "{line}"
            );
        }
    }

    #[test]
    fn each_kind_of_bad_line_has_its_code() {
        for (line, code) in [
            ("", 500),
            ("GET / HTTP/1.1", 500),
            ("NOOP \0", 500),
            ("EHLO", 501),
            ("MAIL FROM:a@b.cz", 501),
            ("MAIL FROM:<a>", 501),
            ("RCPT TO:<>", 501),
            ("DATA now", 501),
            ("AUTH PLAIN", 502),
            ("MAIL FROM:<> RET=FULL", 555),
        ] {
            assert_eq!(parse(line.as_bytes()).unwrap_err().code, code, "{line}");
        }
    }

    proptest! {
        #[test]
        fn an_accepted_recipient_is_one_piece_of_its_line(rest in "[<>\"\\\\@:, a]{0,12}") {
            if let Ok(Command::Recipient(mailbox)) = parse(format!("RCPT TO:<{rest}").as_bytes()) {
                prop_assert!(!mailbox.is_empty() && rest.ends_with(&(mailbox + ">")));
            }
        }
    }
}
