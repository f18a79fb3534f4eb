-- Spends a batch of codes and refresh tokens, and returns the position of each exchange that
-- succeeded.
--
-- $1  a JSON array of `Exchange`

-- Moves each grant on to its next generation, if it still has the presented one. An UPDATE changes
-- a row only once, however many exchanges in the batch name it. The batch is sorted by id, so that
-- concurrent batches lock rows in the same order.
WITH spent AS (
    UPDATE identity.token_grant g
    SET generation = g.generation + 1, expires_at = until, exchanged_at = (request).at
    FROM (
        SELECT *
        FROM ROWS FROM (
            jsonb_to_recordset($1) AS (
                id text, nonce text, generation integer, until timestamptz, request audit.request
            )
        ) WITH ORDINALITY
        ORDER BY id
    ) exchange
    WHERE g.id = decode(exchange.id, 'hex') AND g.generation = exchange.generation
    RETURNING exchange.*
),
-- Marks the sign-in as confirmed when its code, which is generation 0, is exchanged.
confirmed AS (
    UPDATE audit.sign_in s
    SET confirmed_at = (request).at, provider_address = (request).address
    FROM spent
    WHERE s.nonce = spent.nonce AND generation = 0
),
-- Writes each successful exchange to the request log.
recorded AS (
    INSERT INTO audit.request
    SELECT (request).*
    FROM spent
)
SELECT ordinality AS "position!"
FROM spent
