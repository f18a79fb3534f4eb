//! The state machine of an SMTP session: which command may come when, and the reply to each.

use std::net::IpAddr;

use matrika_validation::signed_mail::{Envelope, Mailbox};
use matrika_value::field;

use super::command::Command;
use super::reply::Reply;

/// The most refusals in one connection. A client that gets more is not sending mail.
const MAX_ERRORS: u32 = 20;

/// A reply, and what the server must do after sending it.
#[derive(Debug, PartialEq)]
pub enum Action {
    /// Read the next command.
    Reply(Reply),
    ReadData(Reply),
    StartTls(Reply),
    Close(Reply),
}

impl Action {
    pub fn reply(&self) -> &Reply {
        match self {
            Self::Reply(reply)
            | Self::ReadData(reply)
            | Self::StartTls(reply)
            | Self::Close(reply) => reply,
        }
    }
}

/// The settings that all sessions share.
pub struct SessionConfig {
    pub hostname: String,
    /// The addresses that take signed requests.
    pub mailboxes: Vec<String>,
    pub max_message_bytes: usize,
}

pub struct Session<'a> {
    config: &'a SessionConfig,
    /// The client's address.
    pub address: IpAddr,
    is_greeted: bool,
    is_secure: bool,
    /// The sender of the open mail transaction, once MAIL is accepted.
    sender: Option<String>,
    /// The mailbox of the open mail transaction, once a RCPT is accepted.
    mailbox: Option<Mailbox>,
    errors: u32,
}

impl<'a> Session<'a> {
    pub fn new(config: &'a SessionConfig, address: IpAddr) -> Self {
        Self {
            config,
            address,
            is_greeted: false,
            is_secure: false,
            sender: None,
            mailbox: None,
            errors: 0,
        }
    }

    pub fn greeting(&self) -> Reply {
        Reply {
            code: 220,
            text: format!("{} ESMTP Matrika", self.config.hostname).into(),
        }
    }

    /// Starts the session afresh after the TLS handshake. Nothing that the client said in the clear
    /// is remembered (RFC 3207).
    pub fn restart_with_tls(&mut self) {
        *self = Self {
            is_secure: true,
            errors: self.errors,
            ..Self::new(self.config, self.address)
        };
    }

    /// Answers a command, or a line that the parser has refused. `charge_message` counts one
    /// message against the client's rate limit, and returns whether the limit allows it.
    pub fn handle_command(
        &mut self,
        command: Result<Command, Reply>,
        charge_message: impl FnOnce() -> bool,
    ) -> Action {
        match command.and_then(|command| self.execute(command, charge_message)) {
            Ok(action) => action,
            Err(refusal) => self.refuse(refusal),
        }
    }

    /// Answers with a refusal, or closes the connection if there have been too many.
    pub fn refuse(&mut self, refusal: Reply) -> Action {
        self.errors += 1;
        if self.errors > MAX_ERRORS {
            Action::Close(Reply::TOO_MANY_ERRORS)
        } else {
            Action::Reply(refusal)
        }
    }

    /// Ends the mail transaction, whether or not a message will be stored. Returns its envelope if
    /// it had a sender and a recipient.
    pub fn end_transaction(&mut self) -> Option<Envelope> {
        let sender = self.sender.take();
        let mailbox = self.mailbox.take();
        Some(Envelope {
            address: self.address,
            sender: sender?,
            mailbox: mailbox?,
        })
    }

    fn execute(
        &mut self,
        command: Command,
        charge_message: impl FnOnce() -> bool,
    ) -> Result<Action, Reply> {
        match command {
            Command::Hello { is_extended } => {
                self.end_transaction();
                self.is_greeted = true;
                Ok(Action::Reply(self.hello_reply(is_extended)))
            }
            Command::Mail { sender, size } => self.set_sender(sender, size, charge_message),
            Command::Recipient(recipient) => self.add_recipient(&recipient),
            Command::Data if self.sender.is_none() => Err(Reply::BAD_SEQUENCE),
            Command::Data if self.mailbox.is_none() => Err(Reply::NO_RECIPIENT),
            Command::Data => Ok(Action::ReadData(Reply::START_DATA)),
            Command::StartTls if self.is_secure => Err(Reply::TLS_ALREADY_STARTED),
            Command::StartTls => Ok(Action::StartTls(Reply::START_TLS)),
            Command::Reset => {
                self.end_transaction();
                Ok(Action::Reply(Reply::OK))
            }
            Command::Noop => Ok(Action::Reply(Reply::OK)),
            Command::Verify => Ok(Action::Reply(Reply::CANNOT_VERIFY)),
            Command::Help => Ok(Action::Reply(Reply::HELP)),
            Command::Quit => Ok(Action::Close(Reply::GOODBYE)),
        }
    }

