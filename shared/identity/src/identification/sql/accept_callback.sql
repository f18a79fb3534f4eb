-- Records the status that a relying party has accepted, and schedules the next callback.
--
-- $1  the account's id
-- $2  the accepted status, or null if there was none to send
-- $3  the current time
-- $4  the time of the retry that the claim scheduled
UPDATE identity.callback
SET told = coalesce($2, told),
    tries = 0,
    due_at = CASE
        WHEN $2 IS NOT NULL THEN $3::timestamptz
        -- Cancels the retry, unless a change of status has set another due time since the claim.
        ELSE nullif(due_at, $4)
    END
WHERE account_id = $1
