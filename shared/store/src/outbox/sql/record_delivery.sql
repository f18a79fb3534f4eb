-- Records the result of one try at sending a message, unless another worker has sent it since.
--
-- $1  the message's id
-- $2  when it was sent, or null if it was not
-- $3  when to try again, or null if it was sent or is given up
-- $4  the error, or null if there was none
UPDATE outbox.message
SET sent_at = $2,
    -- The content can hold secrets, so it is erased once it is sent.
    content = CASE WHEN $2::timestamptz IS NULL THEN content END,
    next_try_at = $3,
    last_error = $4,
    -- A phone number may be a credential, so it is erased once no further try needs it.
    recipient = CASE WHEN channel = 'sms' AND $3::timestamptz IS NULL THEN '' ELSE recipient END
WHERE id = $1 AND sent_at IS NULL
