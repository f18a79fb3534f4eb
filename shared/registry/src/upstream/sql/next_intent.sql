-- Finds the oldest intent that is due, and behind no other of its handle.
--
-- $1  the keys of the handles that other sessions are working on
SELECT to_jsonb(i) AS "intent!: Json<Intent>"
FROM registry.upstream_intent i
WHERE next_try_at <= now()
    AND key <> ALL ($1)
    AND NOT EXISTS (
        SELECT FROM registry.upstream_intent earlier
        WHERE earlier.key = i.key AND earlier.id < i.id AND earlier.resolution IS NULL
    )
ORDER BY id
LIMIT 1
