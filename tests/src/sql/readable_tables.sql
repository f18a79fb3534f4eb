-- For each table or view that the current role can read, gives a query that returns all of its
-- readable columns and rows as one text.
SELECT format(
    'SELECT coalesce(json_agg(t)::text, '''') FROM (SELECT %s FROM %I.%I) t',
    string_agg(quote_ident(attname), ','), nspname, relname
)
FROM pg_class c
JOIN pg_namespace n ON n.oid = relnamespace
JOIN pg_attribute ON attrelid = c.oid
WHERE relkind IN ('r', 'v', 'p', 'm')
  AND nspname !~ '^(pg_|information_schema)'
  AND attnum > 0
  AND has_column_privilege(c.oid, attnum, 'SELECT')
GROUP BY nspname, relname
