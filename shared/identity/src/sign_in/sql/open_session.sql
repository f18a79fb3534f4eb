-- Opens or renews a session, and logs the request. Affects one row if it did, and none if the
-- account is suspended, its password has just changed, or it needs two factors and got only one.
-- $1: the hash of the new session token
-- $2: the account's id
-- $3: the methods that were used
-- $4: the browser's address
-- $5: the time of the authentication
-- $6: when the session expires
-- $7: the hash of the browser's earlier session token, or NULL
-- $8: whether the methods amount to two factors
-- $9: the hash of the pending request's token
-- $10: the request log's row, as JSON
-- $11: when the password that was checked had been set, or NULL if none was
-- $12: the browser and its system

-- Has one row if the methods are enough for the account. Every write below depends on it.
WITH allowed AS (
    SELECT FROM identity.credential
    WHERE account_id = $2 AND ($8 OR NOT needs_two_factors) AND suspended_at IS NULL
        AND password_changed_at = coalesce($11, password_changed_at)
    -- The lock orders this against a change of password or a suspension, which end the sessions.
    FOR SHARE
),
-- The same person's earlier session continues under the new token.
renewed AS (
    UPDATE identity.session
    SET (token_hash, methods, address, authenticated_at, expires_at, browser) = ($1, $3, $4, $5, $6, $12)
    WHERE token_hash = $7 AND account_id = $2 AND EXISTS (TABLE allowed)
    RETURNING id
),
-- Clients that want to hear of the renewed session's end follow its new expiry.
client_sessions_extended AS (
    UPDATE identity.session_client
    SET expires_at = $6
    WHERE session_id = (TABLE renewed)
),
-- An older cookie for the account pages must not gain from the fresh authentication.
portal_sessions_ended AS (
    DELETE FROM identity.portal_session
    WHERE session_id = (TABLE renewed)
),
-- Another person's earlier session in this browser ends.
replaced AS (
    DELETE FROM identity.session
    WHERE token_hash = $7 AND account_id <> $2 AND EXISTS (TABLE allowed)
),
-- A new session is opened unless one was renewed.
opened AS (
    INSERT INTO identity.session
        (token_hash, account_id, methods, address, authenticated_at, expires_at, browser)
    SELECT $1, $2, $3, $4, $5, $6, $12
    FROM allowed
    WHERE NOT EXISTS (TABLE renewed)
),
-- The pending request remembers the session, and forgets its password and its code.
pending_request_updated AS (
    UPDATE identity.pending_sign_in
    SET session_hash = $1, code_account = NULL, code_hash = NULL, code_browser = NULL
    WHERE token_hash = $9 AND EXISTS (TABLE allowed)
)
INSERT INTO audit.request
SELECT r.*
FROM jsonb_populate_record(NULL::audit.request, $10) r, allowed
