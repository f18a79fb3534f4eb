-- Reads a domain's expiry date, and the handles of its registrant, nsset and keyset.
--
-- $1  the domain's id

SELECT
    expires_on,
    -- A domain from another registry's snapshot may have none.
    coalesce((SELECT handle FROM registry.object WHERE id = d.registrant_id), '') AS "registrant!: Handle",
    (SELECT handle FROM registry.object WHERE id = d.nsset_id) AS "nsset: Handle",
    (SELECT handle FROM registry.object WHERE id = d.keyset_id) AS "keyset: Handle"
FROM registry.domain d
WHERE id = $1
