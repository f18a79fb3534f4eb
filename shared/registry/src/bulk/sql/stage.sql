-- Step 1 of an import: creates its temporary tables, and tunes its transaction for large joins.

SET LOCAL work_mem = '64MB';
SET LOCAL jit = off;

-- One row for each object in the file. The loader fills this table with COPY.
CREATE TEMP TABLE given (
    line bigint,
    kind text,
    handle text,
    key text COLLATE "C",
    authinfo bytea,        -- encrypted; a random one if the file gives none
    has_authinfo boolean,  -- whether the file gives an authinfo
    data jsonb             -- only the fields that the file gives
) ON COMMIT DROP;

-- One row with the parameters of the other steps.
CREATE TEMP TABLE import (
    at timestamptz,    -- the time of the import
    actor text,        -- who runs it
    disclosed jsonb,   -- the default disclosure flags of a new contact
    is_mirror boolean  -- whether the file is a snapshot of another registry
) ON COMMIT DROP;

-- The contacts that are left alone, because only their owners may change them.
CREATE TEMP VIEW kept AS
    SELECT contact_id AS id FROM identity.account
    UNION SELECT contact_id FROM identity.takeover
    UNION SELECT contact_id FROM registry.upstream_binding WHERE loss IS NULL
    -- In a snapshot, our own registrar is one like any other.
    UNION SELECT id FROM registry.object
        WHERE kind = 'contact'
            AND registrar_id = (SELECT id FROM registry.registrar WHERE built_in)
            AND NOT (SELECT is_mirror FROM import);

-- The objects that merge.sql changes. An id may be listed more than once.
CREATE TEMP TABLE changed (id bigint) ON COMMIT DROP;
