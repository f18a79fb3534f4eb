-- Adds trust anchors, and optionally removes the other anchors from the same source. Returns the
-- certificates of the removed anchors.
--
-- $1  the certificates, in DER
-- $2  the name of each certificate's trust service provider, or null
-- $3  the source of the import
-- $4  the current time
-- $5  whether to remove the source's other anchors
-- $6  whether the anchors are trusted for validation

-- An anchor that is already stored stays as it is.
WITH added AS (
    INSERT INTO trust.anchor (certificate, provider, source, added_at, qualified)
    SELECT certificate, provider, $3, $4, $6
    FROM unnest($1::bytea[], $2::text[]) AS given (certificate, provider)
    ON CONFLICT DO NOTHING
)
DELETE FROM trust.anchor
WHERE $5 AND source = $3 AND certificate <> ALL ($1)
RETURNING certificate
