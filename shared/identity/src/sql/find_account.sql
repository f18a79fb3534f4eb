-- Finds an account by its contact's handle or by its tag. One of the two parameters is null.
--
-- $1  the handle's key
-- $2  the tag
SELECT a.id, o.handle AS "handle: Handle", a.tag, a.handle_reused
FROM identity.account a
JOIN registry.object o ON o.id = a.contact_id
WHERE a.tag = $2
    OR a.contact_id = (SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact')
