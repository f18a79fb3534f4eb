-- Removes all of an account's ways of signing in but its password, and ends its sessions.
--
-- $1  the account's id
WITH passkeys AS (
    DELETE FROM identity.passkey WHERE account_id = $1
),
sessions AS (
    DELETE FROM identity.session WHERE account_id = $1
)
UPDATE identity.credential
SET certificate = NULL, otp_phone = NULL, app_seed = NULL, recovery_codes = '{}',
    has_unsaved_codes = false, needs_two_factors = false
WHERE account_id = $1
