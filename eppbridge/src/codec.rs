//! RFC 5734's framing: each frame begins with its length, in four bytes that count themselves.

use std::io;

use tokio_util::bytes::{Buf, BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

const HEADER: usize = 4;

pub struct Frames {
    pub most_bytes: u32,
}

#[derive(Debug)]
pub enum FrameError {
    /// Nothing tells where the next frame begins.
    Length(u32),
    Connection,
}

impl From<io::Error> for FrameError {
    fn from(_: io::Error) -> Self {
        Self::Connection
    }
}

impl Decoder for Frames {
    type Item = BytesMut;
    type Error = FrameError;

    /// Reserves nothing: memory is spent only on bytes that have arrived.
    fn decode(&mut self, buffer: &mut BytesMut) -> Result<Option<BytesMut>, FrameError> {
        let Some(length) = buffer.first_chunk().copied().map(u32::from_be_bytes) else {
            return Ok(None);
        };
        if !(HEADER as u32..=self.most_bytes).contains(&length) {
            return Err(FrameError::Length(length));
        }
        Ok((buffer.len() >= length as usize).then(|| {
            buffer.advance(HEADER);
            buffer.split_to(length as usize - HEADER)
        }))
    }
}

impl Encoder<String> for Frames {
    type Error = io::Error;

    fn encode(&mut self, xml: String, buffer: &mut BytesMut) -> io::Result<()> {
        buffer.put_u32((xml.len() + HEADER).try_into().map_err(io::Error::other)?);
        buffer.put(xml.as_bytes());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_length_is_judged_before_its_frame_arrives() {
        for (length, accepted) in [
            (0, false),
            (3, false),
            (4, true),
            (100, true),
            (101, false),
            (u32::MAX, false),
        ] {
            assert_eq!(
                Frames { most_bytes: 100 }
                    .decode(&mut length.to_be_bytes()[..].into())
                    .is_ok(),
                accepted,
                "{length}"
            );
        }
    }

    proptest! {
        #[test]
        fn frames_survive_being_cut_anywhere(sent in prop::collection::vec("\\PC{0,20}", 0..5), piece in 1..30_usize) {
            let (mut codec, mut wire, mut buffer, mut received) = (Frames { most_bytes: 100 }, BytesMut::new(), BytesMut::new(), Vec::new());
            sent.iter().for_each(|frame| codec.encode(frame.clone(), &mut wire).unwrap());
            for chunk in wire.chunks(piece) {
                buffer.put(chunk);
                received.extend(std::iter::from_fn(|| codec.decode(&mut buffer).unwrap()).map(|frame| String::from_utf8(frame.into()).unwrap()));
            }
            prop_assert_eq!(received, sent);
        }
    }
}
