-- Lists, by name, the domains that a contact holds or administers.
--
-- $1  the contact's id
-- $2  the maximum number of domains
-- $3  the number to skip
SELECT o.handle AS name, d.registrant_id IS NOT DISTINCT FROM $1 AS "is_holder!", d.expires_on,
    (SELECT handle FROM registry.registrar WHERE id = o.registrar_id) AS "registrar!"
FROM registry.domain d
JOIN registry.object o USING (id)
WHERE id IN (SELECT object_id FROM registry.link WHERE target_id = $1)
ORDER BY o.key
OFFSET $3 LIMIT $2
