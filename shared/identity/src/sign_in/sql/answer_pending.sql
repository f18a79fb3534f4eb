-- Stores a pending request's answer, with its records. Affects no row if it already has an answer.
-- $1: the hash of the pending request's token
-- $2: the sealed answer
-- $3: until when the answer can be repeated
-- $4: the request log's row, as JSON
-- $5: a JSON array with the sign-in's record, or an empty one for a negative answer

-- Has one row if this is the first answer. Both inserts depend on it.
WITH closed AS (
    UPDATE identity.pending_sign_in
    SET answer = $2, expires_at = $3
    WHERE token_hash = $1 AND answer IS NULL
    RETURNING 1
),
-- Adds the sign-in to the history.
signed_in AS (
    INSERT INTO audit.sign_in
    SELECT s.*
    FROM jsonb_populate_recordset(NULL::audit.sign_in, $5) s, closed
)
INSERT INTO audit.request
SELECT r.*
FROM jsonb_populate_record(NULL::audit.request, $4) r, closed
