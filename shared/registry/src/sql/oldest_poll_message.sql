-- Reads the oldest message in a registrar's queue, and the queue's length. Triggers keep the
-- length, so neither part reads more of a long queue than of a short one.
--
-- $1  the registrar's id

SELECT
    id,
    queued_at,
    event AS "event: Json<Event>",
    (SELECT sum(messages)::bigint FROM registry.poll_count WHERE registrar_id = $1) AS "count!"
FROM registry.poll_message
WHERE registrar_id = $1
ORDER BY id
LIMIT 1
