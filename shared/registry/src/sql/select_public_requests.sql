-- Reads public requests as JSON, by code or by state, the newest first. An open request past its
-- expiry time is reported as 'expired', and is not listed among the open ones.
--
-- $1  the code to find, or NULL
-- $2  the state to list, or '' for none
-- $3  the maximum number of requests
-- $4  the current time

SELECT
    to_jsonb(r) || jsonb_build_object(
        'kind', o.kind,
        'handle', o.handle,
        'state', CASE WHEN state = 'open' AND expires_at <= $4 THEN 'expired' ELSE state END
    ) AS "request!: Json<PublicRequest>"
FROM registry.public_request r
JOIN registry.object o ON o.id = r.object_id
WHERE code = $1
   OR (state = $2 AND (expires_at > $4 OR state <> 'open'))
ORDER BY r.created_at DESC
LIMIT $3
