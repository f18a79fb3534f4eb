-- Step 3 of an import: finds the errors that only the whole file can show. Returns the first
-- hundred, each as its line, its description and the number of all errors.

SELECT line, cause, count(*) OVER ()
FROM (
    -- An object that the file has more than once.
    SELECT line, format('%s %s is also on line %s', kind, handle, first) AS cause
    FROM given
    JOIN (
        SELECT key, kind, min(line) AS first
        FROM given
        GROUP BY key, kind
        HAVING count(*) > 1
    ) repeated USING (key, kind)
    WHERE line > first

    UNION ALL

    -- A reference to an unknown registrar. The file's own registrars are already stored.
    SELECT
        line,
        format('%s "%s" names no registrar, in the file or in the registry', field, data ->> field)
    FROM given, unnest('{registrar,created_by,updated_by,transferred_from}'::text[]) field
    WHERE data ->> field NOT IN (SELECT key FROM registry.registrar)

    UNION ALL

    -- A reference to an unknown object.
    SELECT line, format('%s "%s" names no %s, in the file or in the registry', field, key, kind)
    FROM reference
    WHERE target_id IS NULL

    UNION ALL

    -- A time that is more than a day in the future.
    SELECT line, format('%s "%s" is in the future', field, data ->> field)
    FROM given, unnest('{created_at,updated_at,transferred_at}'::text[]) field
    WHERE (data ->> field)::timestamptz > now() + interval '1 day'
) errors
ORDER BY line
LIMIT 100
