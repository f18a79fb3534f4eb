//! Parses an SMTP command line (RFC 5321, section 4.1).

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag_no_case, take_till1};
use nom::character::complete::{anychar, char, space0, space1};
use nom::combinator::{all_consuming, opt, recognize};
use nom::multi::{many0, many0_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::reply::Reply;

/// The parameters of MAIL that are accepted and need no action.
const IGNORED_PARAMETERS: [&str; 3] = ["BODY=7BIT", "BODY=8BITMIME", "SMTPUTF8"];

/// A parsed command. The request log records a refused command in its `Debug` form, so renaming a
/// variant or a field changes that log.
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

/// Parses a line without its line end. The error is the reply that refuses the line.
pub fn parse(line: &[u8]) -> Result<Command, Reply> {
    let line = str::from_utf8(line).map_err(|_| Reply::UNKNOWN_COMMAND)?;
    if line.contains(char::is_control) {
        return Err(Reply::UNKNOWN_COMMAND);
    }
    let (verb, arguments) = line.split_once(' ').unwrap_or((line, ""));
    let arguments = arguments.trim_start();
    let has_arguments = !arguments.is_empty();

    match verb.to_ascii_uppercase().as_str() {
        "EHLO" | "HELO" | "VRFY" if !has_arguments => Err(Reply::BAD_ARGUMENTS),
        "DATA" | "STARTTLS" | "RSET" | "QUIT" if has_arguments => Err(Reply::BAD_ARGUMENTS),
        "EHLO" => Ok(Command::Hello { is_extended: true }),
        "HELO" => Ok(Command::Hello { is_extended: false }),
        "MAIL" => parse_mail(arguments),
        "RCPT" => parse_recipient(arguments),
        "DATA" => Ok(Command::Data),
        "STARTTLS" => Ok(Command::StartTls),
        "RSET" => Ok(Command::Reset),
        "QUIT" => Ok(Command::Quit),
        "NOOP" => Ok(Command::Noop),
        "VRFY" => Ok(Command::Verify),
        "HELP" => Ok(Command::Help),
        "EXPN" | "AUTH" | "BDAT" | "ETRN" | "TURN" => Err(Reply::UNIMPLEMENTED),
        _ => Err(Reply::UNKNOWN_COMMAND),
    }
}

fn parse_mail(arguments: &str) -> Result<Command, Reply> {
    let (sender, parameters) = path_and_parameters("FROM:", arguments)?;
    if !sender.is_empty() && !sender.contains('@') {
        return Err(Reply::BAD_SENDER);
    }

    let mut size = None;
    for parameter in parameters {
        let parameter = parameter.to_ascii_uppercase();
        if let Some(digits) = parameter.strip_prefix("SIZE=") {
            size = Some(parse_size(digits)?);
        } else if !IGNORED_PARAMETERS.contains(&parameter.as_str()) {
            return Err(Reply::UNKNOWN_PARAMETER);
        }
    }
    Ok(Command::Mail {
        sender: sender.into(),
        size,
    })
}

/// A size that overflows is read as the largest, so that it is refused as too large.
fn parse_size(digits: &str) -> Result<u64, Reply> {
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Reply::BAD_ARGUMENTS);
    }
    Ok(digits.parse().unwrap_or(u64::MAX))
}

fn parse_recipient(arguments: &str) -> Result<Command, Reply> {
    let (recipient, parameters) = path_and_parameters("TO:", arguments)?;
    if recipient.is_empty() {
        return Err(Reply::BAD_ARGUMENTS);
    }
    if !parameters.is_empty() {
        return Err(Reply::UNKNOWN_PARAMETER);
    }
    Ok(Command::Recipient(recipient.into()))
}

/// Parses arguments such as `FROM:<a@b.cz> SIZE=12` into the mailbox and the parameters.
fn path_and_parameters<'a>(
    keyword: &'static str,
    arguments: &'a str,
) -> Result<(&'a str, Vec<&'a str>), Reply> {
    // A space after the colon is against the standard, but common.
    let mailbox = preceded((tag_no_case(keyword), space0), path);
    let parameters = many0(preceded(space1, take_till1(|c| c == ' ')));

    let parsed: Parsed<'_, _> = all_consuming((mailbox, parameters)).parse(arguments);
    let (_, parts) = parsed.map_err(|_| Reply::BAD_ARGUMENTS)?;
    Ok(parts)
}

/// Parses a path, and returns the mailbox between its angle brackets. A source route is skipped.
fn path(input: &str) -> Parsed<'_, &str> {
    let source_route = terminated((char('@'), is_not(":>")), char(':'));
    let escaped_char = recognize((char('\\'), anychar));
    let quoted_text = many0_count(alt((is_not("\"\\"), escaped_char)));
    let quoted_string = recognize(delimited(char('"'), quoted_text, char('"')));
    let mailbox = recognize(many0_count(alt((quoted_string, is_not("\"<> ")))));
    delimited((char('<'), opt(source_route)), mailbox, char('>')).parse(input)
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
            let line = format!("RCPT TO:<{rest}");
            if let Ok(Command::Recipient(mailbox)) = parse(line.as_bytes()) {
                prop_assert!(!mailbox.is_empty() && rest.ends_with(&(mailbox + ">")));
            }
        }
    }
}
