-- Reads which sign-in methods an account has set up.
-- $1: the account's id
SELECT certificate,
       otp_phone,
       app_seed IS NOT NULL AS "has_app!",
       cardinality(recovery_codes) AS "recovery_codes!",
       has_unsaved_codes,
    needs_two_factors,
       EXISTS (SELECT FROM identity.passkey WHERE account_id = $1) AS "has_passkey!"
FROM identity.credential
WHERE account_id = $1
