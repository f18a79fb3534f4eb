-- Lists, by name, the domains that a contact holds or administers.
--
-- $1  the contact's id
-- $2  the maximum number of domains
SELECT o.handle AS name, d.registrant_id = $1 AS "is_holder!", d.expires_on
FROM registry.domain d
JOIN registry.object o USING (id)
WHERE id IN (SELECT object_id FROM registry.link WHERE target_id = $1)
ORDER BY o.key
LIMIT $2
