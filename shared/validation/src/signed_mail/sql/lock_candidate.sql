-- Locks a contact against changes, and loads what is needed to judge a signed mail about it.
--
-- $1  the contact's id, or null
-- $2  the hash of the request code in the signed text, or null
SELECT json_build_object(
    -- An address that another registry has set, and the owner has not confirmed, shows no owner.
    'data', to_jsonb(c) || (SELECT jsonb_build_object('email', email) FROM registry.owner_channels WHERE id = c.id),
    'described_at', c.described_at,
    'account_id', a.id,
    'handle', (SELECT handle FROM registry.object WHERE id = c.id),
    'code_issued_at', (SELECT issued_at
                       FROM identity.validation_code
                       WHERE account_id = a.id AND code_hash = $2)
) AS "candidate!: Json<Candidate>"
FROM registry.contact c
LEFT JOIN identity.account a ON a.contact_id = c.id
WHERE c.id = $1
FOR NO KEY UPDATE OF c
