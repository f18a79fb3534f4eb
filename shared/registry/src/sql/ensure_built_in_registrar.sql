-- Creates the built-in registrar and its login row, or renames the one that exists.
--
-- $1  the registrar's handle, which is also the organization of a new one
-- $2  the handle in lower case

-- The built-in registrar, whether it is new or renamed.
WITH ensured AS (
    INSERT INTO registry.registrar (handle, key, organization, built_in)
    VALUES ($1, $2, $1, true)
    ON CONFLICT (built_in) WHERE built_in DO UPDATE SET handle = $1, key = $2
    RETURNING id
)
INSERT INTO registry.registrar_login (registrar_id)
SELECT id FROM ensured
ON CONFLICT DO NOTHING
