-- Claims the message that has been due longest on one channel. Moving its next try into the future
-- hides it from other workers, and makes it due again if this worker dies.
--
-- $1  the current time
-- $2  when the claim expires
-- $3  the channel
UPDATE outbox.message
SET next_try_at = $2,
    tries = tries + 1
WHERE id = (
    SELECT id
    FROM outbox.message
    WHERE next_try_at <= $1 AND channel = $3
    ORDER BY next_try_at
    LIMIT 1
    FOR UPDATE SKIP LOCKED
)
RETURNING id, recipient, queued_at, tries, content AS "content!",
    coalesce(
        (SELECT max(a.language) FROM identity.account a WHERE a.proved_email = lower(recipient)),
        language
    ) AS language
