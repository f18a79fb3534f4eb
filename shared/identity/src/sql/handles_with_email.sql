-- Lists the identities whose proved e-mail address is this one, and is still where they are reached.
--
-- $1  the address, in any letter case
SELECT o.handle AS "handle: Handle"
FROM identity.account a
JOIN registry.owner_channels c ON c.id = a.contact_id
JOIN registry.object o ON o.id = c.id
WHERE a.proved_email = lower($1) AND a.proved_email = lower(split_part(c.email, ',', 1))
ORDER BY o.key
LIMIT 50
