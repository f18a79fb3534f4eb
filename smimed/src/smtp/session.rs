//! The order of commands, and the reply to each.

use std::borrow::Cow;
use std::net::IpAddr;

use matrika_validation::signed_mail::Envelope;
use matrika_value::field;

use super::command::Command;

/// A client that has been refused this often in one connection is not sending mail.
const MAX_ERRORS: u32 = 20;

#[derive(Clone, Debug, PartialEq)]
pub struct Reply {
    pub code: u16,
    /// With its enhanced status code (RFC 3463).
    pub text: Cow<'static, str>,
}

impl Reply {
    pub const CROWDED: Self =
        Self::new(421, "4.7.0 Too many connections are open; try again later");
    pub const STOPPING: Self = Self::new(421, "4.3.2 This server is stopping; try again later");
    pub const TIMED_OUT: Self = Self::new(421, "4.4.2 This has taken too long");
    pub const UNAVAILABLE: Self = Self::new(
        451,
        "4.3.0 The message cannot be stored now; try again later",
    );
    pub const NO_ROOM: Self = Self::new(
        452,
        "4.3.1 There is no room for the message now; try again later",
    );
    pub const UNKNOWN: Self = Self::new(500, "5.5.2 This is no command");
    pub const LONG_LINE: Self = Self::new(500, "5.5.2 The line is too long");
    pub const SYNTAX: Self = Self::new(501, "5.5.4 The command's arguments are malformed");
    pub const BAD_SENDER: Self = Self::new(501, "5.1.7 The sender's address has no domain");
    pub const UNIMPLEMENTED: Self = Self::new(502, "5.5.1 This command is not offered");
    pub const SEQUENCE: Self = Self::new(503, "5.5.1 The order is EHLO, MAIL, RCPT, DATA");
    pub const TOO_LARGE: Self = Self::new(
        552,
        "5.3.4 The message is too large; send the request with no attachments",
    );
    pub const UNKNOWN_PARAMETER: Self = Self::new(555, "5.5.4 A parameter is not supported");

    const fn new(code: u16, text: &'static str) -> Self {
        Self {
            code,
            text: Cow::Borrowed(text),
        }
    }

    pub fn queued(id: i64) -> Self {
        Self {
            code: 250,
            text: format!("2.0.0 Stored as {id}").into(),
        }
    }
}

/// A reply, and what follows it.
#[derive(Debug, PartialEq)]
pub enum Action {
    Reply(Reply),
    ReadData(Reply),
    StartTls(Reply),
    Close(Reply),
}

pub struct Site {
    pub hostname: String,
    pub mailboxes: Vec<String>,
    pub message_bytes: usize,
}

pub struct Session<'a> {
    site: &'a Site,
    pub address: IpAddr,
    is_greeted: bool,
    is_secure: bool,
    sender: Option<String>,
    /// Set once a recipient is accepted: whether it is a mailbox for requests.
    is_request: Option<bool>,
    errors: u32,
}

impl<'a> Session<'a> {
    pub fn new(site: &'a Site, address: IpAddr) -> Self {
        Self {
            site,
            address,
            is_greeted: false,
            is_secure: false,
            sender: None,
            is_request: None,
            errors: 0,
        }
    }

    pub fn greeting(&self) -> Reply {
        Reply {
            code: 220,
            text: format!("{} ESMTP Matrika", self.site.hostname).into(),
        }
    }

    /// Nothing that was said in the clear is remembered (RFC 3207).
    pub fn secured(&mut self) {
        *self = Self {
            is_secure: true,
            errors: self.errors,
            ..Self::new(self.site, self.address)
        };
    }

    /// `may_send` counts one message against the client's address.
    pub fn command(
        &mut self,
        command: Result<Command, Reply>,
        may_send: impl FnOnce() -> bool,
    ) -> Action {
        command
            .and_then(|command| self.obey(command, may_send))
            .unwrap_or_else(|refusal| {
                self.errors += 1;
                if self.errors > MAX_ERRORS {
                    Action::Close(Reply::new(421, "4.7.0 Too many errors"))
                } else {
                    Action::Reply(refusal)
                }
            })
    }

    /// Ends the transaction, whether or not its message will be stored.
    pub fn end_of_data(&mut self) -> Option<Envelope> {
        let (sender, is_request) = self.sender.take().zip(self.is_request.take())?;
        Some(Envelope {
            address: self.address,
            sender,
            is_request,
        })
    }

