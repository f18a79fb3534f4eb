-- Lists one page of an account's sign-ins, newest first.
-- $1: the account's id
-- $2: the start of the period for which the history is kept
-- $3: text to find in the realm or the address, in any letter case
-- $4: the time zone in which days are counted
-- $5, $6: the first and the last day, or NULL for no bound
-- $7, $8: the number of rows to skip, and the maximum to return
SELECT at, realm, host(address) AS "address!", methods, released
FROM audit.sign_in
WHERE account_id = $1
  AND at >= $2
  AND strpos(lower(realm || ' ' || host(address)), lower($3)) > 0
  AND (at AT TIME ZONE $4)::date
      BETWEEN coalesce($5::date, '-infinity') AND coalesce($6::date, 'infinity')
ORDER BY at DESC
OFFSET $7
LIMIT $8
