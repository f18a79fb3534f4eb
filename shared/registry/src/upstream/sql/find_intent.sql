-- Finds an intent by its token, or else a contact's newest intent with one action.
--
-- $1  the token's hash, or null
-- $2  the contact's key, or null
-- $3  the action's name
SELECT to_jsonb(i) AS "intent!: Json<Intent>"
FROM registry.upstream_intent i
WHERE token_hash = $1
    OR key = $2 AND action ->> 'name' = $3
        -- An older intent may be that of someone who had the handle before.
        AND created_at >= (SELECT o.created_at FROM registry.object o WHERE o.key = $2 AND kind = 'contact')
ORDER BY id DESC
LIMIT 1
