-- Adds a passkey. Affects no row if the account is at its limit, or the key is already stored.
-- $1: the account's id
-- $2: the WebAuthn credential id
-- $3: the passkey's name
-- $4: the public key, as JSON
-- $5: the current time
-- $6: the maximum number of passkeys for one account
INSERT INTO identity.passkey (account_id, key_id, name, public, added_at)
SELECT $1, $2, $3, $4, $5
WHERE (SELECT count(*) FROM identity.passkey WHERE account_id = $1) < $6
ON CONFLICT DO NOTHING
