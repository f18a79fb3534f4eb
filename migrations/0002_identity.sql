-- Identity data: the Auth and Profile items of identified contacts, and how a contact becomes one.
-- Everything personal here hangs on identity.account, and goes when that row goes.

CREATE SCHEMA identity;

CREATE TABLE identity.account (
    id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    contact_id    bigint NOT NULL UNIQUE REFERENCES registry.contact,
    -- Random, and part of the person's identifiers, so that a recycled handle inherits nothing.
    tag           text NOT NULL UNIQUE,
    handle_reused boolean NOT NULL,
    identified_at timestamptz NOT NULL,
    history_months integer, -- how long sign-ins are kept, if the person has chosen
    active_at     timestamptz NOT NULL, -- of the identification, or of the latest sign-in that has left the history
    warned_at     timestamptz, -- that it is unused, and will end
    warning_sent_at timestamptz
);

-- Every handle that has ever been an identity.
CREATE TABLE identity.used_handle (
    key text PRIMARY KEY
);

CREATE TABLE identity.credential (
    account_id    bigint PRIMARY KEY REFERENCES identity.account ON DELETE CASCADE,
    password_hash text NOT NULL,
    certificate   bytea,
    otp_phone     text,
    app_seed      bytea, -- of an authenticator app, encrypted with the registry key
    app_step      bigint NOT NULL DEFAULT 0, -- of its last code, so that none is used twice
    recovery_codes bytea[] NOT NULL DEFAULT '{}', -- keyed hashes
    needs_two_factors boolean NOT NULL DEFAULT false
);

CREATE TABLE identity.passkey (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    account_id bigint NOT NULL REFERENCES identity.account ON DELETE CASCADE,
    key_id     bytea NOT NULL UNIQUE,
    name       text NOT NULL,
    public     jsonb NOT NULL,
    added_at   timestamptz NOT NULL,
    used_at    timestamptz
);
CREATE INDEX ON identity.passkey (account_id);

CREATE TABLE identity.profile (
    account_id  bigint PRIMARY KEY REFERENCES identity.account ON DELETE CASCADE,
    nickname    text,
    birth_date  date,
    picture     bytea,
    addresses   jsonb NOT NULL DEFAULT '[]',
    phones      jsonb NOT NULL DEFAULT '[]',
    im_accounts jsonb NOT NULL DEFAULT '[]',
    urls        jsonb NOT NULL DEFAULT '[]',
    emails      text[] NOT NULL DEFAULT '{}'
);

-- The validated flag: a contact is validated while its row exists.
CREATE TABLE identity.validation (
    account_id         bigint PRIMARY KEY REFERENCES identity.account ON DELETE CASCADE,
    method             text NOT NULL CHECK (method IN ('letter', 'visit', 'signed_mail', 'certificate')),
    validated_at       timestamptz NOT NULL,
    checked_birth_date date,
    -- A certificate does not prove a date of birth.
    CHECK (checked_birth_date IS NULL OR method IN ('letter', 'visit'))
);

-- A code in a signed request shows that the request is newer than the code.
CREATE TABLE identity.validation_code (
    account_id bigint PRIMARY KEY REFERENCES identity.account ON DELETE CASCADE,
    code_hash  bytea NOT NULL,
    issued_at  timestamptz NOT NULL
);

-- Validation vouches for a name, an organisation and an address. Whatever changes one of them ends it.
CREATE FUNCTION identity.end_validation() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    IF (NEW.name, NEW.organization, NEW.street, NEW.city, NEW.region, NEW.postal_code, NEW.country) IS NOT DISTINCT FROM
       (OLD.name, OLD.organization, OLD.street, OLD.city, OLD.region, OLD.postal_code, OLD.country) THEN
        NEW.described_at := OLD.described_at;
    ELSE
        -- An operation brings its own time; a statement typed by hand does not.
        IF NEW.described_at = OLD.described_at THEN
            NEW.described_at := now();
        END IF;
        DELETE FROM identity.validation WHERE account_id = (SELECT id FROM identity.account WHERE contact_id = NEW.id);
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER end_validation
    BEFORE UPDATE OF name, organization, street, city, region, postal_code, country ON registry.contact
    FOR EACH ROW EXECUTE FUNCTION identity.end_validation();

-- All that the registry's side learns from identity data: a contact's state, and which of its items
-- anyone but its registrar may see. The address of an identified private person is a home.
CREATE VIEW registry.contact_standing AS
    SELECT c.id,
        CASE WHEN a.id IS NULL THEN 'ordinary' WHEN v.account_id IS NULL THEN 'identified' ELSE 'validated' END AS state,
        CASE WHEN a.id IS NULL OR c.organization IS NOT NULL THEN c.disclosed ELSE array_remove(c.disclosed, 'address') END AS public
    FROM registry.contact c
    LEFT JOIN identity.account a ON a.contact_id = c.id
    LEFT JOIN identity.validation v ON v.account_id = a.id;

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
    SELECT c.id, sha256(convert_to(concat(jsonb_strip_nulls(to_jsonb(c) - 'described_at'), o.locks, o.registrar_id), 'UTF8') || o.authinfo) AS version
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
