-- Reads the server's version, clock, durability and replication, and the current role's privileges.
SELECT current_setting('server_version') AS "version!",
       clock_timestamp() AS "clock!",
       current_setting('fsync') = 'on'
           AND current_setting('synchronous_commit') <> 'off' AS "is_durable!",
       (SELECT count(*) FROM pg_stat_replication) AS "standbys!",
       current_setting('synchronous_standby_names') <> ''
           AND current_setting('synchronous_commit') NOT IN ('off', 'local')
           AS "waits_for_standby!",
       rolsuper
           OR rolcreaterole
           OR has_database_privilege(current_database(), 'CREATE') AS "is_privileged!"
FROM pg_roles
WHERE rolname = current_user
