-- Renames a group and replaces its rules, or creates the group if none has the old name.
--
-- $1  the account's id
-- $2  the group's old name, or null for a new group
-- $3  the new name
-- $4  the rules

-- Gives a row if the group exists.
WITH renamed AS (
    UPDATE identity.provider_group
    SET name = $3, rules = $4
    WHERE account_id = $1 AND name = $2
    RETURNING 1
)
INSERT INTO identity.provider_group
SELECT $1, $3, $4
WHERE NOT EXISTS (TABLE renamed)
