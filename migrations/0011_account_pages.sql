-- What the account pages and the staff's help need.

ALTER TABLE identity.account
    ADD COLUMN proved_email  text, -- in lower case; it signs in while it is the contact's first address
    ADD COLUMN language      text, -- in which the person last used the account pages
    ADD COLUMN identified_by text; -- null for an account from before this was kept
UPDATE identity.account a SET proved_email = lower(split_part(c.email, ',', 1))
FROM registry.contact c WHERE c.id = a.contact_id;
CREATE INDEX ON identity.account (proved_email);

ALTER TABLE identity.credential
    ADD COLUMN password_changed_at timestamptz NOT NULL DEFAULT 'epoch', -- the epoch if that is unknown
    ADD COLUMN has_unsaved_codes   boolean NOT NULL DEFAULT false,
    ADD COLUMN suspended_at        timestamptz;

ALTER TABLE identity.session ADD COLUMN browser text; -- with its system, as in "Firefox, Linux"

-- When an attempt is replaced or ends, its messages are withdrawn unless they have left.
ALTER TABLE identity.attempt ADD COLUMN id text;
CREATE INDEX ON identity.attempt (id);
ALTER TABLE outbox.message ADD COLUMN attempt_id text;
CREATE INDEX ON outbox.message (attempt_id) WHERE attempt_id IS NOT NULL;

CREATE FUNCTION identity.withdraw_messages() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    DELETE FROM outbox.message m
    WHERE m.attempt_id = OLD.id AND (m.sent_at IS NULL OR EXISTS (SELECT FROM outbox.letter l WHERE l.id = m.id));
    RETURN NULL;
END $$;

CREATE TRIGGER withdraw_messages AFTER UPDATE OF password_hash OR DELETE ON identity.attempt
    FOR EACH ROW EXECUTE FUNCTION identity.withdraw_messages();

-- A contact that was moved here with its authinfo, and is not an identity yet. Whoever knows that
-- authinfo may give the contact back.
CREATE TABLE identity.takeover (
    contact_id    bigint PRIMARY KEY REFERENCES registry.contact ON DELETE CASCADE,
    authinfo_hash bytea NOT NULL
);

-- A reset of an account's second factors that staff have ordered, while its owner can still stop it.
CREATE TABLE identity.factor_reset (
    account_id bigint PRIMARY KEY REFERENCES identity.account ON DELETE CASCADE,
    due_at     timestamptz NOT NULL,
    stop_hash  bytea NOT NULL UNIQUE -- of the token in the notice's link
);

-- How many SMS have been queued on one local day. It has one row.
CREATE TABLE outbox.sms_count (
    day      date NOT NULL,
    messages integer NOT NULL
);
INSERT INTO outbox.sms_count VALUES ('epoch', 0);

-- Which ways of signing in an account has, with none of their secrets.
CREATE VIEW identity.method_summary AS
    SELECT account_id,
        certificate IS NOT NULL AS has_certificate,
        otp_phone IS NOT NULL AS has_otp_phone,
        app_seed IS NOT NULL AS has_app,
        (SELECT count(*) FROM identity.passkey p WHERE p.account_id = c.account_id) AS passkeys,
        cardinality(recovery_codes) AS recovery_codes,
        needs_two_factors,
        suspended_at
    FROM identity.credential c;

-- The attempts, with what staff need to find one and none of its password or profile.
CREATE VIEW identity.attempt_summary AS
    SELECT a.application ->> 'handle' AS handle,
        CASE WHEN a.contact_id IS NULL THEN 'create' ELSE a.application ->> 'goal' END AS goal,
        CASE WHEN a.application -> 'method' ? 'certificate' AND jsonb_typeof(a.application -> 'method') = 'object'
             THEN 'certificate' ELSE a.application ->> 'method' END AS method,
        coalesce(c.name, a.application #>> '{goal,create,name}') AS name,
        coalesce(c.email, a.application #>> '{goal,create,email}') AS email,
        coalesce(c.phone, a.application #>> '{goal,create,phone}') AS phone,
        a.guesses,
        a.expires_at
    FROM identity.attempt a
    LEFT JOIN registry.contact c ON c.id = a.contact_id;
