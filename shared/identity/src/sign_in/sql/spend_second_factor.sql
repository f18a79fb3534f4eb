-- Uses up an app's code or a recovery code. Changes no row if the input is neither, or was used.
-- $1: the account's id
-- $2: the time step for which the input is the app's code, or NULL if it is not such a code
-- $3: the input, hashed as a recovery code
UPDATE identity.credential
SET app_step = coalesce($2, app_step),
    recovery_codes = array_remove(recovery_codes, $3)
WHERE account_id = $1
  AND (app_step < $2 OR $3 = ANY (recovery_codes))
