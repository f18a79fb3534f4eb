-- Gives each entry its object's id, and finds what it refers to.

ANALYZE given;

-- These objects cannot be identified, changed or deleted until the import ends.
SELECT count(*) FROM (SELECT FROM registry.object o JOIN given USING (key, kind) ORDER BY o.id FOR NO KEY UPDATE OF o) locked;

CREATE TEMP TABLE entry ON COMMIT DROP AS
    SELECT g.*, coalesce(o.id, nextval('registry.object_id_seq')) AS id, o.id IS NULL AS is_new,
        -- Only the identity registrar holds identities, and what it holds is its owner's to change.
        coalesce(g.kind = 'contact' AND o.registrar_id = (SELECT id FROM registry.registrar WHERE built_in), false) AS is_kept
    FROM given g LEFT JOIN registry.object o USING (key, kind) ORDER BY line;
ANALYZE entry;

CREATE TEMP TABLE reference ON COMMIT DROP AS
    SELECT e.line, e.id, r.field, r.kind, r.key, coalesce(own.id, o.id) AS target_id
    FROM entry e
    CROSS JOIN LATERAL (
        VALUES ('registrant', 'contact', e.data ->> 'registrant'), ('nsset', 'nsset', e.data ->> 'nsset'), ('keyset', 'keyset', e.data ->> 'keyset')
        UNION ALL SELECT 'admins', 'contact', jsonb_array_elements_text(e.data -> 'admins')
        UNION ALL SELECT 'techs', 'contact', jsonb_array_elements_text(e.data -> 'techs')
    ) r (field, kind, key)
    LEFT JOIN entry own ON (own.key, own.kind) = (r.key, r.kind)
    LEFT JOIN registry.object o ON (o.key, o.kind) = (r.key, r.kind)
    WHERE e.kind <> 'contact' AND r.key IS NOT NULL;
ANALYZE reference;
