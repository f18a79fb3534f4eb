//! Frames queries and answers as `whoisd.line_ends` says.

use matrika_daemon::config::LineEnds;

const CRLF: &str = "\r\n";

/// Returns the length of the longest query. FRED counts the line's end towards its limit.
pub fn max_query_bytes(line_bytes: usize, line_ends: LineEnds) -> usize {
    match line_ends {
        LineEnds::Lf => line_bytes,
        LineEnds::Crlf => line_bytes.saturating_sub(CRLF.len()),
    }
}

/// Frames an answer that was rendered with LF.
pub fn frame(answer: String, line_ends: LineEnds) -> String {
    if line_ends == LineEnds::Lf {
        return answer;
    }

    // FRED's parsers know a comment by `% `, even an empty one, and the end by two blank lines.
    let mut framed = String::new();
    for line in answer.trim_end().lines() {
        framed += if line == "%" { "% " } else { line };
        framed += CRLF;
    }
    framed + CRLF + CRLF
}

/// Takes the carriage return off a query that was read up to its LF. FRED insists on it.
pub fn without_line_end(query: &str, line_ends: LineEnds) -> Option<&str> {
    match line_ends {
        LineEnds::Lf => Some(query.strip_suffix('\r').unwrap_or(query)),
        LineEnds::Crlf => query.strip_suffix('\r'),
    }
}
