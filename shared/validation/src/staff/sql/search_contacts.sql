-- Finds contacts for staff. One input is passed in four forms, one for each way to match.
--
-- $1  the input in lower case, to match a handle
-- $2  the input as a domain name, or null
-- $3  the input as a phone number, or null
-- $4  the input's first words
-- $5  the most contacts to return
--
-- A parameter in a subquery, such as (SELECT $5::bigint), is hidden from the planner, which would
-- otherwise plan each search anew.

-- The ids of the objects that the input names exactly, as one array.
WITH named AS (
    SELECT ARRAY(
        SELECT id FROM registry.object WHERE key = $1 OR (key = $2 AND kind = 'domain')
    ) AS ids
)
SELECT (SELECT handle FROM registry.object WHERE id = c.id) AS "handle!",
       name,
       organization,
       city,
       (SELECT state FROM registry.contact_standing WHERE id = c.id) AS "state!"
FROM registry.contact c
WHERE id = ANY (
    -- The contact with that handle.
    (TABLE named)
    -- The contacts of a named object, such as a domain.
    || ARRAY(SELECT target_id FROM registry.link WHERE object_id = ANY ((TABLE named)::bigint[]))
    -- The contacts with that phone number.
    || ARRAY(
        SELECT id
        FROM registry.contact
        WHERE phone = (SELECT $3::text)
        LIMIT (SELECT $5::bigint)
    )
    -- If the input names no object: the contacts in which each of its words begins some word.
    || ARRAY(
        SELECT id
        FROM registry.contact
        WHERE (TABLE named) = '{}'
          AND registry.contact_words(name, organization, email) @@ (
              SELECT string_agg(array_to_tsvector(ARRAY[lexeme])::text || ':*', ' & ')::tsquery
              FROM unnest(registry.words($4))
          )
        LIMIT (SELECT $5::bigint)
    )
)
ORDER BY (SELECT key FROM registry.object WHERE id = c.id)
LIMIT (SELECT $5::bigint)
