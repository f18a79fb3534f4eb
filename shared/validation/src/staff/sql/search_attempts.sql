-- Lists the attempts that still wait, newest first.
--
-- $1  text to find in the handle, name, e-mail or phone; letter case, spaces and dots do not count
-- $2  the current time
-- $3  the maximum number of rows
SELECT handle AS "handle!", goal AS "goal!", method AS "method!", name AS "name!", email AS "email!", phone,
    guesses AS "guesses!", expires_at AS "expires_at!"
FROM identity.attempt_summary
WHERE expires_at > $2
    AND strpos(lower(translate(concat_ws('/', handle, name, email, phone), ' .', '')), lower(translate($1, ' .', ''))) > 0
ORDER BY expires_at DESC, handle
LIMIT $3
