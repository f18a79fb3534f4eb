-- Notes a right password on a pending request, and returns the account's sources of codes.
-- $1: the hash of the pending request's token
-- $2: the handle's key
-- $3: the account's id
-- $4: the hash of the secret of the browser that gave the password
-- $5: when that password had been set

-- Remembers whose password was right and in which browser, and drops any earlier SMS code.
WITH noted AS (
    UPDATE identity.pending_sign_in
    SET code_handle = $2, code_account = $3, code_hash = NULL, code_browser = $4
    WHERE token_hash = $1 AND EXISTS (
        SELECT FROM identity.credential WHERE account_id = $3 AND password_changed_at = $5 FOR SHARE
    )
)
SELECT app_seed IS NOT NULL AS "has_app!",
       otp_phone IS NOT NULL AS "has_phone!",
       recovery_codes <> '{}' AS "has_recovery_codes!"
FROM identity.credential
WHERE account_id = $3
