-- Finds the person who holds a token for the account pages.
-- $1: the hash of the token
-- $2: the current time
SELECT s.account_id, o.handle AS "handle: Handle", s.id AS session_id, s.authenticated_at, c.name, a.language
FROM identity.portal_session p
JOIN identity.session s ON s.id = p.session_id
JOIN identity.account a ON a.id = s.account_id
JOIN registry.object o ON o.id = a.contact_id
JOIN registry.contact c ON c.id = a.contact_id
WHERE p.token_hash = $1 AND s.expires_at > $2
