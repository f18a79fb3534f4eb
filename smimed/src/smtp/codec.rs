//! Cuts the client's bytes into command lines and messages, and encodes replies. Nothing over a
//! limit is kept in memory.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use tokio_util::bytes::{Buf, BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

use super::reply::Reply;

/// The memory that all connections together may use for messages that are still arriving.
pub struct MemoryBudget {
    free_bytes: AtomicUsize,
}

impl MemoryBudget {
    pub fn new(bytes: usize) -> Arc<Self> {
        Arc::new(Self {
            free_bytes: bytes.into(),
        })
    }

    /// Returns `false`, and reserves nothing, if too little is free.
    fn try_reserve(&self, bytes: usize) -> bool {
        let subtract = |free: usize| free.checked_sub(bytes);
        self.free_bytes
            .fetch_update(Relaxed, Relaxed, subtract)
            .is_ok()
    }

    fn release(&self, bytes: usize) {
        self.free_bytes.fetch_add(bytes, Relaxed);
    }
}

/// A message's bytes. They count against the budget until the buffer is dropped.
pub struct MessageBuffer {
    pub bytes: Vec<u8>,
    budget: Arc<MemoryBudget>,
}

impl MessageBuffer {
    fn append(&mut self, piece: &[u8], max_bytes: usize) -> Result<(), Reply> {
        if self.bytes.len() + piece.len() > max_bytes {
            return Err(Reply::TOO_LARGE);
        }
        if !self.budget.try_reserve(piece.len()) {
            return Err(Reply::NO_ROOM);
        }
        self.bytes.extend_from_slice(piece);
        Ok(())
    }
}

impl Drop for MessageBuffer {
    fn drop(&mut self) {
        self.budget.release(self.bytes.len());
    }
}

/// One unit of the client's input.
pub enum Input {
    /// A command line, without its line end.
    Line(Vec<u8>),
    /// A command line that was over the limit, and has been discarded.
    LongLine,
    /// A whole message, or the reply that says why it was discarded.
    Data(Result<MessageBuffer, Reply>),
}

/// What the bytes of a message have ended with so far.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Crlf,
    BareLf,
    Cr,
    Text,
}

impl Ending {
    fn after(self, piece: &[u8]) -> Self {
        match piece {
            [.., b'\r', b'\n'] => Self::Crlf,
            [b'\n'] if self == Self::Cr => Self::Crlf,
            [.., b'\n'] => Self::BareLf,
            [.., b'\r'] => Self::Cr,
            _ => Self::Text,
        }
    }
}

/// A message that is still arriving.
struct PartialMessage {
    /// Once a limit is passed, this holds the refusal, and the rest is read and discarded.
    content: Result<MessageBuffer, Reply>,
    ending: Ending,
}

pub struct Codec {
    max_line_bytes: usize,
    max_message_bytes: usize,
    budget: Arc<MemoryBudget>,
    /// Whether the start of the current line has been discarded as too long.
    is_skipping_line: bool,
    /// The message being read, between DATA and the final dot.
    message: Option<PartialMessage>,
}

impl Codec {
    pub fn new(max_line_bytes: usize, max_message_bytes: usize, budget: Arc<MemoryBudget>) -> Self {
        Self {
            max_line_bytes,
            max_message_bytes,
            budget,
            is_skipping_line: false,
            message: None,
        }
    }

    /// Switches from reading command lines to reading one message.
    pub fn begin_data(&mut self) {
        let empty = MessageBuffer {
            bytes: Vec::new(),
            budget: self.budget.clone(),
        };
        self.message = Some(PartialMessage {
            content: Ok(empty),
            ending: Ending::Crlf,
        });
    }

    fn decode_line(&mut self, buffer: &mut BytesMut) -> Option<Input> {
        let Some(length) = first_line_length(buffer) else {
            if buffer.len() >= self.max_line_bytes {
                self.is_skipping_line = true;
                buffer.clear();
            }
            return None;
        };

        let line = buffer.split_to(length);
        let was_skipping = std::mem::take(&mut self.is_skipping_line);
        if was_skipping || line.len() > self.max_line_bytes {
            return Some(Input::LongLine);
        }
        Some(Input::Line(line.trim_ascii_end().into()))
    }

    /// Reads a message up to its final dot, and undoes dot-stuffing. Only CRLF.CRLF ends a message:
    /// a receiver that accepts anything else can be made to see two messages in one.
    fn decode_data(&mut self, buffer: &mut BytesMut) -> Option<Input> {
        let message = self.message.as_mut()?;
        loop {
            match (message.ending, &buffer[..]) {
                (_, []) => return None,
                // More bytes are needed to tell what this dot means.
                (Ending::Crlf, [b'.'] | [b'.', b'\r']) | (Ending::BareLf, [b'.']) => return None,
                (Ending::Crlf, [b'.', b'\r', b'\n', ..]) => {
                    buffer.advance(3);
                    let message = self.message.take()?;
                    return Some(Input::Data(message.content));
                }
                // Drop a stuffed dot. Clients that send bare line feeds stuff after those too.
                (Ending::Crlf, [b'.', ..]) | (Ending::BareLf, [b'.', b'.', ..]) => {
                    buffer.advance(1)
                }
                _ => {}
            }

            let length = first_line_length(buffer).unwrap_or(buffer.len());
            let piece = buffer.split_to(length);
            message.ending = message.ending.after(&piece);
            if let Ok(content) = &mut message.content
                && let Err(refusal) = content.append(&piece, self.max_message_bytes)
            {
                message.content = Err(refusal);
            }
        }
    }
}

