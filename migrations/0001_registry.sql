-- The registry proper: registrars and the objects that they manage.

CREATE SCHEMA registry;

CREATE TABLE registry.registrar (
    id           integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    handle       text NOT NULL,
    key          text NOT NULL UNIQUE, -- the handle in lower case
    organization text NOT NULL,
    url          text,
    phone        text,
    address      text[] NOT NULL DEFAULT '{}',
    -- The built-in registrar, which holds every identified contact.
    built_in     boolean NOT NULL DEFAULT false
);
CREATE UNIQUE INDEX registrar_one_built_in ON registry.registrar (built_in) WHERE built_in;

-- A registrar logs in with its password and one of its certificates, of which it has two during a roll-over.
CREATE TABLE registry.registrar_login (
    registrar_id  integer PRIMARY KEY REFERENCES registry.registrar,
    password_hash text,
    certificates  bytea[] NOT NULL DEFAULT '{}' CHECK (cardinality(certificates) <= 2),
    suspended     boolean NOT NULL DEFAULT false
);

-- What contacts, domains, nssets and keysets have in common. One transfer serves them all.
CREATE TABLE registry.object (
    id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind             text NOT NULL CHECK (kind IN ('contact', 'domain', 'nsset', 'keyset')),
    handle           text NOT NULL, -- as it was created; for a domain, its name in ASCII
    key              text COLLATE "C" NOT NULL, -- the handle in lower case
    registrar_id     integer NOT NULL REFERENCES registry.registrar,
    authinfo         bytea NOT NULL, -- encrypted with the registry key
    locks            text[] NOT NULL DEFAULT '{}' CHECK (locks <@ '{transfer,update,delete}'),
    created_by       integer NOT NULL REFERENCES registry.registrar,
    created_at       timestamptz NOT NULL,
    updated_by       integer REFERENCES registry.registrar,
    updated_at       timestamptz,
    transferred_at   timestamptz,
    transferred_from integer REFERENCES registry.registrar,
    UNIQUE (key, kind)
);
CREATE INDEX ON registry.object (registrar_id, kind, id);

CREATE TABLE registry.contact (
    id              bigint PRIMARY KEY REFERENCES registry.object ON DELETE CASCADE,
    name            text NOT NULL CHECK (name <> ''),
    organization    text CHECK (organization <> ''),
    street          text[] NOT NULL CHECK (cardinality(street) BETWEEN 1 AND 3),
    city            text NOT NULL CHECK (city <> ''),
    region          text,
    postal_code     text NOT NULL,
    country         text NOT NULL CHECK (length(country) = 2),
    mailing_address jsonb,
    phone           text,
    fax             text,
    email           text NOT NULL CHECK (email <> ''),
    notify_email    text,
    vat             text,
    ident_type      text CHECK (ident_type IN ('id_card', 'passport', 'mpsv', 'company_number', 'birthday')),
    ident           text,
    -- The items that whois may show.
    disclosed       text[] NOT NULL
        CHECK (disclosed <@ '{name,organization,address,phone,fax,email,vat,ident,notify_email}'),
    -- When the name, the organisation or the address last changed. A trigger keeps it true.
    described_at    timestamptz NOT NULL,
    CHECK ((ident_type IS NULL) = (ident IS NULL))
);

CREATE TABLE registry.nsset (
    id           bigint PRIMARY KEY REFERENCES registry.object ON DELETE CASCADE,
    report_level smallint NOT NULL CHECK (report_level BETWEEN 0 AND 10)
);

CREATE TABLE registry.nameserver (
    nsset_id bigint NOT NULL REFERENCES registry.nsset ON DELETE CASCADE,
    name     text COLLATE "C" NOT NULL,
    glue     inet[] NOT NULL,
    PRIMARY KEY (nsset_id, name)
);
CREATE INDEX ON registry.nameserver (name);

CREATE TABLE registry.keyset (
    id      bigint PRIMARY KEY REFERENCES registry.object ON DELETE CASCADE,
    dnskeys jsonb NOT NULL CHECK (jsonb_typeof(dnskeys) = 'array')
);

CREATE TABLE registry.domain (
    id            bigint PRIMARY KEY REFERENCES registry.object ON DELETE CASCADE,
    registrant_id bigint NOT NULL REFERENCES registry.contact,
    nsset_id      bigint REFERENCES registry.nsset,
    keyset_id     bigint REFERENCES registry.keyset,
    expires_on    date NOT NULL
);
CREATE INDEX ON registry.domain (registrant_id, id);
CREATE INDEX ON registry.domain (nsset_id, id) WHERE nsset_id IS NOT NULL;
CREATE INDEX ON registry.domain (keyset_id, id) WHERE keyset_id IS NOT NULL;

