-- Opens a session on the account pages. Affects no row unless the OpenID provider's session exists
-- and belongs to the account with this tag.
-- $1: the hash of the new token
-- $2: the id of the OpenID provider's session
-- $3: the account's tag

-- The provider's session has at most one session on the account pages, so an earlier one ends.
WITH replaced AS (
    DELETE FROM identity.portal_session
    WHERE session_id = $2
)
INSERT INTO identity.portal_session
SELECT $1, s.id
FROM identity.session s
JOIN identity.account a ON a.id = s.account_id
WHERE s.id = $2 AND a.tag = $3
