-- Measures what is overdue or failing in the outbox, in the queue of signed mail, and among the
-- revocation lists.
--
-- $1  the current time
SELECT (SELECT min(next_try_at) FROM outbox.message WHERE next_try_at < $1) AS outbox_due,
       (SELECT count(*)
        FROM outbox.message
        WHERE next_try_at IS NOT NULL AND last_error IS NOT NULL) AS "outbox_failing!",
       (SELECT min(next_try_at) FROM intake.message WHERE next_try_at < $1) AS mail_due,
       count(*) AS "crls!",
       count(*) FILTER (WHERE content IS NULL OR next_update < $1) AS "stale_crls!",
       min(this_update) AS oldest_crl
FROM trust.crl
