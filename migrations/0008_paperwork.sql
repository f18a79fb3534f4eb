-- The registry's own side: its staff, what the public asks of it, and what it keeps count of.

CREATE SCHEMA staff;

CREATE TABLE staff.member (
    id               integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name             text NOT NULL UNIQUE, -- in lower case
    roles            text[] NOT NULL CHECK (roles <@ '{support,verifier,contracts,legal,admin}'),
    password_hash    text, -- null until the invitation is taken up
    seed             bytea NOT NULL, -- of the second factor, encrypted with the registry key
    used_step        bigint NOT NULL DEFAULT 0, -- the last code's, so that none is used twice
    invitation_hash  bytea UNIQUE,
    invitation_until timestamptz
);

CREATE TABLE staff.session (
    token_hash bytea PRIMARY KEY,
    member_id  integer NOT NULL REFERENCES staff.member,
    expires_at timestamptz NOT NULL
);

-- The archive of paper. It outlives its objects, so it has no foreign keys.
CREATE TABLE staff.document (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind        text NOT NULL, -- of the object, as in audit.change
    key         text NOT NULL,
    -- There is no purpose under which an identity document could be stored.
    purpose     text NOT NULL CHECK (purpose IN ('request', 'proof', 'power', 'translation')),
    content     bytea NOT NULL, -- encrypted with the registry key
    archived_at timestamptz NOT NULL,
    archived_by text
);
CREATE INDEX ON staff.document (key, kind);

-- What staff have set in place of the configuration's value.
CREATE TABLE registry.parameter (
    name  text PRIMARY KEY,
    value text NOT NULL
);

CREATE TABLE registry.public_request (
    code       text PRIMARY KEY,
    object_id  bigint NOT NULL REFERENCES registry.object ON DELETE CASCADE,
    action     text NOT NULL
        CHECK (action IN ('send_authinfo', 'block_transfer', 'block_changes', 'unblock_transfer', 'unblock_changes')),
    -- smimed can only mark a request as signed; the worker carries it out.
    state      text NOT NULL DEFAULT 'open' CHECK (state IN ('open', 'signed', 'granted', 'refused')),
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX ON registry.public_request (object_id);
CREATE INDEX ON registry.public_request (state, created_at);

-- Letters that wait for the printer.
CREATE TABLE outbox.letter (
    id      bigint PRIMARY KEY REFERENCES outbox.message ON DELETE CASCADE,
    content bytea NOT NULL -- a PDF, encrypted with the registry key
);

CREATE VIEW registry.head_count AS
    SELECT (SELECT count(*) FROM registry.domain) AS domains, (SELECT count(*) FROM registry.contact) AS contacts,
        (SELECT count(*) FROM identity.account) AS identified, (SELECT count(*) FROM identity.validation) AS validated,
        (SELECT count(*) FROM identity.contract) AS providers;

-- The last count of each day.
CREATE TABLE registry.daily_count (
    day        date PRIMARY KEY,
    domains    bigint NOT NULL,
    contacts   bigint NOT NULL,
    identified bigint NOT NULL,
    validated  bigint NOT NULL,
    providers  bigint NOT NULL
);

-- The same time on the registry's own clock, some calendar months later.
CREATE FUNCTION registry.months_after(since timestamptz, months integer, zone text) RETURNS timestamptz
LANGUAGE sql STABLE RETURN ((since AT TIME ZONE zone) + make_interval(months => months)) AT TIME ZONE zone;

-- When each identity last signed in anywhere. A sign-in writes only its record; `active_at` takes over as records expire.
CREATE VIEW identity.activity AS
    SELECT a.id, a.contact_id, greatest(a.active_at, (SELECT max(at) FROM audit.sign_in WHERE account_id = a.id)) AS last_at
    FROM identity.account a;
