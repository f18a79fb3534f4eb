-- Reads which ways of signing in a contact's account has. Gives no row for an ordinary contact.
--
-- $1  the contact's id
SELECT has_certificate AS "has_certificate!", has_otp_phone AS "has_otp_phone!", has_app AS "has_app!",
    passkeys AS "passkeys!", recovery_codes AS "recovery_codes!", needs_two_factors AS "needs_two_factors!",
    suspended_at,
    (SELECT due_at FROM identity.factor_reset r WHERE r.account_id = m.account_id) AS reset_due_at
FROM identity.method_summary m
WHERE account_id = (SELECT id FROM identity.account WHERE contact_id = $1)
