-- Finds the client of each lookup in a batch. An unknown or expired client gives no row.
--
-- $1  a JSON array of `ClientLookup`
SELECT
    ordinality AS "position!",
    c.id AS "id!",
    metadata AS "metadata!: Json<Metadata>",
    provider_id,
    sector,
    created_at,
    expires_at,
    p.realm AS "realm?",
    encode(coalesce(secret_hash, sha256(p.certificate)), 'hex') AS credential_hash
FROM ROWS FROM (jsonb_to_recordset($1) AS (id text, now timestamptz)) WITH ORDINALITY lookup,
LATERAL (
    SELECT *
    FROM identity.client
    WHERE id = lookup.id AND coalesce(expires_at > now, true)
    -- The limit keeps each lookup a probe by index.
    LIMIT 1
) c
LEFT JOIN identity.provider p ON p.id = provider_id
