-- Loads every trust anchor and revocation list, or no row if the caller has them already. The two
-- arrays about anchors are in the same order.
--
-- $1  the revision that the caller has
SELECT revision AS "revision!",
       ARRAY(SELECT certificate FROM trust.anchor ORDER BY fingerprint) AS "anchors!",
       (SELECT coalesce(jsonb_agg(jsonb_build_object('qualified', qualified, 'qualifications', qualifications) ORDER BY fingerprint), '[]')
        FROM trust.anchor) AS "terms!: _",
       ARRAY(SELECT content FROM trust.crl WHERE content IS NOT NULL) AS "crls!"
FROM (
    -- The revision is a hash of each anchor's fingerprint and terms, and of each list's digest.
    SELECT md5(ARRAY(
        SELECT fingerprint || (qualified::text || jsonb_hash_extended(qualifications, 0))::bytea FROM trust.anchor
        UNION
        SELECT digest FROM trust.crl
        ORDER BY 1
    )::text) AS revision
) current
WHERE revision <> $1
