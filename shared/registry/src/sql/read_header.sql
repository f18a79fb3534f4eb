-- Reads an object's header, as JSON, and its encrypted authinfo. The share lock keeps the object
-- from changing while the caller reads the rest of it.
--
-- $1  the object's key
-- $2  the object's kind

SELECT
    authinfo,
    authinfo_set_at,
    json_build_object(
        'id', id,
        'handle', handle,
        'locks', locks,
        'created_at', created_at,
        'updated_at', updated_at,
        'transferred_at', transferred_at,
        'linked', EXISTS (SELECT FROM registry.link WHERE target_id = o.id),
        'registrar', (SELECT handle FROM registry.registrar WHERE id = o.registrar_id),
        'created_by', (SELECT handle FROM registry.registrar WHERE id = o.created_by),
        'updated_by', (SELECT handle FROM registry.registrar WHERE id = o.updated_by),
        'transferred_from', (SELECT handle FROM registry.registrar WHERE id = o.transferred_from)
    ) AS "header!: Json<Header>"
FROM registry.object o
WHERE key = $1 AND kind = $2
FOR SHARE OF o
