-- Replaces all the parameters that staff have stored.
--
-- $1  a JSON object of the new values, by parameter name

-- Deletes the parameters that are no longer overridden.
WITH removed AS (
    DELETE FROM registry.parameter
    WHERE NOT $1::jsonb ? name
)
INSERT INTO registry.parameter
SELECT * FROM jsonb_each_text($1)
ON CONFLICT (name) DO UPDATE
SET value = excluded.value
