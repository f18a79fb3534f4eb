-- Adds a batch of sign-ins to the history, and their requests to the request log.
-- $1: the request log's rows, as a JSON array
-- $2: the sign-ins, as a JSON array

-- Logs the requests in the same statement, so that both are committed or neither is.
WITH requests AS (
    INSERT INTO audit.request
    SELECT * FROM jsonb_populate_recordset(NULL::audit.request, $1)
)
INSERT INTO audit.sign_in
SELECT * FROM jsonb_populate_recordset(NULL::audit.sign_in, $2)
