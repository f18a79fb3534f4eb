-- Finds the registrars of the domains that have a contact as holder or administrative contact.
--
-- $1  the contact's id

SELECT domain.registrar_id, bool_or(is_holder) AS "is_holder!"
FROM (
    SELECT id, true AS is_holder FROM registry.domain WHERE registrant_id = $1
    UNION ALL
    SELECT object_id, false FROM registry.link WHERE target_id = $1
) usage
JOIN registry.object domain USING (id)
WHERE domain.kind = 'domain'
GROUP BY domain.registrar_id
ORDER BY domain.registrar_id
