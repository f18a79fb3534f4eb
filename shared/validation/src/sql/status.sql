-- Loads an account's validation, and the latest signed mail that concerned it.
--
-- $1  the account's id
-- $2  the handle of its contact
SELECT v.method AS "method?",
       v.validated_at AS "validated_at?",
       m.outcome AS "mail_outcome?",
       m.reason AS "mail_reason?",
       m.received_at AS "mail_at?"
FROM identity.account a
LEFT JOIN identity.validation v ON v.account_id = a.id
LEFT JOIN LATERAL (
    SELECT outcome, reason, received_at
    FROM intake.message
    -- Mail from before the identification may have concerned an earlier owner of the handle.
    WHERE handle = $2 AND received_at > a.identified_at
    ORDER BY id DESC
    LIMIT 1
) m ON true
WHERE a.id = $1
