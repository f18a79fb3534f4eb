-- Which registry key this database is written with, and which daemons hold which keys.

-- It has one row, which the first `matrika` command that has a key adds.
CREATE TABLE registry.key (
    only_row             boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    fingerprint          bytea NOT NULL, -- of the key that new values are encrypted with
    previous_fingerprint bytea, -- of the key before it, until every value is encrypted anew
    hashing_key          bytea NOT NULL -- the first key, encrypted; keyed hashes stay with it
);

-- Each running daemon renews its row every few seconds, so that a rotation can tell whether all of
-- them have the new key. The rows are soon back after a crash, so they need no write-ahead log.
CREATE UNLOGGED TABLE registry.key_holder (
    id           bigint PRIMARY KEY, -- random, for one process
    program      text NOT NULL,
    address      inet, -- null for a Unix socket
    fingerprints bytea[] NOT NULL,
    seen_at      timestamptz NOT NULL
);
