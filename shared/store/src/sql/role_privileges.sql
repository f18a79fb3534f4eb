-- Lists the privileges on schemas, tables, columns and functions that were granted to one role.
--
-- $1  the role's name
SELECT privilege_type || ' on ' || object AS "privilege!"
FROM (
    SELECT nspname::text, nspacl FROM pg_namespace
    UNION ALL
    SELECT oid::regclass::text, relacl FROM pg_class
    UNION ALL
    SELECT attrelid::regclass || '.' || attname, attacl FROM pg_attribute
    UNION ALL
    SELECT oid::regproc::text, proacl FROM pg_proc
) objects (object, acl), aclexplode(acl)
WHERE grantee = (SELECT oid FROM pg_roles WHERE rolname = $1)
