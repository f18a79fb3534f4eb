-- Messages on their way out, signed requests as they arrived, and whose signatures count.

CREATE SCHEMA outbox;

-- An operation queues a message in its own transaction; the worker sends it.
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

-- Letters that wait for the printer.
CREATE TABLE outbox.letter (
    id      bigint PRIMARY KEY REFERENCES outbox.message ON DELETE CASCADE,
    content bytea NOT NULL -- a PDF, encrypted with the registry key
);

-- Recipients who want no more messages that they did not ask for, as keyed hashes.
CREATE TABLE outbox.block (
    digest bytea PRIMARY KEY
);

CREATE SCHEMA intake;

-- The queue, the staff's queue and the archive. A message is acknowledged once its row is committed.
CREATE TABLE intake.message (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    received_at timestamptz NOT NULL,
    address     inet NOT NULL,
    sender      text NOT NULL, -- of the envelope; empty for a bounce
    raw         bytea NOT NULL,
    outcome     text NOT NULL
        CHECK (outcome IN ('queued', 'waiting', 'needs-staff', 'validated', 'accepted', 'refused', 'postmaster')),
    reason      text,
    next_try_at timestamptz,
    claims      integer NOT NULL DEFAULT 0, -- since the last verdict; many mean that it crashes the daemon
    handle      text, -- of the contact concerned. The archive outlives the contact, so this is no foreign key
    finding     jsonb, -- what the examination showed
    digest      bytea, -- the same for every copy of one signed request
    told        text, -- the last verdict that was due to be mailed
    decided_at  timestamptz,
    decided_by  text, -- a member of staff
    note        text,
    CHECK ((next_try_at IS NOT NULL) = (outcome IN ('queued', 'waiting')))
);
CREATE INDEX ON intake.message (next_try_at) WHERE next_try_at IS NOT NULL;
CREATE INDEX ON intake.message (outcome, id);
CREATE INDEX ON intake.message (digest);
CREATE INDEX ON intake.message (handle, id);
-- A signature is used once.
CREATE UNIQUE INDEX message_used_once ON intake.message (digest) WHERE outcome = 'validated';

CREATE SCHEMA trust;

CREATE TABLE trust.anchor (
    fingerprint bytea PRIMARY KEY GENERATED ALWAYS AS (sha256(certificate)) STORED,
    certificate bytea NOT NULL,
    source      text NOT NULL, -- 'file', or the trusted list that named it
    provider    text,
    -- Otherwise its certificates identify people, but validate nobody.
    qualified   boolean NOT NULL,
    added_at    timestamptz NOT NULL
);

-- One issuer's list from one set of mirrors; with no mirrors, one that the operator imported.
CREATE TABLE trust.crl (
    id          integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    issuer      bytea NOT NULL, -- its certificate
    issuer_hash bytea GENERATED ALWAYS AS (sha256(issuer)) STORED,
    mirrors     text[] NOT NULL,
    content     bytea,
    digest      bytea GENERATED ALWAYS AS (sha256(content)) STORED,
    this_update timestamptz,
    next_update timestamptz,
    fetch_at    timestamptz,
    last_error  text,
    UNIQUE (issuer_hash, mirrors)
);
