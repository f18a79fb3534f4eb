//! Cuts the client's bytes into command lines and messages. Nothing over a limit is kept in memory.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tokio_util::bytes::{Buf, BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

use super::session::Reply;

/// The bytes that all connections together may hold of messages still arriving.
pub struct Budget(AtomicUsize);

impl Budget {
    pub fn new(bytes: usize) -> Arc<Self> {
        Arc::new(Self(bytes.into()))
    }
}

/// It gives its share of the budget back when it is dropped.
pub struct Received {
    pub bytes: Vec<u8>,
    budget: Arc<Budget>,
}

impl Drop for Received {
    fn drop(&mut self) {
        self.budget.0.fetch_add(self.bytes.len(), Ordering::Relaxed);
    }
}

pub enum Input {
    /// Without its line end.
    Line(Vec<u8>),
    LongLine,
    Data(Result<Received, Reply>),
}

/// What stands before the next byte of a message.
#[derive(Clone, Copy, PartialEq)]
enum After {
    Crlf,
    Lf,
    Cr,
    Text,
}

pub struct Codec {
    line_bytes: usize,
    message_bytes: usize,
    budget: Arc<Budget>,
    is_skipping_line: bool,
    message: Option<(Result<Received, Reply>, After)>,
}

impl Codec {
    pub fn new(line_bytes: usize, message_bytes: usize, budget: Arc<Budget>) -> Self {
        Self {
            line_bytes,
            message_bytes,
            budget,
            is_skipping_line: false,
            message: None,
        }
    }

    pub fn begin_data(&mut self) {
        self.message = Some((
            Ok(Received {
                bytes: Vec::new(),
                budget: self.budget.clone(),
            }),
            After::Crlf,
        ));
    }

    fn line(&mut self, buffer: &mut BytesMut) -> Option<Input> {
        let Some(end) = buffer.iter().position(|&byte| byte == b'\n') else {
            if buffer.len() >= self.line_bytes {
                self.is_skipping_line = true;
                buffer.clear();
            }
            return None;
        };
        let line = buffer.split_to(end + 1);
        let is_long = std::mem::take(&mut self.is_skipping_line) || line.len() > self.line_bytes;
        Some(if is_long {
            Input::LongLine
        } else {
            Input::Line(line.trim_ascii_end().into())
        })
    }

    /// Only CRLF.CRLF ends a message: a receiver that takes anything else can be made to see two in one.
    fn data(&mut self, buffer: &mut BytesMut) -> Option<Input> {
        let (message, after) = self.message.as_mut()?;
        loop {
            match (*after, &buffer[..]) {
                (_, []) | (After::Crlf, [b'.'] | [b'.', b'\r']) | (After::Lf, [b'.']) => {
                    return None;
                }
                (After::Crlf, [b'.', b'\r', b'\n', ..]) => {
                    buffer.advance(3);
                    return self.message.take().map(|(message, _)| Input::Data(message));
                }
                // Clients that send bare line feeds double a dot after those too.
                (After::Crlf, [b'.', ..]) | (After::Lf, [b'.', b'.', ..]) => buffer.advance(1),
                _ => {}
            }
            let piece = buffer.split_to(
                buffer
                    .iter()
                    .position(|&byte| byte == b'\n')
                    .map_or(buffer.len(), |end| end + 1),
            );
            *after = match (*after, &piece[..]) {
                (_, [.., b'\r', b'\n']) | (After::Cr, [b'\n']) => After::Crlf,
                (_, [.., b'\n']) => After::Lf,
                (_, [.., b'\r']) => After::Cr,
                _ => After::Text,
            };
            let Ok(received) = message else { continue };
            if received.bytes.len() + piece.len() > self.message_bytes {
                *message = Err(Reply::TOO_LARGE);
            } else if self
                .budget
                .0
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| {
                    left.checked_sub(piece.len())
                })
                .is_err()
            {
                *message = Err(Reply::NO_ROOM);
            } else {
                received.bytes.extend_from_slice(&piece);
            }
        }
    }
}

