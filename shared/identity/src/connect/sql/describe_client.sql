-- Reads one client that has not expired, without its credential.
--
-- $1  its id
-- $2  the current time
SELECT
    c.id,
    metadata AS "metadata: Json<Metadata>",
    provider_id,
    (SELECT realm FROM identity.provider p WHERE p.id = provider_id) AS realm,
    NULL::text AS credential_hash,
    sector,
    created_at,
    expires_at
FROM identity.client c
WHERE c.id = $1 AND coalesce(expires_at > $2, true)
