-- Stores a new SMS code with a pending request, and returns the number to send it to, if any.
-- The code is stored even for a handle with no number, so that the next page looks the same.
-- $1: the hash of the pending request's token
-- $2: the handle's key
-- $3: the hash of the code
-- $4: when the code expires
-- $5: whether the code is a second factor

-- The handle's account, if it has a number for codes.
WITH number AS (
    SELECT c.account_id, c.otp_phone
    FROM identity.credential c
    JOIN identity.account a ON a.id = c.account_id
    JOIN registry.object o ON o.id = a.contact_id
    WHERE o.key = $2 AND o.kind = 'contact' AND c.otp_phone IS NOT NULL
)
-- A second factor keeps the account and the browser of the right password before it. A code on its
-- own forgets any such password.
UPDATE identity.pending_sign_in
SET code_handle = $2,
    code_account = CASE WHEN $5 THEN code_account ELSE (SELECT account_id FROM number) END,
    code_hash = $3,
    code_until = $4,
    code_browser = CASE WHEN $5 THEN code_browser END
WHERE token_hash = $1
  AND (NOT $5 OR code_browser IS NOT NULL AND code_handle = $2)
RETURNING (SELECT otp_phone FROM number) AS phone