-- A domain's administrative contacts, and the technical contacts of an nsset or a keyset.
CREATE TABLE registry.object_contact (
    object_id  bigint NOT NULL REFERENCES registry.object ON DELETE CASCADE,
    contact_id bigint NOT NULL REFERENCES registry.contact,
    PRIMARY KEY (object_id, contact_id)
);
CREATE INDEX ON registry.object_contact (contact_id, object_id);

-- An object is linked while a row here names it.
CREATE VIEW registry.link (object_id, target_id) AS
    SELECT id, registrant_id FROM registry.domain
    UNION ALL SELECT id, nsset_id FROM registry.domain
    UNION ALL SELECT id, keyset_id FROM registry.domain
    UNION ALL SELECT object_id, contact_id FROM registry.object_contact;

-- When a contact last lost a link. It has no key and no reference, so that nothing waits for a lock here.
CREATE TABLE registry.unlinking (
    contact_id bigint NOT NULL,
    at         timestamptz NOT NULL
);
CREATE INDEX ON registry.unlinking (contact_id);

-- Its argument names the column that held the contact. A contact that goes takes its row along.
CREATE FUNCTION registry.note_unlinking() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    contact bigint := to_jsonb(OLD) -> TG_ARGV[0];
BEGIN
    DELETE FROM registry.unlinking
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM registry.unlinking WHERE contact_id = contact FOR UPDATE SKIP LOCKED));
    INSERT INTO registry.unlinking SELECT contact, now() WHERE TG_TABLE_NAME <> 'contact';
    RETURN NULL;
END $$;

CREATE TRIGGER note_unlinking AFTER DELETE ON registry.object_contact
    FOR EACH ROW EXECUTE FUNCTION registry.note_unlinking('contact_id');
CREATE TRIGGER note_unlinking AFTER DELETE ON registry.domain
    FOR EACH ROW EXECUTE FUNCTION registry.note_unlinking('registrant_id');
CREATE TRIGGER forget_unlinking AFTER DELETE ON registry.contact
    FOR EACH ROW EXECUTE FUNCTION registry.note_unlinking('id');
CREATE TRIGGER note_new_holder AFTER UPDATE OF registrant_id ON registry.domain
    FOR EACH ROW WHEN (OLD.registrant_id <> NEW.registrant_id) EXECUTE FUNCTION registry.note_unlinking('registrant_id');

CREATE TABLE registry.poll_message (
    id           bigint GENERATED ALWAYS AS IDENTITY,
    registrar_id integer NOT NULL REFERENCES registry.registrar,
    queued_at    timestamptz NOT NULL,
    event        jsonb NOT NULL,
    PRIMARY KEY (registrar_id, id)
);

-- Guesses and other rationed acts, counted for all instances. A key is a hash of what is counted.
CREATE TABLE registry.throttle (
    key      bytea PRIMARY KEY,
    clear_at timestamptz NOT NULL -- when every act counted so far will have been forgiven
);

-- What someone asks of the registry itself, past their registrar.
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

-- What staff have set in place of the configuration's value.
CREATE TABLE registry.parameter (
    name  text PRIMARY KEY,
    value text NOT NULL
);

-- The same time on the registry's own clock, some calendar months later.
CREATE FUNCTION registry.months_after(since timestamptz, months integer, zone text) RETURNS timestamptz
LANGUAGE sql STABLE RETURN ((since AT TIME ZONE zone) + make_interval(months => months)) AT TIME ZONE zone;

-- For searching: in lower case, and without accents.
CREATE FUNCTION registry.plain(words text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN lower(regexp_replace(normalize(words, NFKD), '[\u0300-\u036f]', '', 'g'));

-- The words by which a search finds a text. None is too long for an index.
CREATE FUNCTION registry.words(given text) RETURNS tsvector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN array_to_tsvector(array_remove(string_to_array(translate(registry.plain(given), ',-', '  '), ' '), '')::varchar(100)[]);

-- A contact is found by its e-mail addresses too, and by their domains.
CREATE FUNCTION registry.contact_words(name text, organization text, email text) RETURNS tsvector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN registry.words(name || ' ' || coalesce(organization, '') || ' ' || email || ' @' || split_part(email, '@', -1));

CREATE INDEX ON registry.contact USING gin (registry.contact_words(name, organization, email));
CREATE INDEX ON registry.contact (phone) WHERE phone IS NOT NULL;
-- Finds whom to tell about a message that cannot be read.
CREATE INDEX ON registry.contact (lower(email));
