-- Identity data: the Auth, Profile and Access items of identified contacts, and their sign-ins in
-- progress. Everything personal here hangs on identity.account, and goes when that row goes.

CREATE SCHEMA identity;

CREATE TABLE identity.account (
    id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    contact_id    bigint NOT NULL UNIQUE REFERENCES registry.contact,
    -- Random, and part of the person's identifiers, so that a recycled handle inherits nothing.
    tag           text NOT NULL UNIQUE,
    handle_reused boolean NOT NULL,
    identified_at timestamptz NOT NULL
);

-- Every handle that has ever been an identity.
CREATE TABLE identity.used_handle (
    key text PRIMARY KEY
);

CREATE TABLE identity.credential (
    account_id    bigint PRIMARY KEY REFERENCES identity.account ON DELETE CASCADE,
    password_hash text NOT NULL,
    certificate   bytea,
    otp_phone     text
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
    created_at   timestamptz NOT NULL,
    expires_at   timestamptz NOT NULL
);
CREATE INDEX ON identity.pending_sign_in (expires_at);
