-- Lists one page of the realms that have got data from an account, or have rules or tokens of it.
-- $1: the account's id
-- $2: a realm to leave out
-- $3: the current time
-- $4, $5: the number of rows to skip, and the maximum to return
WITH used AS (
    SELECT realm, max(at) AS last_at, array_remove(array_agg(DISTINCT item), NULL) AS released
    FROM audit.sign_in LEFT JOIN unnest(released) item ON true
    WHERE account_id = $1
    GROUP BY realm
),
remembered AS (
    SELECT realm, trusted FROM identity.known_provider WHERE account_id = $1
),
granted AS (
    SELECT realm, true AS has_access FROM identity.token_grant
    WHERE account_id = $1 AND expires_at > $3
    GROUP BY realm
)
SELECT realm AS "realm!", last_at,
    coalesce(released, '{}') AS "released!",
    trusted IS NOT NULL AS "is_remembered!",
    coalesce(trusted, false) AS "is_trusted!",
    coalesce(has_access, false) AS "has_access!"
FROM used FULL JOIN remembered USING (realm) FULL JOIN granted USING (realm)
WHERE realm <> $2
ORDER BY last_at DESC NULLS LAST, realm
OFFSET $4 LIMIT $5