    fn set_sender(
        &mut self,
        sender: String,
        size: Option<u64>,
        charge_message: impl FnOnce() -> bool,
    ) -> Result<Action, Reply> {
        if !self.is_greeted || self.sender.is_some() {
            return Err(Reply::BAD_SEQUENCE);
        }
        if size.is_some_and(|size| size > self.config.max_message_bytes as u64) {
            return Err(Reply::TOO_LARGE);
        }
        if !charge_message() {
            return Err(Reply::RATE_LIMITED);
        }

        self.sender = Some(sender);
        Ok(Action::Reply(Reply::SENDER_OK))
    }

    fn add_recipient(&mut self, recipient: &str) -> Result<Action, Reply> {
        if self.sender.is_none() {
            return Err(Reply::BAD_SEQUENCE);
        }
        let mailbox = self.config.mailbox_of(recipient)?;
        // A message is filed under one kind of mailbox, so the other must get a copy of its own.
        if self.mailbox.is_some_and(|earlier| earlier != mailbox) {
            return Err(Reply::MIXED_RECIPIENTS);
        }

        self.mailbox = Some(mailbox);
        Ok(Action::Reply(Reply::RECIPIENT_OK))
    }

    /// The reply to HELO is the host name. The reply to EHLO also lists the extensions.
    fn hello_reply(&self, is_extended: bool) -> Reply {
        let mut text = self.config.hostname.clone();
        if is_extended {
            let size = self.config.max_message_bytes;
            text += &format!("\nPIPELINING\nSIZE {size}\n8BITMIME\nSMTPUTF8");
            if !self.is_secure {
                text += "\nSTARTTLS";
            }
            text += "\nENHANCEDSTATUSCODES";
        }
        Reply {
            code: 250,
            text: text.into(),
        }
    }
}

impl SessionConfig {
    /// Finds the mailbox that a recipient's address names, and refuses any other address.
    fn mailbox_of(&self, recipient: &str) -> Result<Mailbox, Reply> {
        // Quoting does not make it another mailbox.
        let unquoted = recipient.replace(['"', '\\'], "");
        let recipient = field::email(&unquoted).unwrap_or(unquoted).to_lowercase();
        if self
            .mailboxes
            .iter()
            .any(|mailbox| mailbox.to_lowercase() == recipient)
        {
            return Ok(Mailbox::Requests);
        }

        // The postmaster may be addressed with no domain.
        let (local_part, domain) = recipient
            .rsplit_once('@')
            .unwrap_or((&recipient, &self.hostname));
        if !self.is_own_domain(domain) {
            return Err(Reply::RELAY_DENIED);
        }
        // RFC 2142 asks these two of every domain.
        if !matches!(local_part, "postmaster" | "abuse") {
            return Err(Reply::NO_SUCH_MAILBOX);
        }
        Ok(Mailbox::Postmaster)
    }

    fn is_own_domain(&self, domain: &str) -> bool {
        let mut mailbox_domains = self
            .mailboxes
            .iter()
            .filter_map(|mailbox| mailbox.rsplit('@').next());
        self.hostname.eq_ignore_ascii_case(domain)
            || mailbox_domains.any(|own| own.eq_ignore_ascii_case(domain))
    }
}

#[cfg(test)]
mod tests {
    use super::super::command::parse;
    use super::*;

    /// Sends commands that are separated by `|` in one session, and returns the replies' codes.
    fn codes(lines: &str) -> String {
        let config = SessionConfig {
            hostname: "mx.nic.test".into(),
            mailboxes: vec!["validace@nic.test".into()],
            max_message_bytes: 100,
        };
        let mut session = Session::new(&config, [192, 0, 2, 1].into());

        let mut codes = Vec::new();
        for line in lines.split('|') {
            let action = session.handle_command(parse(line.as_bytes()), || true);
            codes.push(action.reply().code.to_string());
        }
        codes.join(" ")
    }

    #[test]
    fn commands_keep_their_order() {
        assert_eq!(
            codes("MAIL FROM:<>|HELO a|RCPT TO:<postmaster>|DATA|MAIL FROM:<>|MAIL FROM:<>|DATA"),
            "503 250 503 503 250 503 554"
        );
        assert_eq!(
            codes(
                "EHLO a|MAIL FROM:<> SIZE=101|MAIL FROM:<> SIZE=100|\
                 RCPT TO:<postmaster>|RSET|DATA|QUIT"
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
            ("Abuse@nic.test", 250),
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
