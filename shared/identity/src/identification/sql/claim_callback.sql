-- Claims the callback that has been due the longest, by scheduling its retry. A callback that is
-- out of retries gets no due time. Rows that another worker is claiming are skipped.
--
-- $1  the current time
-- $2  the maximum number of retries
-- $3  the delay before the first retry, in seconds. It doubles with each further one.
UPDATE identity.callback c
SET tries = tries + 1,
    due_at = CASE WHEN tries < $2 THEN $1::timestamptz + make_interval(secs => $3 * 2 ^ tries) END
FROM identity.account a
WHERE a.id = c.account_id
    AND c.account_id = (
        SELECT account_id
        FROM identity.callback
        WHERE due_at <= $1
        ORDER BY due_at
        LIMIT 1
        FOR UPDATE SKIP LOCKED
    )
RETURNING
    a.id,
    a.tag,
    a.handle_reused,
    realm,
    nonce,
    client_id,
    told AS accepted_status,
    due_at,
    (SELECT handle FROM registry.object WHERE id = a.contact_id) AS "handle!: Handle",
    (SELECT upper(state) FROM registry.contact_standing WHERE id = a.contact_id) AS "status!",
    -- A client that has not proved the contract is Base, whichever realm its addresses are in.
    EXISTS (
        SELECT FROM identity.contract k
        WHERE k.realm = c.realm
            AND (c.client_id IS NULL OR k.id = (SELECT provider_id FROM identity.client WHERE id = c.client_id))
    ) AS "is_advanced!"
