//! Every reply that the SMTP server sends, apart from those that name the server.

use std::borrow::Cow;

#[derive(Clone, Debug, PartialEq)]
pub struct Reply {
    pub code: u16,
    /// The reply's lines. Most start with an enhanced status code (RFC 3463).
    pub text: Cow<'static, str>,
}

impl Reply {
    // Success.
    pub const HELP: Self = Self::new(
        214,
        "2.0.0 This server takes signed requests for validation",
    );
    pub const START_TLS: Self = Self::new(220, "2.0.0 Start TLS");
    pub const GOODBYE: Self = Self::new(221, "2.0.0 Goodbye");
    pub const OK: Self = Self::new(250, "2.0.0 OK");
    pub const SENDER_OK: Self = Self::new(250, "2.1.0 OK");
    pub const RECIPIENT_OK: Self = Self::new(250, "2.1.5 OK");
    pub const CANNOT_VERIFY: Self = Self::new(252, "2.0.0 Send a message to find out");
    pub const START_DATA: Self = Self::new(354, "End the message with <CR><LF>.<CR><LF>");

    // Temporary failures. After 421, the server closes the connection.
    pub const TOO_MANY_CONNECTIONS: Self =
        Self::new(421, "4.7.0 Too many connections are open; try again later");
    pub const TOO_MANY_ERRORS: Self = Self::new(421, "4.7.0 Too many errors");
    pub const SHUTTING_DOWN: Self =
        Self::new(421, "4.3.2 This server is stopping; try again later");
    pub const TIMED_OUT: Self = Self::new(421, "4.4.2 This has taken too long");
    pub const RATE_LIMITED: Self = Self::new(
        450,
        "4.7.1 Too many messages have come from your address; try again later",
    );
    pub const UNAVAILABLE: Self = Self::new(
        451,
        "4.3.0 The message cannot be stored now; try again later",
    );
    pub const NO_ROOM: Self = Self::new(
        452,
        "4.3.1 There is no room for the message now; try again later",
    );
    pub const MIXED_RECIPIENTS: Self =
        Self::new(452, "4.5.3 Send to this recipient in another transaction");

    // Permanent failures.
    pub const UNKNOWN_COMMAND: Self = Self::new(500, "5.5.2 This is no command");
    pub const LINE_TOO_LONG: Self = Self::new(500, "5.5.2 The line is too long");
    pub const BAD_ARGUMENTS: Self = Self::new(501, "5.5.4 The command's arguments are malformed");
    pub const BAD_SENDER: Self = Self::new(501, "5.1.7 The sender's address has no domain");
    pub const UNIMPLEMENTED: Self = Self::new(502, "5.5.1 This command is not offered");
    pub const BAD_SEQUENCE: Self = Self::new(503, "5.5.1 The order is EHLO, MAIL, RCPT, DATA");
    pub const TLS_ALREADY_STARTED: Self = Self::new(503, "5.5.1 TLS has already started");
    pub const NO_SUCH_MAILBOX: Self = Self::new(550, "5.1.1 There is no such mailbox");
    pub const RELAY_DENIED: Self = Self::new(550, "5.7.1 This server does not relay");
    pub const TOO_LARGE: Self = Self::new(
        552,
        "5.3.4 The message is too large; send the request with no attachments",
    );
    pub const NO_RECIPIENT: Self = Self::new(554, "5.5.1 No recipient was accepted");
    pub const UNKNOWN_PARAMETER: Self = Self::new(555, "5.5.4 A parameter is not supported");

    const fn new(code: u16, text: &'static str) -> Self {
        Self {
            code,
            text: Cow::Borrowed(text),
        }
    }

    /// Confirms that a message has been stored under this id.
    pub fn stored(id: i64) -> Self {
        Self {
            code: 250,
            text: format!("2.0.0 Stored as {id}").into(),
        }
    }
}
