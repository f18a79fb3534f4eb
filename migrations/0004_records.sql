-- What was asked, what changed and who signed in where; never a password, a code or an authinfo.
-- Also the staff, and their archive.

CREATE SCHEMA audit;

CREATE TABLE audit.request (
    id         bigint NOT NULL, -- random; the daemon's log has it too
    at         timestamptz NOT NULL,
    service    text NOT NULL,
    address    inet,
    actor      text,
    action     text NOT NULL,
    parameters jsonb NOT NULL,
    result     text NOT NULL
) PARTITION BY RANGE (at);

-- A request is recorded even if nobody opened its month.
CREATE TABLE audit.request_other PARTITION OF audit.request DEFAULT;

-- Creates the partitions of this month and the next two. Every daemon calls it daily.
CREATE FUNCTION audit.open_months() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' SET lock_timeout = '1s'
AS $$
DECLARE
    month timestamptz;
    partition text;
BEGIN
    FOR month IN SELECT date_trunc('month', now()) + make_interval(months => n) FROM generate_series(0, 2) n LOOP
        partition := 'audit.request_' || to_char(month, 'YYYY_MM');
        CONTINUE WHEN to_regclass(partition) IS NOT NULL;
        BEGIN
            EXECUTE format('CREATE TABLE %s PARTITION OF audit.request FOR VALUES FROM (%L) TO (%L)',
                           partition, month, month + interval '1 month');
        EXCEPTION
            -- Another instance was faster; the month has begun in request_other; or a backup is running.
            WHEN duplicate_table OR unique_violation OR check_violation OR lock_not_available THEN NULL;
        END;
    END LOOP;
END $$;

CREATE INDEX ON audit.request (actor, at) WHERE service = 'staff';

-- Drops the months that ended before a time, or only counts them.
CREATE FUNCTION audit.close_months(before timestamptz, only_count boolean) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' SET lock_timeout = '1s'
AS $$
DECLARE
    partition text;
    months bigint := 0;
BEGIN
    FOR partition IN SELECT tablename FROM pg_tables WHERE schemaname = 'audit' AND tablename ~ '^request_\d{4}_\d\d$'
                       AND tablename COLLATE "C" < 'request_' || to_char(before, 'YYYY_MM') LOOP
        BEGIN
            IF NOT only_count THEN
                EXECUTE format('DROP TABLE IF EXISTS audit.%I', partition);
            END IF;
            months := months + 1;
        -- A backup is running.
        EXCEPTION WHEN lock_not_available THEN NULL;
        END;
    END LOOP;
    DELETE FROM audit.request_other WHERE at < date_trunc('month', before) AND NOT only_count;
    RETURN months;
END $$;

CREATE TABLE audit.change (
    id      bigint GENERATED ALWAYS AS IDENTITY,
    at      timestamptz NOT NULL,
    actor   text,
    kind    text NOT NULL,
    key     text COLLATE "C" NOT NULL,
    action  text NOT NULL,
    details jsonb NOT NULL,
    PRIMARY KEY (key, kind, id)
);

CREATE INDEX ON audit.change (at);

-- The changes of the contact that had a handle at some time. Before and after, it may have been someone else's.
CREATE FUNCTION audit.contact_changes(handle_key text, held_at timestamptz DEFAULT 'infinity') RETURNS SETOF audit.change
LANGUAGE sql STABLE
BEGIN ATOMIC
    WITH own AS (
        SELECT * FROM audit.change WHERE key = handle_key AND kind = 'contact'
    ), handover AS (
        SELECT id, at FROM own WHERE id IN (
            SELECT (SELECT min(id) FROM own WHERE id > gone.id AND action IN ('create', 'import')) FROM own gone WHERE action = 'delete')
    )
    SELECT * FROM own WHERE NOT EXISTS (SELECT FROM handover WHERE (own.id < handover.id) = (handover.at <= held_at));
END;

-- One row for each positive assertion. It outlives the account, so it has no foreign keys.
CREATE TABLE audit.sign_in (
    nonce            text COLLATE "C" PRIMARY KEY,
    at               timestamptz NOT NULL,
    account_id       bigint NOT NULL,
    handle           text NOT NULL,
    address          inet NOT NULL,
    identifier       text NOT NULL, -- what the person gave the provider
    methods          text[] NOT NULL,
    realm            text NOT NULL,
    provider_id      integer, -- set for Advanced access
    provider_address inet,
    released         text[] NOT NULL,
    confirmed_at     timestamptz -- when the provider had the assertion confirmed; this happens once
);
CREATE INDEX ON audit.sign_in (account_id, at);
CREATE INDEX ON audit.sign_in (at);

-- When each identity last signed in anywhere. A sign-in writes only its record; `active_at` takes over as records expire.
CREATE VIEW identity.activity AS
    SELECT a.id, a.contact_id, greatest(a.active_at, (SELECT max(at) FROM audit.sign_in WHERE account_id = a.id)) AS last_at
    FROM identity.account a;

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
    object_id   bigint NOT NULL,
    kind        text NOT NULL, -- with the key, it names an object that is gone
    key         text NOT NULL,
    -- There is no purpose under which an identity document could be stored.
    purpose     text NOT NULL CHECK (purpose IN ('request', 'proof', 'power', 'translation')),
    content     bytea NOT NULL, -- encrypted with the registry key
    archived_at timestamptz NOT NULL,
    archived_by text
);
CREATE INDEX ON staff.document (object_id);
