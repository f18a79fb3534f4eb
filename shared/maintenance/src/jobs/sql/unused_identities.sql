-- Looks through one page of accounts, and returns the handles of those that have been unused long
-- enough for a warning. Also returns the page's last id, which is null when no accounts are left.
--
-- $1  the id after which the page starts
-- $2  the number of accounts in a page
-- $3  the time of the run
-- $4  the months without use after which a warning is due
-- $5  the registry's time zone

-- The next accounts by id, used or not, so that each query does a bounded amount of work.
WITH page AS (
    SELECT id, active_at FROM identity.account WHERE id > $1 ORDER BY id LIMIT $2
)
SELECT (SELECT max(id) FROM page) AS last_id,
       ARRAY(
           SELECT o.handle
           FROM page
           JOIN identity.activity a USING (id)
           JOIN registry.object o ON o.id = a.contact_id
           -- No month is shorter than 28 days, so this cheap test rules most accounts out before
           -- the exact one looks up their last sign-in.
           WHERE active_at < $3::timestamptz - make_interval(days => 28 * $4)
             AND registry.months_after(last_at, $4, $5) <= $3
       ) AS "handles!: Vec<Handle>"
