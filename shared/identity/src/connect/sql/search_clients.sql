-- Lists the clients that have not expired, without their credentials.
--
-- $1  a text in lower case that the id or a redirect address must have
-- $2  the current time
-- $3  the maximum number of rows, or null for all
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
WHERE strpos(c.id || ' ' || lower(metadata ->> 'redirect_uris'), $1) > 0
    AND coalesce(expires_at > $2, true)
ORDER BY created_at DESC NULLS LAST, c.id
LIMIT $3
