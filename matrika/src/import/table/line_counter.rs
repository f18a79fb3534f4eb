//! Numbers lines as an editor would. The csv crate's own count is off after CR LF and blank lines.

use std::collections::VecDeque;
use std::io::Read;

/// A reader that passes text through, and can tell the line of an offset that has been read.
pub struct LineCounter<R> {
    text: R,
    /// The bytes that have been read but not yet counted. They start at the offset `counted`.
    pending: VecDeque<u8>,
    counted: u64,
    line: u64,
}

impl<R> LineCounter<R> {
    pub fn new(text: R) -> Self {
        Self {
            text,
            pending: VecDeque::new(),
            counted: 0,
            line: 1,
        }
    }

    /// Returns the line of the first byte, from `offset` on, that is not part of a line break.
    /// Offsets must be asked for in ascending order.
    pub fn line_at(&mut self, offset: u64) -> u64 {
        while let Some(&byte) = self.pending.front() {
            let is_line_break = byte == b'\r' || byte == b'\n';
            if self.counted >= offset && !is_line_break {
                break;
            }
            self.pending.pop_front();
            self.counted += 1;

            // CR LF is one line break, which is counted at its LF.
            let starts_crlf = byte == b'\r' && self.pending.front() == Some(&b'\n');
            if is_line_break && !starts_crlf {
                self.line += 1;
            }
        }
        self.line
    }
}

impl<R: Read> Read for LineCounter<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.text.read(buffer)?;
        self.pending.extend(buffer.get(..count).unwrap_or_default());
        Ok(count)
    }
}
