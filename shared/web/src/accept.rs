//! Reads `Accept` and `Accept-Language`.

/// Each choice in lower case with its weight, in the order given.
pub fn weights(header: &str) -> impl Iterator<Item = (String, f32)> {
    header.split(',').map(|choice| {
        let mut parts = choice.split(';').map(str::trim);
        let name = parts.next().unwrap_or_default().to_ascii_lowercase();
        (
            name,
            parts
                .find_map(|part| part.strip_prefix("q=")?.parse().ok())
                .unwrap_or(1.0),
        )
    })
}
