-- Beside another registry, the upstream: which contacts are copies of its own, what waits to be sent
-- to it, and what it has reported. All of these tables stay empty without one.

-- Binds a local contact to one of the upstream's.
CREATE TABLE registry.upstream_binding (
    contact_id     bigint PRIMARY KEY REFERENCES registry.contact ON DELETE CASCADE,
    roid           text NOT NULL, -- a handle can pass to someone else, but this cannot
    is_sponsored   boolean NOT NULL, -- by our account there
    is_secured     boolean NOT NULL DEFAULT false, -- nobody knows its authinfo, and it is locked if it can be
    knows_authinfo boolean NOT NULL DEFAULT false, -- registry.object has the authinfo that opens its data
    -- Set once the upstream's contact is no longer this identity's. The local one then stands alone.
    loss           text CHECK (loss IN ('deleted', 'moved', 'reused')),
    bound_at       timestamptz NOT NULL, -- when a person last had all of it read
    compare_at     timestamptz NOT NULL
);
CREATE INDEX ON registry.upstream_binding (compare_at);

-- Something to be done at the upstream. One handle's intents are carried out in the order of their ids.
CREATE TABLE registry.upstream_intent (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    token_hash  bytea UNIQUE, -- of the token with which someone who is not signed in can follow it
    handle      text NOT NULL,
    key         text NOT NULL, -- the handle in lower case
    action      jsonb NOT NULL,
    authinfo    bytea, -- encrypted with the registry key, and erased at the end
    actor       text,
    language    text,
    created_at  timestamptz NOT NULL,
    -- 'sent' is committed before a command that changes anything leaves. 'pending' awaits the losing registrar.
    stage       text NOT NULL DEFAULT 'new' CHECK (stage IN ('new', 'sent', 'pending')),
    tries       integer NOT NULL DEFAULT 0,
    failures    integer NOT NULL DEFAULT 0, -- the tries that the upstream answered with an error of its own
    last_error  text,
    next_try_at timestamptz,
    resolution  jsonb,
    resolved_at timestamptz,
    CHECK ((resolution IS NULL) = (next_try_at IS NOT NULL))
);
CREATE INDEX ON registry.upstream_intent (next_try_at) WHERE next_try_at IS NOT NULL;
CREATE INDEX ON registry.upstream_intent (key, id);

-- The upstream's poll messages. Each is committed here before it is acknowledged there.
CREATE TABLE registry.upstream_message (
    id          text PRIMARY KEY, -- the upstream's own
    received_at timestamptz NOT NULL,
    kind        text NOT NULL,
    handle      text, -- of the contact that it is about, if any
    content     text NOT NULL -- the XML, less any authinfo
);

-- What a comparison has found.
CREATE TABLE registry.upstream_difference (
    id       bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    found_at timestamptz NOT NULL,
    handle   text NOT NULL,
    kind     text NOT NULL,
    fields   text[] NOT NULL
);
CREATE INDEX ON registry.upstream_difference (handle, id);

-- The state of the link, as the eppbridge that keeps it last reported. It has at most one row.
CREATE TABLE registry.upstream_link (
    is_only_row boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
    reported_at timestamptz NOT NULL,
    sessions    integer NOT NULL,
    answered_at timestamptz,
    last_error  text
);

-- A real registry has domains with no holder, and so does a copy that must not show a stranger's.
ALTER TABLE registry.domain ALTER COLUMN registrant_id DROP NOT NULL;
DROP TRIGGER note_unlinking ON registry.domain;
CREATE TRIGGER note_unlinking AFTER DELETE ON registry.domain
    FOR EACH ROW WHEN (OLD.registrant_id IS NOT NULL) EXECUTE FUNCTION registry.note_unlinking('registrant_id');

-- The channels whose present value came from the upstream, and that the person has not confirmed.
ALTER TABLE identity.account
    ADD COLUMN unproved text[] NOT NULL DEFAULT '{}' CHECK (unproved <@ '{email,phone}');

-- A new value whose code has come back, while the upstream has yet to take it.
ALTER TABLE identity.channel ADD COLUMN confirmed text;

-- Whatever writes a copy's e-mail address or phone, the new value is unproved unless the person
-- has confirmed it. So a registrar cannot take an identity by editing its contact.
CREATE FUNCTION identity.judge_new_channels() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    person identity.account;
    new_email text := lower(split_part(NEW.email, ',', 1));
BEGIN
    SELECT a.* INTO person
    FROM identity.account a JOIN registry.upstream_binding b USING (contact_id) WHERE a.contact_id = NEW.id;
    IF NOT FOUND THEN
        RETURN NULL;
    END IF;

    IF new_email <> lower(split_part(OLD.email, ',', 1)) THEN
        UPDATE identity.channel SET confirmed = NULL, changed_at = now()
        WHERE account_id = person.id AND kind = 'email' AND lower(confirmed) = new_email;
        IF FOUND THEN
            person.proved_email := new_email;
        END IF;
        person.unproved := array_remove(person.unproved, 'email')
            || CASE WHEN new_email IS DISTINCT FROM person.proved_email THEN '{email}'::text[] END;
    END IF;

    IF NEW.phone IS DISTINCT FROM OLD.phone THEN
        UPDATE identity.channel SET confirmed = NULL, changed_at = now()
        WHERE account_id = person.id AND kind = 'phone' AND confirmed = NEW.phone;
        IF FOUND THEN
            person.proved_phone := NEW.phone;
        END IF;
        person.unproved := array_remove(person.unproved, 'phone')
            || CASE WHEN NEW.phone IS DISTINCT FROM person.proved_phone AND NEW.phone IS NOT NULL THEN '{phone}'::text[] END;
    END IF;

    UPDATE identity.account
    SET proved_email = person.proved_email, proved_phone = person.proved_phone, unproved = person.unproved
    WHERE id = person.id;
    RETURN NULL;
END $$;

CREATE TRIGGER judge_new_channels AFTER UPDATE OF email, phone ON registry.contact
    FOR EACH ROW WHEN ((OLD.email, OLD.phone) IS DISTINCT FROM (NEW.email, NEW.phone))
    EXECUTE FUNCTION identity.judge_new_channels();

-- Where a contact's owner is reached: at the contact's own channels, or at the last proved ones
-- while those are unproved.
CREATE VIEW registry.owner_channels AS
    SELECT c.id,
        CASE WHEN 'email' = ANY (a.unproved) THEN coalesce(a.proved_email, '') ELSE c.email END AS email,
        CASE WHEN 'phone' = ANY (a.unproved) THEN a.proved_phone ELSE c.phone END AS phone
    FROM registry.contact c
    LEFT JOIN identity.account a ON a.contact_id = c.id;
