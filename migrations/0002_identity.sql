-- Identity data: the Auth, Profile and Access items of identified contacts, and their sign-ins in
-- progress. Everything personal here hangs on identity.account, and goes when that row goes.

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

-- Advanced providers. A Base provider needs no record.
CREATE TABLE identity.provider (
    id          integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    realm       text NOT NULL UNIQUE,
    name        text NOT NULL,
    address     text NOT NULL,
    contact_id  bigint NOT NULL REFERENCES registry.contact,
    certificate bytea NOT NULL,
    logo        bytea,
    url         text NOT NULL,
    active      boolean NOT NULL
);
CREATE INDEX ON identity.provider (contact_id);

-- What a sign-in reads of a provider, while its contract is active.
CREATE VIEW identity.contract AS
    SELECT id, realm, name, encode(sha256(certificate), 'hex') AS fingerprint FROM identity.provider WHERE active;

-- Release rules are objects that map an item to true (release) or false (withhold).
CREATE TABLE identity.known_provider (
    account_id bigint NOT NULL REFERENCES identity.account ON DELETE CASCADE,
    realm      text NOT NULL,
    rules      jsonb NOT NULL DEFAULT '{}' CHECK (jsonb_typeof(rules) = 'object'),
    trusted    boolean NOT NULL DEFAULT false,
    -- The person has agreed that it learns their public identifier, and not just a pairwise one.
    knows_identifier boolean NOT NULL,
    PRIMARY KEY (account_id, realm)
);

CREATE TABLE identity.provider_group (
    account_id bigint NOT NULL REFERENCES identity.account ON DELETE CASCADE,
    name       text NOT NULL,
    rules      jsonb NOT NULL CHECK (jsonb_typeof(rules) = 'object'),
    PRIMARY KEY (account_id, name)
);

CREATE TABLE identity.group_member (
    account_id bigint NOT NULL,
    realm      text NOT NULL,
    group_name text NOT NULL,
    PRIMARY KEY (account_id, realm, group_name),
    FOREIGN KEY (account_id, realm) REFERENCES identity.known_provider ON DELETE CASCADE,
    FOREIGN KEY (account_id, group_name) REFERENCES identity.provider_group ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE TABLE identity.session (
    token_hash       bytea PRIMARY KEY,
    id               bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    account_id       bigint NOT NULL REFERENCES identity.account ON DELETE CASCADE,
    methods          text[] NOT NULL CHECK (cardinality(methods) > 0),
    address          inet NOT NULL,
    authenticated_at timestamptz NOT NULL,
    expires_at       timestamptz NOT NULL
);
CREATE INDEX ON identity.session (account_id);
CREATE INDEX ON identity.session (expires_at);

-- A provider's request that waits for the person. Any instance can carry it on.
CREATE TABLE identity.pending_sign_in (
    token_hash   bytea PRIMARY KEY,
    request      text NOT NULL,
    tries        integer NOT NULL DEFAULT 0,
    session_hash bytea, -- the session that was opened for this very request
    answer       bytea, -- encrypted; kept briefly, so that a double click gets the same answer
    -- The one-time password that was last asked for.
    code_handle    text,
    code_account   bigint REFERENCES identity.account ON DELETE CASCADE,
    code_hash      bytea,
    code_until     timestamptz,
    code_browser   bytea, -- the hash of the browser that gave the right password, if the code is a second factor
    created_at   timestamptz NOT NULL,
    expires_at   timestamptz NOT NULL
);
CREATE INDEX ON identity.pending_sign_in (expires_at);
CREATE INDEX ON identity.pending_sign_in (code_account) WHERE code_account IS NOT NULL;
