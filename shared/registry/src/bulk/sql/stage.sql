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

-- One row with the parameters of merge.sql.
CREATE TEMP TABLE import (
    at timestamptz,  -- the time of the import
    actor text,      -- who runs it
    disclosed jsonb  -- the default disclosure flags of a new contact
) ON COMMIT DROP;

-- The objects that merge.sql changes. An id may be listed more than once.
CREATE TEMP TABLE changed (id bigint) ON COMMIT DROP;
