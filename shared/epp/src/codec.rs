//! Splits a stream into EPP frames (RFC 5734). Each frame begins with a four-byte length, which
//! counts those four bytes too.

use std::io;

use tokio_util::bytes::{Buf, BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

const HEADER_BYTES: usize = 4;

pub struct FrameCodec {
    /// The largest frame that is accepted, its header included.
    pub max_bytes: u32,
}

#[derive(Debug)]
pub enum FrameError {
    /// The header gives this length, which is out of range. The stream cannot be read any further,
    /// because the start of the next frame is unknown.
    Length(u32),
    /// The connection failed, or ended within a frame.
    Io(io::Error),
}

impl From<io::Error> for FrameError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl Decoder for FrameCodec {
    type Item = BytesMut;
    type Error = FrameError;

    /// Reserves no room for the announced length, so that memory is spent only on bytes that have
    /// arrived.
    fn decode(&mut self, buffer: &mut BytesMut) -> Result<Option<BytesMut>, FrameError> {
        let Some(header) = buffer.first_chunk::<HEADER_BYTES>() else {
            return Ok(None);
        };
        let length = u32::from_be_bytes(*header);
        if length < HEADER_BYTES as u32 || length > self.max_bytes {
            return Err(FrameError::Length(length));
        }

        let length = length as usize;
        if buffer.len() < length {
            return Ok(None);
        }
        buffer.advance(HEADER_BYTES);
        Ok(Some(buffer.split_to(length - HEADER_BYTES)))
    }
}

impl Encoder<String> for FrameCodec {
    type Error = io::Error;

    fn encode(&mut self, xml: String, buffer: &mut BytesMut) -> io::Result<()> {
        let length = u32::try_from(xml.len() + HEADER_BYTES).map_err(io::Error::other)?;
        buffer.put_u32(length);
        buffer.put(xml.as_bytes());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_length_is_checked_before_its_frame_arrives() {
        for (length, accepted) in [
            (0, false),
            (3, false),
            (4, true),
            (100, true),
            (101, false),
            (u32::MAX, false),
        ] {
            let mut codec = FrameCodec { max_bytes: 100 };
            let mut header = BytesMut::from(&length.to_be_bytes()[..]);
            assert_eq!(codec.decode(&mut header).is_ok(), accepted, "{length}");
        }
    }

    proptest! {
        #[test]
        fn frames_survive_being_cut_anywhere(
            sent in prop::collection::vec("\\PC{0,20}", 0..5),
            chunk_bytes in 1..30_usize,
        ) {
            let mut codec = FrameCodec { max_bytes: 100 };
            let mut wire = BytesMut::new();
            for frame in &sent {
                codec.encode(frame.clone(), &mut wire).unwrap();
            }

            let mut buffer = BytesMut::new();
            let mut received = Vec::new();
            for chunk in wire.chunks(chunk_bytes) {
                buffer.put(chunk);
                while let Some(frame) = codec.decode(&mut buffer).unwrap() {
                    received.push(String::from_utf8(frame.into()).unwrap());
                }
            }
            prop_assert_eq!(received, sent);
        }
    }
}
