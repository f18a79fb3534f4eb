-- Charges one event to a rate limit's counter. Affects no row if the quota is exhausted.
--
-- $1  the SHA-256 hash of the counter's name
-- $2  the current time
-- $3  the quota's interval in seconds, which is what one event costs
-- $4  the latest clear_at that still leaves room for one event
INSERT INTO registry.throttle AS t
VALUES ($1, $2::timestamptz + make_interval(secs => $3))
ON CONFLICT (key) DO UPDATE
SET clear_at = greatest(t.clear_at, $2) + make_interval(secs => $3)
WHERE t.clear_at <= $4
