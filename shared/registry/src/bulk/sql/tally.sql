-- For each type: how many were created, updated, unchanged and kept.

SELECT kind, count(*) FILTER (WHERE is_new), count(c.id), count(*) FILTER (WHERE NOT is_new AND NOT is_kept AND c.id IS NULL),
    count(*) FILTER (WHERE is_kept)
FROM entry LEFT JOIN (SELECT DISTINCT id FROM changed) c USING (id)
GROUP BY kind ORDER BY array_position('{contact,nsset,keyset,domain}', kind)
