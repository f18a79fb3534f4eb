-- Finds the id of the contact that a signed mail concerns, or null.
--
-- $1  the key of the handle that the text names, or null
-- $2  the From address, or null
SELECT coalesce(
    (SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact'),
    -- The address counts only if exactly one identity has it.
    (SELECT min(c.id)
     FROM registry.contact c
     JOIN identity.account a ON a.contact_id = c.id
     WHERE lower(c.email) = lower($2)
     HAVING count(*) = 1)
)
