-- Records today's totals, in place of any that were recorded earlier today.
--
-- $1  today's date
-- $2  the caller's time. A clock that is set ahead records nothing.

INSERT INTO registry.daily_count
SELECT $1, *
FROM registry.head_count
WHERE $2 < now() + interval '1 minute'
ON CONFLICT (day) DO UPDATE SET
    domains = excluded.domains,
    contacts = excluded.contacts,
    identified = excluded.identified,
    validated = excluded.validated,
    providers = excluded.providers
