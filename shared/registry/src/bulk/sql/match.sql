-- Step 2 of an import: gives each staged object its id, and resolves its references.

ANALYZE given;

-- Locks the objects that already exist, so that they cannot be identified, changed or deleted until
-- the import ends.
SELECT count(*)
FROM (
    SELECT
    FROM registry.object o
    JOIN given USING (key, kind)
    WHERE NOT EXISTS (SELECT FROM kept WHERE kept.id = o.id)
    ORDER BY o.id
    FOR NO KEY UPDATE OF o
) locked;

-- The staged objects, each with its existing id or a new one.
CREATE TEMP TABLE entry ON COMMIT DROP AS
    SELECT
        g.*,
        coalesce(o.id, nextval('registry.object_id_seq')) AS id,
        o.id IS NULL AS is_new,
                kept.id IS NOT NULL AS is_kept
    FROM given g
    LEFT JOIN registry.object o USING (key, kind)
    LEFT JOIN kept ON kept.id = o.id
    ORDER BY line;
ANALYZE entry;

-- One row for each reference to another object. The target is looked for in the file and in the
-- registry, and target_id is NULL if neither has it.
CREATE TEMP TABLE reference ON COMMIT DROP AS
    SELECT e.line, e.id, r.field, r.kind, r.key, coalesce(own.id, o.id) AS target_id
    FROM entry e
    CROSS JOIN LATERAL (
        VALUES
            ('registrant', 'contact', e.data ->> 'registrant'),
            ('nsset', 'nsset', e.data ->> 'nsset'),
            ('keyset', 'keyset', e.data ->> 'keyset')
        UNION ALL
        SELECT 'admins', 'contact', jsonb_array_elements_text(e.data -> 'admins')
        UNION ALL
        SELECT 'techs', 'contact', jsonb_array_elements_text(e.data -> 'techs')
    ) r (field, kind, key)
    LEFT JOIN entry own ON (own.key, own.kind) = (r.key, r.kind)
    LEFT JOIN registry.object o ON (o.key, o.kind) = (r.key, r.kind)
    WHERE e.kind <> 'contact' AND r.key IS NOT NULL;
ANALYZE reference;
