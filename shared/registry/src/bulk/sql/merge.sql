-- Step 4 of an import: writes the staged objects into the registry. A field that an entry lacks
-- stays as it is, and a row that would not change is not written. The id of each existing object
-- that does change is added to the table `changed`.

---- New objects ----

-- Each entry that is not skipped, with its common fields typed and its registrars resolved. A field
-- that the entry lacks is NULL.
CREATE TEMP VIEW header AS
    SELECT
        e.*,
        (data ->> 'created_at')::timestamptz AS created_at,
        (data ->> 'updated_at')::timestamptz AS updated_at,
        (data ->> 'transferred_at')::timestamptz AS transferred_at,
        CASE
            WHEN data ? 'locks'
            THEN ARRAY(SELECT DISTINCT jsonb_array_elements_text(data -> 'locks') ORDER BY 1)
        END AS locks,
        sponsor.id AS registrar_id,
        creator.id AS created_by,
        updater.id AS updated_by,
        loser.id AS transferred_from
    FROM entry e
    JOIN registry.registrar sponsor ON sponsor.key = data ->> 'registrar'
    LEFT JOIN registry.registrar creator ON creator.key = data ->> 'created_by'
    LEFT JOIN registry.registrar updater ON updater.key = data ->> 'updated_by'
    LEFT JOIN registry.registrar loser ON loser.key = data ->> 'transferred_from'
    WHERE NOT is_kept;

-- Unless the file says otherwise, a new object was created by its sponsor, at the time of import.
INSERT INTO registry.object (
    id, kind, handle, key, registrar_id, authinfo,
    locks,
    created_by,
    created_at,
    updated_by, updated_at, transferred_at, transferred_from
)
OVERRIDING SYSTEM VALUE
SELECT
    id, kind, handle, key, registrar_id, authinfo,
    coalesce(locks, '{}'),
    coalesce(created_by, registrar_id),
    coalesce(created_at, (SELECT at FROM import)),
    updated_by, updated_at, transferred_at, transferred_from
FROM header
WHERE is_new;

---- Contacts ----

-- A new contact is made of defaults, overlaid with the entry's fields.
INSERT INTO registry.contact
SELECT c.*
FROM
    entry e,
    import,
    jsonb_populate_record(
        NULL::registry.contact,
        jsonb_build_object(
            'id', e.id,
            'described_at', at,
            'postal_code', '',
            'disclosed', import.disclosed
        ) || data
    ) c
WHERE is_new AND kind = 'contact';

-- Drops the `int` form of a contact whose name or address changes without it, as any update does.
UPDATE registry.contact c
SET int_form = NULL
FROM entry e
WHERE e.id = c.id
    AND c.int_form IS NOT NULL
    AND NOT is_kept
    AND NOT data ? 'int_form'
    AND EXISTS (
        SELECT FROM jsonb_populate_record(c, data) n
        WHERE (n.name, n.organization, n.street, n.city, n.region, n.postal_code, n.country)
            IS DISTINCT FROM (c.name, c.organization, c.street, c.city, c.region, c.postal_code, c.country)
    );

-- Overlays each existing contact with the entry's fields, if that changes it.
WITH written AS (
    UPDATE registry.contact c
    SET (
        name, organization, street, city, region, postal_code, country, mailing_address,
        phone, fax, email, notify_email, vat, ident_type, ident, disclosed, int_form
    ) = (
        SELECT
            name, organization, street, city, region, postal_code, country, mailing_address,
            phone, fax, email, notify_email, vat, ident_type, ident, disclosed, int_form
        FROM jsonb_populate_record(c, data)
    )
    FROM entry e
    WHERE e.id = c.id
      AND NOT is_new
      AND NOT is_kept
      AND jsonb_populate_record(c, data) IS DISTINCT FROM c
    RETURNING c.id
)
INSERT INTO changed TABLE written;

---- Nssets and keysets ----

-- Inserts each new nsset, and updates the report level of each existing one.
WITH written AS (
    INSERT INTO registry.nsset AS old
    SELECT id, coalesce((data ->> 'report_level')::smallint, n.report_level, 0)
    FROM entry
    LEFT JOIN registry.nsset n USING (id)
    WHERE kind = 'nsset'
    ON CONFLICT (id) DO UPDATE SET report_level = excluded.report_level
        WHERE old IS DISTINCT FROM excluded
    RETURNING id
)
INSERT INTO changed TABLE written;

WITH
-- The name servers that the file gives each nsset.
server AS (
    SELECT id, s.name COLLATE "C", s.glue
    FROM entry, jsonb_to_recordset(data -> 'nameservers') s (name text, glue inet[])
    WHERE kind = 'nsset'
),
-- Deletes the name servers that an imported nsset no longer has.
deleted AS (
    DELETE FROM registry.nameserver n
    USING entry e
    WHERE e.id = nsset_id
      AND NOT EXISTS (SELECT FROM server s WHERE (s.id, s.name) = (n.nsset_id, n.name))
    RETURNING nsset_id
),
-- Inserts the new name servers, and updates the glue of the others.
written AS (
    INSERT INTO registry.nameserver AS old
    TABLE server
    ON CONFLICT (nsset_id, name) DO UPDATE SET glue = excluded.glue
        WHERE old.glue <> excluded.glue
    RETURNING nsset_id
)
INSERT INTO changed TABLE deleted UNION TABLE written;

-- Inserts each new keyset, and replaces the keys of each existing one.
WITH written AS (
    INSERT INTO registry.keyset AS old
    SELECT id, data -> 'dnskeys'
    FROM entry
    WHERE kind = 'keyset'
    ON CONFLICT (id) DO UPDATE SET dnskeys = excluded.dnskeys
        WHERE old.dnskeys <> excluded.dnskeys
    RETURNING id
)
INSERT INTO changed TABLE written;

