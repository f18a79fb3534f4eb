-- How a contact becomes an identity, and what its owner does on the account pages.

-- A password that is on its way to someone, in two halves. Nothing else exists until it comes back.
CREATE TABLE identity.attempt (
    key           text PRIMARY KEY, -- the handle in lower case; a new attempt replaces the old
    contact_id    bigint UNIQUE REFERENCES registry.contact ON DELETE CASCADE, -- null for a new contact
    version       bytea, -- of that contact; the attempt dies when it changes
    application   jsonb NOT NULL,
    password_hash bytea NOT NULL,
    guesses       integer NOT NULL DEFAULT 0,
    ticket_hash   bytea UNIQUE, -- given for the right password, and good for choosing one's own
    ticket_until  timestamptz,
    expires_at    timestamptz NOT NULL
);
CREATE INDEX ON identity.attempt (expires_at);

CREATE VIEW registry.contact_version AS
    SELECT c.id, sha256(convert_to(concat(to_jsonb(c) - 'described_at', o.locks, o.registrar_id), 'UTF8') || o.authinfo) AS version
    FROM registry.contact c JOIN registry.object o USING (id);

-- The e-mail addresses, phones and certificates that have lately identified a contact, as keyed hashes.
CREATE TABLE identity.used_channel (
    digest  bytea PRIMARY KEY,
    key     text NOT NULL,
    free_at timestamptz NOT NULL
);
CREATE INDEX ON identity.used_channel (free_at);

-- For each of an account's channels: a new value that waits for its code, and when it last changed.
CREATE TABLE identity.channel (
    account_id bigint NOT NULL REFERENCES identity.account ON DELETE CASCADE,
    kind       text NOT NULL CHECK (kind IN ('email', 'phone', 'otp_phone')),
    proposed   text,
    code_hash  bytea,
    guesses    integer NOT NULL DEFAULT 0,
    expires_at timestamptz,
    changed_at timestamptz,
    PRIMARY KEY (account_id, kind)
);

-- A session on the account pages. It ends with the provider's session that it was opened from.
CREATE TABLE identity.portal_session (
    token_hash bytea PRIMARY KEY,
    session_id bigint NOT NULL REFERENCES identity.session (id) ON DELETE CASCADE
);
CREATE INDEX ON identity.portal_session (session_id);

-- The site that sent a person here to register, and is to be told of it.
CREATE TABLE identity.callback (
    account_id bigint PRIMARY KEY REFERENCES identity.account ON DELETE CASCADE,
    realm      text NOT NULL,
    nonce      text NOT NULL,
    told       text, -- the last status that it accepted
    tries      integer NOT NULL DEFAULT 0,
    due_at     timestamptz
);
CREATE INDEX ON identity.callback (due_at) WHERE due_at IS NOT NULL;

CREATE FUNCTION identity.call_back() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    UPDATE identity.callback SET due_at = now(), tries = 0 WHERE account_id = coalesce(NEW.account_id, OLD.account_id);
    RETURN NULL;
END $$;

CREATE TRIGGER call_back AFTER INSERT OR DELETE ON identity.validation FOR EACH ROW EXECUTE FUNCTION identity.call_back();

-- Recipients who want no more messages that they did not ask for, as keyed hashes.
CREATE TABLE outbox.block (
    digest bytea PRIMARY KEY
);
