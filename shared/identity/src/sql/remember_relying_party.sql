-- Adds a relying party to a person's known ones, or merges new rules into those that it has.
--
-- $1  the account's id
-- $2  the relying party's realm
-- $3  the new rules: a JSON object that maps items to true (release) or false (withhold)
-- $4  whether the relying party is trusted
-- $5  whether it may learn the person's public identifier. Once true, this stays true.

-- Takes the items that are now withheld from the grants that the relying party already has.
WITH narrowed AS (
    UPDATE identity.token_grant
    SET items = ARRAY(
        SELECT item
        FROM unnest(items) item
        WHERE $3::jsonb ->> item IS DISTINCT FROM 'false'
    )
    WHERE account_id = $1 AND realm = $2
)
INSERT INTO identity.known_provider AS known
VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (account_id, realm) DO UPDATE
SET rules = known.rules || $3,
    trusted = $4,
    knows_identifier = known.knows_identifier OR $5
