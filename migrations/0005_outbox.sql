-- Messages on their way out. An operation queues one in its own transaction; the worker sends it.

CREATE SCHEMA outbox;

CREATE TABLE outbox.message (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    channel     text NOT NULL CHECK (channel IN ('mail', 'sms', 'letter')),
    recipient   text NOT NULL, -- a phone number is erased once it is used, as it may be a credential
    language    text, -- of the page that caused it
    kind        text NOT NULL,
    content     bytea, -- encrypted with the registry key, and erased once sent
    queued_at   timestamptz NOT NULL,
    tries       integer NOT NULL DEFAULT 0,
    next_try_at timestamptz, -- null once it is sent or given up
    sent_at     timestamptz,
    last_error  text,
    CHECK ((sent_at IS NULL) = (content IS NOT NULL))
);
CREATE INDEX ON outbox.message (next_try_at) WHERE next_try_at IS NOT NULL;
CREATE INDEX ON outbox.message (queued_at);
