-- Claims a logout that is due, by scheduling its retry: after 15 seconds, and three times as long
-- each further time. Logouts with fewer tries go first. Rows that another instance is claiming are
-- skipped.
--
-- $1  the current time
UPDATE identity.logout
SET tries = tries + 1,
    due_at = $1::timestamptz + make_interval(secs => 15 * 3 ^ tries)
WHERE id = (
    SELECT id
    FROM identity.logout
    WHERE due_at <= $1
    ORDER BY tries, due_at
    LIMIT 1
    FOR UPDATE SKIP LOCKED
)
RETURNING id, client_id, claims, tries