/// The length of the first line with its line feed, or `None` if no line is complete.
fn first_line_length(bytes: &[u8]) -> Option<usize> {
    let line_feed = bytes.iter().position(|&byte| byte == b'\n')?;
    Some(line_feed + 1)
}

impl Decoder for Codec {
    type Item = Input;
    type Error = io::Error;

    fn decode(&mut self, buffer: &mut BytesMut) -> io::Result<Option<Input>> {
        if self.message.is_some() {
            Ok(self.decode_data(buffer))
        } else {
            Ok(self.decode_line(buffer))
        }
    }
}

impl Encoder<Reply> for Codec {
    type Error = io::Error;

    fn encode(&mut self, reply: Reply, buffer: &mut BytesMut) -> io::Result<()> {
        let mut lines = reply.text.lines().peekable();
        while let Some(line) = lines.next() {
            // A hyphen after the code tells the client that more lines follow.
            let separator = if lines.peek().is_some() { '-' } else { ' ' };
            let encoded = format!("{}{separator}{line}\r\n", reply.code);
            buffer.put(encoded.as_bytes());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[derive(Debug, PartialEq)]
    struct Received {
        /// The message, or the code of its refusal.
        message: Result<String, u16>,
        unread: String,
    }

    /// Decodes one message of at most 100 bytes, which arrives in chunks of the given size.
    fn receive(wire: &str, chunk_bytes: usize, budget: &Arc<MemoryBudget>) -> Received {
        let mut codec = Codec::new(20, 100, budget.clone());
        let mut buffer = BytesMut::new();
        let mut chunks = wire.as_bytes().chunks(chunk_bytes);

        codec.begin_data();
        let data = loop {
            buffer.put(chunks.next().unwrap());
            if let Some(Input::Data(data)) = codec.decode(&mut buffer).unwrap() {
                break data;
            }
        };
        for chunk in chunks {
            buffer.put(chunk);
        }

        let text = |bytes: &[u8]| String::from_utf8(bytes.into()).unwrap();
        Received {
            message: data
                .map(|data| text(&data.bytes))
                .map_err(|reply| reply.code),
            unread: text(&buffer),
        }
    }

    #[test]
    fn only_a_dot_between_two_crlfs_ends_a_message() {
        let text = "a\n.\nb\n.\r\nc\r.\rd\r\n";
        let received = receive(&format!("{text}.\r\nQUIT"), 3, &MemoryBudget::new(100));
        assert_eq!(received.message, Ok(text.into()));
        assert_eq!(received.unread, "QUIT");
    }

    #[test]
    fn a_message_over_a_limit_is_read_to_its_end_and_gives_its_memory_back() {
        let send = |length: usize, budget: &Arc<MemoryBudget>| {
            let wire = "a".repeat(length - 2) + "\r\n.\r\n";
            receive(&wire, 7, budget).message.map(|text| text.len())
        };

        let budget = MemoryBudget::new(100);
        assert_eq!(send(101, &budget), Err(552));
        assert_eq!(send(100, &budget), Ok(100));
        assert_eq!(send(5000, &budget), Err(552));
        assert_eq!(send(100, &MemoryBudget::new(99)), Err(452));
    }

    #[test]
    fn a_long_line_is_skipped_and_the_next_is_read() {
        let mut codec = Codec::new(6, 0, MemoryBudget::new(0));
        let mut buffer = BytesMut::from("0123456789");
        assert!(codec.decode(&mut buffer).unwrap().is_none());
        assert!(buffer.is_empty());

        buffer.put(&b"\r\nNOOP\r\n"[..]);
        let first = codec.decode(&mut buffer);
        assert!(matches!(first, Ok(Some(Input::LongLine))));
        let second = codec.decode(&mut buffer);
        assert!(matches!(second, Ok(Some(Input::Line(line))) if line == b"NOOP"));
    }

    proptest! {
        #[test]
        fn a_stuffed_message_arrives_whole_however_it_is_cut(
            lines in prop::collection::vec("[.a]{0,4}", 0..8),
            chunk_bytes in 1..9_usize
        ) {
            let mut text = String::new();
            let mut wire = String::new();
            for line in &lines {
                let stuffing = if line.starts_with('.') { "." } else { "" };
                text += &format!("{line}\r\n");
                wire += &format!("{stuffing}{line}\r\n");
            }
            wire += ".\r\nX";

            let received = receive(&wire, chunk_bytes, &MemoryBudget::new(100));
            prop_assert_eq!(received.message, Ok(text));
            prop_assert_eq!(received.unread, "X");
        }
    }
}