impl Decoder for Codec {
    type Item = Input;
    type Error = io::Error;

    fn decode(&mut self, buffer: &mut BytesMut) -> io::Result<Option<Input>> {
        Ok(if self.message.is_some() {
            self.data(buffer)
        } else {
            self.line(buffer)
        })
    }
}

impl Encoder<Reply> for Codec {
    type Error = io::Error;

    fn encode(&mut self, reply: Reply, buffer: &mut BytesMut) -> io::Result<()> {
        let mut lines = reply.text.lines().peekable();
        while let Some(line) = lines.next() {
            buffer.put(
                format!(
                    "{}{}{line}\r\n",
                    reply.code,
                    if lines.peek().is_some() { '-' } else { ' ' }
                )
                .as_bytes(),
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The message or the code of its refusal, and what was left unread.
    fn received(wire: &str, piece: usize, budget: &Arc<Budget>) -> (Result<String, u16>, String) {
        let (mut codec, mut buffer, mut chunks) = (
            Codec::new(20, 100, budget.clone()),
            BytesMut::new(),
            wire.as_bytes().chunks(piece),
        );
        codec.begin_data();
        loop {
            buffer.put(chunks.next().unwrap());
            if let Some(Input::Data(data)) = codec.decode(&mut buffer).unwrap() {
                let text = |bytes: &[u8]| String::from_utf8(bytes.into()).unwrap();
                return (
                    data.map(|data| text(&data.bytes))
                        .map_err(|reply| reply.code),
                    text(&[&buffer[..], &chunks.collect::<Vec<_>>().concat()].concat()),
                );
            }
        }
    }

    #[test]
    fn only_a_dot_between_two_crlfs_ends_a_message() {
        let text = "a\n.\nb\n.\r\nc\r.\rd\r\n";
        assert_eq!(
            received(&format!("{text}.\r\nQUIT"), 3, &Budget::new(100)),
            (Ok(text.into()), "QUIT".into())
        );
    }

    #[test]
    fn a_message_over_a_limit_is_read_to_its_end_and_gives_its_memory_back() {
        let (budget, wire) = (Budget::new(100), |length: usize| {
            "a".repeat(length - 2) + "\r\n.\r\n"
        });
        assert_eq!(
            [101, 100, 5000]
                .map(|length| received(&wire(length), 7, &budget).0.map(|text| text.len())),
            [Err(552), Ok(100), Err(552)]
        );
        assert_eq!(received(&wire(100), 7, &Budget::new(99)).0, Err(452));
    }

    #[test]
    fn a_long_line_is_skipped_and_the_next_is_read() {
        let (mut codec, mut buffer) = (
            Codec::new(6, 0, Budget::new(0)),
            BytesMut::from("0123456789"),
        );
        assert!(codec.decode(&mut buffer).unwrap().is_none() && buffer.is_empty());
        buffer.put(&b"\r\nNOOP\r\n"[..]);
        assert!(matches!(
            codec.decode(&mut buffer),
            Ok(Some(Input::LongLine))
        ));
        assert!(
            matches!(codec.decode(&mut buffer), Ok(Some(Input::Line(line))) if line == b"NOOP")
        );
    }

    proptest! {
        #[test]
        fn a_stuffed_message_arrives_whole_however_it_is_cut(lines in prop::collection::vec("[.a]{0,4}", 0..8), piece in 1..9_usize) {
            let text: String = lines.iter().map(|line| format!("{line}\r\n")).collect();
            let wire: String = lines.iter().map(|line| format!("{}{line}\r\n", if line.starts_with('.') { "." } else { "" })).collect();
            prop_assert_eq!(received(&(wire + ".\r\nX"), piece, &Budget::new(100)), (Ok(text), "X".into()));
        }
    }
}
