-- Stores an identification attempt, in place of any earlier one for the same handle. Affects no row
-- if the handle is new and someone else's attempt holds it.
--
-- The contact's version is stored too, so that a change to the contact voids the attempt.
--
-- $1  the handle's key
-- $2  the contact's id, or null for a new contact
-- $3  the `Application`, as JSON
-- $4  the hash of the password that was sent
-- $5  when the attempt expires
-- $6  the current time
-- $7  the attempt's id
INSERT INTO identity.attempt AS old
    (key, contact_id, version, application, password_hash, expires_at, id)
VALUES ($1, $2, (SELECT version FROM registry.contact_version WHERE id = $2), $3, $4, $5, $7)
ON CONFLICT (key) DO UPDATE
SET contact_id = $2,
    version = excluded.version,
    application = $3,
    password_hash = $4,
    expires_at = $5,
    id = $7,
    guesses = 0,
    ticket_hash = NULL,
    ticket_until = NULL
WHERE $2 IS NOT NULL
    OR old.expires_at <= $6
    -- The same e-mail address or the same phone means that the same person is trying again.
    OR lower(old.application #>> '{goal,create,email}') = lower($3 #>> '{goal,create,email}')
    OR old.application #> '{goal,create,phone}' = $3 #> '{goal,create,phone}'
