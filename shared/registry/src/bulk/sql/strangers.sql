-- Beside another registry, after step 3: drops the file's references to a handle that is one
-- person's here and another's there. Otherwise an identity would get a stranger's domains.

DELETE FROM reference
WHERE target_id IN (
    SELECT k.id
    FROM kept k
    LEFT JOIN registry.upstream_binding b ON b.contact_id = k.id
    LEFT JOIN entry e ON e.id = k.id
    WHERE b.loss IS NOT NULL
        -- Ours is local, and the registry has a contact of its own with that handle.
        OR (b.contact_id IS NULL AND e.id IS NOT NULL)
        -- The handle has passed on, and no comparison has seen that yet.
        OR e.data ->> 'roid' <> b.roid
        OR (e.data ->> 'created_at')::timestamptz > b.bound_at + interval '1 hour'
);
