-- Measures each queue of background work, including those that are empty.
--
-- $1  the current time

-- Every item that waits: its queue, since when, when it is next due, and whether a try has failed.
WITH item (queue, queued_at, due_at, is_failing) AS (
    SELECT channel, queued_at, next_try_at, last_error IS NOT NULL
    FROM outbox.message
    WHERE next_try_at IS NOT NULL
    UNION ALL
    SELECT 'printing', m.queued_at, NULL, false
    FROM outbox.letter l
    JOIN outbox.message m ON m.id = l.id
    UNION ALL
    SELECT 'signed-mail', received_at, next_try_at, false
    FROM intake.message
    WHERE next_try_at IS NOT NULL
    UNION ALL
    SELECT 'signed-mail-for-staff', received_at, NULL, false
    FROM intake.message
    WHERE outcome = 'needs-staff'
    UNION ALL
    -- These two keep no time but the next try's, and count a try as it begins.
    SELECT 'callback', least(due_at, $1), due_at, tries > 1
    FROM identity.callback
    WHERE due_at IS NOT NULL
    UNION ALL
    SELECT 'logout', least(due_at, $1), due_at, tries > 1
    FROM identity.logout
    UNION ALL
    SELECT 'poll', queued_at, NULL, false
    FROM registry.poll_message
)
SELECT name AS "name!",
       count(queue) AS "length!",
       count(*) FILTER (WHERE is_failing) AS "failing!",
       min(queued_at) AS oldest,
       min(due_at) FILTER (WHERE due_at < $1) AS overdue_since
FROM unnest('{mail,sms,letter,printing,signed-mail,signed-mail-for-staff,callback,logout,poll}'::text[]) AS name
LEFT JOIN item ON queue = name
GROUP BY name
ORDER BY name