---- Domains ----

-- Each domain's entry, with its references resolved. Only a snapshot has one with no registrant.
CREATE TEMP VIEW domain AS
    SELECT
        e.id,
        is_new,
        data,
        registrant.target_id AS registrant_id,
        nsset.target_id AS nsset_id,
        keyset.target_id AS keyset_id,
        (data ->> 'expires_on')::date AS expires_on
    FROM entry e
    LEFT JOIN reference registrant ON (registrant.id, registrant.field) = (e.id, 'registrant')
    LEFT JOIN reference nsset ON (nsset.id, nsset.field) = (e.id, 'nsset')
    LEFT JOIN reference keyset ON (keyset.id, keyset.field) = (e.id, 'keyset')
    WHERE e.kind = 'domain';

INSERT INTO registry.domain
SELECT id, registrant_id, nsset_id, keyset_id, expires_on
FROM domain
WHERE is_new;

WITH
-- The row that each existing domain should have. It keeps a set that its entry does not mention.
new AS (
    SELECT
        id,
        d.registrant_id,
        CASE WHEN data ? 'nsset' THEN d.nsset_id ELSE old.nsset_id END AS nsset_id,
        CASE WHEN data ? 'keyset' THEN d.keyset_id ELSE old.keyset_id END AS keyset_id,
        d.expires_on
    FROM domain d
    JOIN registry.domain old USING (id)
    WHERE NOT is_new
),
-- Updates the domains whose row differs from that.
written AS (
    UPDATE registry.domain old
    SET (registrant_id, nsset_id, keyset_id, expires_on)
      = (new.registrant_id, new.nsset_id, new.keyset_id, new.expires_on)
    FROM new
    WHERE new.id = old.id AND ROW(new.*) IS DISTINCT FROM ROW(old.*)
    RETURNING old.id
)
INSERT INTO changed TABLE written;

---- Administrative and technical contacts ----

WITH
-- The contacts that the file gives each object.
link AS (
    SELECT id, target_id
    FROM reference
    WHERE field IN ('admins', 'techs')
),
-- Removes the contacts that an entry's list leaves out. An entry without a list removes none.
deleted AS (
    DELETE FROM registry.object_contact l
    USING entry e
    WHERE e.id = object_id
      AND NOT is_new
      AND data ?| '{admins,techs}'
      AND NOT EXISTS (SELECT FROM link WHERE (link.id, target_id) = (object_id, contact_id))
    RETURNING object_id
),
-- Adds the contacts that an object does not have yet.
written AS (
    INSERT INTO registry.object_contact
    TABLE link EXCEPT TABLE registry.object_contact
    RETURNING object_id
)
INSERT INTO changed TABLE deleted UNION TABLE written;

---- The common fields of existing objects ----

-- Finds the objects whose common fields will change.
INSERT INTO changed
SELECT id
FROM header h
JOIN registry.object o USING (id)
WHERE NOT is_new AND (
    h.registrar_id <> o.registrar_id
    OR NOT h.locks <@ o.locks
    OR (SELECT is_mirror FROM import) AND (NOT o.locks <@ h.locks OR h.updated_at <> o.updated_at)
    OR h.created_by <> o.created_by
    OR h.created_at <> o.created_at
    OR coalesce(h.updated_by, o.updated_by) IS DISTINCT FROM o.updated_by
    OR h.updated_at > coalesce(o.updated_at, '-infinity')
    OR coalesce(h.transferred_from, o.transferred_from) IS DISTINCT FROM o.transferred_from
    OR coalesce(h.transferred_at, o.transferred_at) IS DISTINCT FROM o.transferred_at
);

-- The inserts above listed new objects too, but those count as created, not as changed.
DELETE FROM changed c
USING entry e
WHERE e.id = c.id AND is_new;
ANALYZE changed;

-- Stores each authinfo that the file gives. An object that changes its sponsoring registrar gets a
-- new authinfo in any case, as in any transfer.
UPDATE registry.object o
SET authinfo = h.authinfo, authinfo_set_at = (SELECT at FROM import)
FROM header h
WHERE h.id = o.id AND NOT is_new AND (has_authinfo OR h.registrar_id <> o.registrar_id);

UPDATE registry.object o
SET registrar_id = h.registrar_id,
        -- Only a snapshot lifts a lock. The object's owner may have asked for one, so an old file must not.
    locks = CASE
        WHEN (SELECT is_mirror FROM import) THEN h.locks
        ELSE ARRAY(SELECT DISTINCT unnest(h.locks || o.locks) ORDER BY 1)
    END,
    created_by = coalesce(h.created_by, o.created_by),
    created_at = coalesce(h.created_at, o.created_at),
    updated_by = coalesce(h.updated_by, o.updated_by),
    -- The file's time is used only if it is later, so that an old file cannot make a changed
    -- contact look idle.
    updated_at = CASE
        WHEN h.updated_at > coalesce(o.updated_at, '-infinity') THEN h.updated_at
        WHEN (SELECT is_mirror FROM import) AND h.updated_at IS NOT NULL THEN h.updated_at
        ELSE (SELECT at FROM import)
    END,
    transferred_at = coalesce(h.transferred_at, o.transferred_at),
    transferred_from = coalesce(h.transferred_from, o.transferred_from)
FROM header h
WHERE h.id = o.id AND o.id IN (TABLE changed);

---- The audit log ----

INSERT INTO audit.change (at, actor, kind, key, action, details)
SELECT at, actor, kind, key, 'import', data
FROM entry, import
WHERE id IN (TABLE changed);
