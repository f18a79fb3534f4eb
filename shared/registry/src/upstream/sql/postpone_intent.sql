-- Records a try that has not ended its intent.
--
-- $1  the intent's id
-- $2  its new stage, or null
-- $3  the seconds until the next try
-- $4  what went wrong, or null if the transfer is just pending. That starts the counts afresh.
-- $5  whether the error was the upstream's own
UPDATE registry.upstream_intent
SET stage = coalesce($2, stage),
    next_try_at = now() + make_interval(secs => $3),
    last_error = $4,
    tries = CASE WHEN $4::text IS NULL THEN 0 ELSE tries + 1 END,
    failures = CASE WHEN $4 IS NULL THEN 0 ELSE failures + $5::boolean::integer END
WHERE id = $1 AND resolution IS NULL
