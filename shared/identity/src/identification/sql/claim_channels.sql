-- Marks channels as used by a contact, and returns the digests of those that it got. A channel that
-- another contact still holds is left as it is, and is not returned.
--
-- $1  the channels' digests, sorted
-- $2  the key of the contact's handle
-- $3  when the channels become free again
-- $4  the current time
INSERT INTO identity.used_channel AS old
SELECT unnest($1::bytea[]), $2, $3
ON CONFLICT (digest) DO UPDATE
SET key = $2, free_at = $3
WHERE old.key = $2 OR old.free_at <= $4
RETURNING digest
