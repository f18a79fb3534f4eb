-- Queues one message for each of several recipients.
--
-- $1  each recipient's channel
-- $2  each recipient's address, in the same order
-- $3  the kind of message
-- $4  the encrypted content
-- $5  the language of the page that caused the message, or null
-- $6  the time of the request
-- $7  the attempt whose end withdraws the message, or null
INSERT INTO outbox.message (channel, recipient, kind, content, language, queued_at, next_try_at, attempt_id)
-- The message is due at once, even if the request's time is ahead of the database's clock.
SELECT channel, recipient, $3, $4, $5, $6, least($6, now()), $7
FROM unnest($1::text[], $2::text[]) AS given (channel, recipient)
