-- Adds trust anchors or brings them up to date, and optionally removes the other anchors from the
-- same source, with their revocation lists. Returns the certificates of the removed anchors.
--
-- $1  the certificates, in DER, with none repeated
-- $2  the name of each certificate's trust service provider, or null
-- $3  the source of the import
-- $4  the current time
-- $5  whether the anchors are all that the source has
-- $6  whether the anchors are trusted for validation
-- $7  each certificate's qualifications

-- A list takes over an anchor that came from a file, so that the list can withdraw it.
WITH added AS (
    INSERT INTO trust.anchor AS old (certificate, provider, source, added_at, qualified, qualifications)
    SELECT certificate, provider, $3, $4, $6, qualifications
    FROM unnest($1::bytea[], $2::text[], $7::jsonb[]) AS given (certificate, provider, qualifications)
    ON CONFLICT (fingerprint) DO UPDATE
    SET qualified = $6,
        source = CASE WHEN $5 THEN $3 ELSE old.source END,
        provider = CASE WHEN $5 THEN excluded.provider ELSE old.provider END,
        qualifications = CASE WHEN $5 THEN excluded.qualifications ELSE old.qualifications END
),
removed AS (
    DELETE FROM trust.anchor
    WHERE $5 AND source = $3 AND certificate <> ALL ($1)
    RETURNING certificate
),
lists AS (
    DELETE FROM trust.crl WHERE issuer IN (SELECT certificate FROM removed)
)
SELECT certificate AS "certificate!" FROM removed
