-- Loads the records of relying parties that have a contract, active or not, by name.
--
-- $1  a realm, or null for all records
SELECT
    p.realm,
    p.name,
    p.address,
    o.handle AS "contact: Handle",
    p.url,
    p.certificate,
    p.logo,
    p.active
FROM identity.provider p
JOIN registry.object o ON o.id = p.contact_id
WHERE $1::text IS NULL OR p.realm = $1
ORDER BY p.name, p.realm
