-- The tables that one import works in.

SET LOCAL work_mem = '64MB';
SET LOCAL jit = off;

CREATE TEMP TABLE given (
    line bigint, kind text, handle text, key text COLLATE "C", authinfo bytea, has_authinfo boolean, data jsonb
) ON COMMIT DROP;
CREATE TEMP TABLE import (at timestamptz, actor text, disclosed jsonb) ON COMMIT DROP;
CREATE TEMP TABLE changed (id bigint) ON COMMIT DROP;
