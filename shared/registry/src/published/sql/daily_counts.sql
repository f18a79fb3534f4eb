-- Reads the recorded totals of each past day, followed by today's, which are counted now.
--
-- $1  today's date

SELECT
    day AS "day!",
    domains AS "domains!",
    contacts AS "contacts!",
    identified AS "identified!",
    validated AS "validated!",
    providers AS "providers!"
FROM (
    SELECT * FROM registry.daily_count WHERE day < $1
    UNION ALL
    SELECT $1, * FROM registry.head_count
) counts
ORDER BY day
