-- Loads an algorithm's published signing keys, oldest first: the key that was signing at the
-- cut-off time, and all later ones.
--
-- $1  the algorithm
-- $2  the cut-off time. A key that had been replaced by then is no longer published.
SELECT generation, private, signs_from, renew_at
FROM identity.signing_key
WHERE algorithm = $1
    AND generation >= coalesce(
        (SELECT max(generation) FROM identity.signing_key WHERE algorithm = $1 AND signs_from < $2),
        0
    )
ORDER BY generation
