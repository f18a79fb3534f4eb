-- Lists the other transactions that are open in this database, and might write. Every transaction
-- holds a lock on its own virtual id, and any role may see those locks.
SELECT l.virtualxid AS "id!"
FROM pg_locks l
JOIN pg_stat_activity a USING (pid)
WHERE l.virtualxid = l.virtualtransaction
  AND a.datname = current_database()
  AND a.pid <> pg_backend_pid()
  -- Autovacuum runs as no user, and a backup only reads. Both can take hours.
  AND a.usesysid IS NOT NULL
  AND a.application_name <> 'pg_dump'
