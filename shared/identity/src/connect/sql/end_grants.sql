-- Deletes an account's grants.
--
-- $1  the account's id
-- $2  a realm, to delete only its grants; or null
-- $3  the name of one of the account's groups, to delete only its members' grants; or null
DELETE FROM identity.token_grant
WHERE account_id = $1
    AND coalesce(realm = $2, true)
    AND (
        $3::text IS NULL
        OR realm IN (
            SELECT realm
            FROM identity.group_member
            WHERE account_id = $1 AND group_name = $3
        )
    )