    fn obey(&mut self, command: Command, may_send: impl FnOnce() -> bool) -> Result<Action, Reply> {
        let reply = match command {
            Command::Hello { is_extended } => {
                self.end_of_data();
                self.is_greeted = true;
                self.hello(is_extended)
            }
            Command::Mail { .. } if !self.is_greeted || self.sender.is_some() => {
                return Err(Reply::SEQUENCE);
            }
            Command::Mail {
                size: Some(size), ..
            } if size > self.site.message_bytes as u64 => {
                return Err(Reply::TOO_LARGE);
            }
            Command::Mail { sender, .. } => {
                may_send().then_some(()).ok_or(Reply::new(
                    450,
                    "4.7.1 Too many messages have come from your address; try again later",
                ))?;
                self.sender = Some(sender);
                Reply::new(250, "2.1.0 OK")
            }
            Command::Recipient(_) | Command::Data if self.sender.is_none() => {
                return Err(Reply::SEQUENCE);
            }
            Command::Recipient(recipient) => {
                let is_request = self.site.takes_requests_at(&recipient)?;
                // A message is filed in one place, so the other must get a copy of its own.
                if *self.is_request.get_or_insert(is_request) != is_request {
                    return Err(Reply::new(
                        452,
                        "4.5.3 Send to this recipient in another transaction",
                    ));
                }
                Reply::new(250, "2.1.5 OK")
            }
            Command::Data if self.is_request.is_none() => {
                return Err(Reply::new(554, "5.5.1 No recipient was accepted"));
            }
            Command::Data => {
                return Ok(Action::ReadData(Reply::new(
                    354,
                    "End the message with <CR><LF>.<CR><LF>",
                )));
            }
            Command::StartTls if self.is_secure => {
                return Err(Reply::new(503, "5.5.1 TLS has already started"));
            }
            Command::StartTls => return Ok(Action::StartTls(Reply::new(220, "2.0.0 Start TLS"))),
            Command::Reset => {
                self.end_of_data();
                Reply::new(250, "2.0.0 OK")
            }
            Command::Noop => Reply::new(250, "2.0.0 OK"),
            Command::Verify => Reply::new(252, "2.0.0 Send a message to find out"),
            Command::Help => Reply::new(
                214,
                "2.0.0 This server takes signed requests for validation",
            ),
            Command::Quit => return Ok(Action::Close(Reply::new(221, "2.0.0 Goodbye"))),
        };
        Ok(Action::Reply(reply))
    }

    fn hello(&self, is_extended: bool) -> Reply {
        let Site {
            hostname,
            message_bytes,
            ..
        } = self.site;
        let tls = if self.is_secure { "" } else { "STARTTLS\n" };
        let extended = format!(
            "{hostname}\nPIPELINING\nSIZE {message_bytes}\n8BITMIME\nSMTPUTF8\n{tls}ENHANCEDSTATUSCODES"
        );
        Reply {
            code: 250,
            text: if is_extended {
                extended
            } else {
                hostname.clone()
            }
            .into(),
        }
    }
}

impl Site {
    /// `false` for the postmaster, and a refusal for anyone else.
    fn takes_requests_at(&self, recipient: &str) -> Result<bool, Reply> {
        // Quoting does not make it another mailbox.
        let recipient = recipient.replace(['"', '\\'], "");
        let recipient = field::email(&recipient).unwrap_or(recipient).to_lowercase();
        let (local, domain) = recipient
            .rsplit_once('@')
            .unwrap_or((&recipient, &self.hostname));
        let mut domains = self
            .mailboxes
            .iter()
            .filter_map(|mailbox| mailbox.rsplit('@').next())
            .chain([&*self.hostname]);
        if self
            .mailboxes
            .iter()
            .any(|mailbox| mailbox.to_lowercase() == recipient)
        {
            Ok(true)
        } else if !domains.any(|ours| ours.eq_ignore_ascii_case(domain)) {
            Err(Reply::new(550, "5.7.1 This server does not relay"))
        } else if local == "postmaster" {
            Ok(false)
        } else {
            Err(Reply::new(550, "5.1.1 There is no such mailbox"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::command::parse;
    use super::*;

    fn codes(lines: &str) -> String {
        let site = Site {
            hostname: "mx.nic.test".into(),
            mailboxes: vec!["validace@nic.test".into()],
            message_bytes: 100,
        };
        let mut session = Session::new(&site, [192, 0, 2, 1].into());
        let code = |line: &str| {
            let (Action::Reply(reply)
            | Action::ReadData(reply)
            | Action::StartTls(reply)
            | Action::Close(reply)) = session.command(parse(line.as_bytes()), || true);
            reply.code.to_string()
        };
        lines.split('|').map(code).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn commands_keep_their_order() {
        assert_eq!(
            codes("MAIL FROM:<>|HELO a|RCPT TO:<postmaster>|DATA|MAIL FROM:<>|MAIL FROM:<>|DATA"),
            "503 250 503 503 250 503 554"
        );
        assert_eq!(
            codes(
                "EHLO a|MAIL FROM:<> SIZE=101|MAIL FROM:<> SIZE=100|RCPT TO:<postmaster>|RSET|DATA|QUIT"
            ),
            "250 552 250 250 250 503 221"
        );
        assert!(codes(&["?"; 21].join("|")).ends_with("500 421"));
    }

    #[test]
    fn only_our_mailboxes_and_the_postmaster_are_accepted() {
        for (recipient, code) in [
            ("Validace@NIC.test", 250),
            ("PostMaster", 250),
            ("postmaster@nic.test", 250),
            ("postmaster@mx.nic.test", 250),
            ("other@nic.test", 550),
            ("validace", 550),
            ("postmaster@other.test", 550),
            ("validace%other.test@nic.test", 550),
            ("@nic.test:a@other.test", 550),
        ] {
            assert_eq!(
                codes(&format!("EHLO a|MAIL FROM:<>|RCPT TO:<{recipient}>")),
                format!("250 250 {code}"),
                "{recipient}"
            );
        }
    }
}
