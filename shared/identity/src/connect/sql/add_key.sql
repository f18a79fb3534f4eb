-- Adds a signing key, unless another instance has added that generation first.
--
-- $1  the algorithm
-- $2  the new key's generation
-- $3  the private key, encrypted
-- $4  when the key starts to sign
-- $5  when the key that follows it is to be made
-- $6  the generation of the oldest published key, or null if there is none

-- Deletes the keys that are no longer published.
WITH retired AS (
    DELETE FROM identity.signing_key
    WHERE algorithm = $1 AND generation < $6
)
INSERT INTO identity.signing_key
VALUES ($1, $2, $3, $4, $5)
ON CONFLICT DO NOTHING
