//! Writes one `key: value` line of a whois answer.

/// Appends a line whose value starts in column 15. Line breaks and other control characters become
/// spaces, so that a value cannot forge another line.
pub fn write(text: &mut String, key: &str, value: &str) {
    let label = format!("{key}:");
    let value = value.replace(is_control_or_line_break, " ");
    *text += &format!("{label:14}{value}\n");
}

fn is_control_or_line_break(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')
}
