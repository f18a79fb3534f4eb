-- Counts the objects of one kind that a registrar sponsors.
--
-- $1  the registrar's id
-- $2  the kind of object
-- $3  the ids to choose from, or NULL for all objects

SELECT count(*) AS "count!"
FROM (
    -- Only one branch returns rows. Unlike an OR, a union lets each case use its own index.
    SELECT * FROM registry.object WHERE id = ANY ($3)
    UNION ALL
    SELECT * FROM registry.object WHERE $3 IS NULL
) listed
WHERE registrar_id = $1 AND kind = $2
