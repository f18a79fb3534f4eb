//! Parses the `Accept` and `Accept-Language` headers.

/// Lists the header's entries in the order given: each name in lower case, with its `q` weight.
pub fn parse_accept(header: &str) -> impl Iterator<Item = (String, f32)> {
    header.split(',').map(|entry| {
        let mut parts = entry.split(';').map(str::trim);
        let name = parts.next().unwrap_or_default().to_ascii_lowercase();
        let weight = parts.find_map(|part| part.strip_prefix("q=")?.parse().ok());
        (name, weight.unwrap_or(1.0))
    })
}
