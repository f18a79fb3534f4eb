-- Reads one page of the objects of one kind that a registrar sponsors, in order of id.
--
-- $1  the registrar's id
-- $2  the kind of object
-- $3  the last id of the previous page, or 0
-- $4  the ids to choose from, or NULL for all objects
-- $5  the page size
--
-- Only one branch returns rows. Unlike an OR, a union lets each case use its own index.

(
    SELECT id AS "id!", handle AS "handle!"
    FROM registry.object
    WHERE id = ANY ($4) AND registrar_id = $1 AND kind = $2 AND id > $3
    ORDER BY id
    LIMIT $5
)
UNION ALL
(
    SELECT id, handle
    FROM registry.object
    WHERE $4 IS NULL AND registrar_id = $1 AND kind = $2 AND id > $3
    ORDER BY id
    LIMIT $5
)
ORDER BY 1
