-- Lists the messages that need staff's attention, oldest first.
--
-- $1  true for the letters that are not yet posted, false for the messages whose last try failed
-- $2  the maximum number of rows
SELECT id,
       channel,
       -- A phone number may be a credential, so staff do not see it.
       CASE WHEN channel = 'sms' THEN '' ELSE recipient END AS "recipient!",
       kind,
       queued_at,
       next_try_at,
       last_error
FROM outbox.message
WHERE CASE WHEN $1 THEN id IN (SELECT id FROM outbox.letter)
           ELSE sent_at IS NULL AND last_error IS NOT NULL
      END
ORDER BY id
LIMIT $2
