-- Counts a month's sign-ins at each relying party with Advanced access, and the one-time passwords
-- sent to each contact.
--
-- $1  the first day of the month
-- $2  the registry's time zone

-- The instants at which the month starts and ends in that time zone.
WITH month AS (
    SELECT $1::date::timestamp AT TIME ZONE $2 AS since,
           ($1 + interval '1 month') AT TIME ZONE $2 AS until
)
SELECT 'sign-ins' AS "service!", p.realm AS "payer!", p.name AS "name!", count(*) AS "count!"
FROM month, audit.sign_in s
JOIN identity.provider p ON p.id = s.provider_id
WHERE at >= since AND at < until
GROUP BY p.id

UNION ALL

SELECT 'sms',
       key,
       -- The name is empty if the contact has been deleted since.
       coalesce((SELECT name
                 FROM registry.contact
                 JOIN registry.object o USING (id)
                 WHERE o.key = sent.key), ''),
       count(*)
FROM month, audit.change sent
WHERE action = 'send-otp' AND at >= since AND at < until
GROUP BY key

ORDER BY 1, 2
