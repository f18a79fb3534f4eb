-- Loads every trust anchor and revocation list, or no row if the caller has them already.
--
-- $1  the revision that the caller has
SELECT revision AS "revision!",
       ARRAY(SELECT certificate FROM trust.anchor) AS "anchors!",
       ARRAY(SELECT certificate FROM trust.anchor WHERE NOT qualified) AS "unqualified_anchors!",
       ARRAY(SELECT content FROM trust.crl WHERE content IS NOT NULL) AS "crls!"
FROM (
    -- The revision is a hash of each anchor's fingerprint and scope, and of each list's digest.
    SELECT md5(ARRAY(
        SELECT fingerprint || qualified::text::bytea FROM trust.anchor
        UNION
        SELECT digest FROM trust.crl
        ORDER BY 1
    )::text) AS revision
) current
WHERE revision <> $1
