-- OpenID Connect, and the methods of signing in that need a device.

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
