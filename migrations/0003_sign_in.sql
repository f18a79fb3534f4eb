-- Signing in: providers, what each person releases to them, sessions, and OpenID Connect.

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

-- A session on the account pages. It ends with the provider's session that it was opened from.
CREATE TABLE identity.portal_session (
    token_hash bytea PRIMARY KEY,
    session_id bigint NOT NULL REFERENCES identity.session (id) ON DELETE CASCADE
);
CREATE INDEX ON identity.portal_session (session_id);

-- A site that speaks OpenID Connect.
CREATE TABLE identity.client (
    id          text PRIMARY KEY,
    secret_hash bytea,
    provider_id integer REFERENCES identity.provider, -- set for an Advanced client
    metadata    jsonb NOT NULL,
    expires_at  timestamptz -- moves on as the client is used; an Advanced client has none
);
CREATE INDEX ON identity.client (expires_at);

-- One sign-in's code and all the tokens that follow from it. They end when this row goes.
CREATE TABLE identity.token_grant (
    id         bytea PRIMARY KEY, -- the hash of a secret that each of them holds
    client_id  text NOT NULL REFERENCES identity.client ON DELETE CASCADE,
    account_id bigint NOT NULL REFERENCES identity.account ON DELETE CASCADE,
    session_id bigint REFERENCES identity.session (id) ON DELETE CASCADE, -- null for offline access
    realm      text NOT NULL,
    items      text[] NOT NULL, -- what the person has allowed
    terms      jsonb NOT NULL,
    generation integer NOT NULL DEFAULT 0, -- of the one code or refresh token that is good; the code's is 0
    expires_at timestamptz NOT NULL
) WITH (fillfactor = 70);
CREATE INDEX ON identity.token_grant (account_id);
CREATE INDEX ON identity.token_grant (session_id);

-- The clients that are to hear when a session ends.
CREATE TABLE identity.session_client (
    session_id bigint NOT NULL REFERENCES identity.session (id) ON DELETE CASCADE,
    client_id  text NOT NULL,
    claims     jsonb NOT NULL,
    expires_at timestamptz NOT NULL, -- the session's
    PRIMARY KEY (session_id, client_id)
);

CREATE TABLE identity.logout (
    id        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    client_id text NOT NULL,
    claims    jsonb NOT NULL,
    tries     integer NOT NULL DEFAULT 0,
    due_at    timestamptz NOT NULL
);

-- However a session is ended. One that merely runs out signs nobody out of a site.
CREATE FUNCTION identity.queue_logout() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    INSERT INTO identity.logout (client_id, claims, due_at) SELECT OLD.client_id, OLD.claims, now() WHERE OLD.expires_at > now();
    RETURN NULL;
END $$;

CREATE TRIGGER queue_logout AFTER DELETE ON identity.session_client FOR EACH ROW EXECUTE FUNCTION identity.queue_logout();

CREATE TABLE identity.signing_key (
    algorithm  text NOT NULL,
    generation integer NOT NULL,
    private    bytea NOT NULL, -- PKCS #8, encrypted with the registry key
    signs_from timestamptz NOT NULL, -- it is published before that
    renew_at   timestamptz NOT NULL,
    PRIMARY KEY (algorithm, generation)
);
