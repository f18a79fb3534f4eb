-- Step 5 of an import: counts, for each kind of object, what the import did with its entries.

SELECT
    kind,
    count(*) FILTER (WHERE is_new),                                       -- created
    count(c.id),                                                          -- updated
    count(*) FILTER (WHERE NOT is_new AND NOT is_kept AND c.id IS NULL),  -- unchanged
    count(*) FILTER (WHERE is_kept)                                       -- kept
FROM entry
LEFT JOIN (SELECT DISTINCT id FROM changed) c USING (id)
GROUP BY kind
ORDER BY array_position('{contact,nsset,keyset,domain}', kind)
