-- Finds the copy whose comparison has been due longest.
--
-- $1  the keys of the handles that other sessions are working on
SELECT o.handle AS "handle: Handle", b.compare_at AS due_at
FROM registry.upstream_binding b
JOIN registry.object o ON o.id = b.contact_id
WHERE b.compare_at <= now()
    AND o.key <> ALL ($1)
    AND NOT EXISTS (
        SELECT FROM registry.upstream_intent i WHERE i.key = o.key COLLATE "default" AND i.resolution IS NULL
    )
ORDER BY b.compare_at
LIMIT 1
