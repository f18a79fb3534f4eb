-- Adds or renews a running daemon's entry.
--
-- $1  the random id of its process
-- $2  its program
-- $3  the fingerprints of its keys

-- The entries that killed daemons have left behind.
WITH forgotten AS (
    DELETE FROM registry.key_holder
    WHERE id <> $1 AND seen_at < now() - interval '1 hour'
)
INSERT INTO registry.key_holder (id, program, address, fingerprints, seen_at)
VALUES ($1, $2, inet_client_addr(), $3, now())
ON CONFLICT (id) DO UPDATE SET fingerprints = $3, seen_at = now()
