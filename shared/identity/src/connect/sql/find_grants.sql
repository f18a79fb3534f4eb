-- Finds the grant of each lookup in a batch, as JSON. A grant that is unknown or has expired, or
-- whose session has expired, gives no row.
--
-- $1  a JSON array of `GrantLookup`
SELECT ordinality AS "position!", to_json(g)::text AS "grant!"
FROM ROWS FROM (jsonb_to_recordset($1) AS (id text, now timestamptz)) WITH ORDINALITY lookup,
LATERAL (
    SELECT *
    FROM identity.token_grant
    WHERE id = decode(lookup.id, 'hex')
    -- The limit keeps each lookup a probe by index.
    LIMIT 1
) g
WHERE expires_at > now
    -- A grant for offline access has no session.
    AND coalesce((SELECT s.expires_at > now FROM identity.session s WHERE s.id = session_id), true)
