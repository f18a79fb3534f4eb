-- For a mirror, after step 3: lists and locks the objects that the snapshot lacks.

CREATE TEMP TABLE surplus ON COMMIT DROP AS
    SELECT o.id, o.kind, o.key
    FROM registry.object o
    WHERE NOT EXISTS (SELECT FROM entry e WHERE e.id = o.id)
        AND NOT EXISTS (SELECT FROM kept k WHERE k.id = o.id)
        -- An object that the snapshot or a contract refers to stays.
        AND NOT EXISTS (SELECT FROM reference r WHERE r.target_id = o.id)
        AND NOT EXISTS (SELECT FROM identity.provider p WHERE p.contact_id = o.id)
    ORDER BY o.id
    FOR NO KEY UPDATE OF o;

-- One of them may have been identified before it was locked.
DELETE FROM surplus s USING kept k WHERE k.id = s.id;

-- A set that stays although the snapshot lacks it keeps its technical contacts.
DELETE FROM surplus s
USING registry.object_contact l
WHERE l.contact_id = s.id
    AND NOT EXISTS (SELECT FROM entry e WHERE e.id = l.object_id)
    AND NOT EXISTS (SELECT FROM surplus gone WHERE gone.id = l.object_id);
ANALYZE surplus;
