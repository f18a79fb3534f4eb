-- Deletes the expired records in one page of the sign-in history. Returns the page's last record
-- and the number that had expired, or no row when no records are left.
--
-- $1, $2  the time and the nonce of the record after which the page starts
-- $3      the time of the run
-- $4      the months for which records are kept, unless their owner has chosen a longer period
-- $5      the registry's time zone
-- $6      the number of records in a page
-- $7      whether this is a dry run, which only counts
WITH
-- The next records that may be old enough. No month is shorter than 28 days.
page AS (
    SELECT nonce, at, account_id
    FROM audit.sign_in
    WHERE at >= $1
      AND (at, nonce) > ($1, $2)
      AND at < $3::timestamptz - make_interval(days => 28 * $4)
    ORDER BY at, nonce
    LIMIT $6
),
-- The records that have outlived their owner's period. The account may be gone.
due AS (
    SELECT page.*
    FROM page
    LEFT JOIN identity.account a ON a.id = account_id
    WHERE registry.months_after(at, coalesce(a.history_months, $4), $5) <= $3
),
-- Each account keeps the time of its latest deleted sign-in, so that it does not seem unused.
remembered AS (
    UPDATE identity.account
    SET active_at = greatest(active_at, (SELECT max(at) FROM due WHERE account_id = id))
    WHERE id IN (SELECT account_id FROM due) AND NOT $7
),
-- The deletion itself.
gone AS (
    DELETE FROM audit.sign_in
    WHERE nonce IN (SELECT nonce FROM due) AND NOT $7
)
SELECT at, nonce, (SELECT count(*) FROM due) AS "count!"
FROM page
ORDER BY at DESC, nonce DESC
LIMIT 1
