-- What only the whole file can show. Each row also has the count of them all.

SELECT line, cause, count(*) OVER () FROM (
    SELECT line, format('%s %s is also on line %s', kind, handle, first) AS cause
    FROM given JOIN (SELECT key, kind, min(line) AS first FROM given GROUP BY key, kind HAVING count(*) > 1) repeated USING (key, kind)
    WHERE line > first
    UNION ALL
    SELECT line, format('%s "%s" names no registrar, in the file or in the registry', field, data ->> field)
    FROM given, unnest('{registrar,created_by,updated_by,transferred_from}'::text[]) field
    WHERE data ->> field NOT IN (SELECT key FROM registry.registrar)
    UNION ALL
    SELECT line, format('%s "%s" names no %s, in the file or in the registry', field, key, kind) FROM reference WHERE target_id IS NULL
    UNION ALL
    SELECT line, format('%s "%s" is in the future', field, data ->> field)
    FROM given, unnest('{created_at,updated_at,transferred_at}'::text[]) field WHERE (data ->> field)::timestamptz > now() + interval '1 day'
) faults ORDER BY line LIMIT 100
