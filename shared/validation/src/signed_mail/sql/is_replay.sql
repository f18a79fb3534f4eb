-- Tells whether another message with the same signature has been accepted, was rejected by staff,
-- or waits for them.
--
-- $1  the signature's digest
-- $2  the id of this message
-- $3  whether a copy that waits for staff counts. It does not when this message waits for them too,
--     or each of two such copies would block the other.
SELECT EXISTS (
    SELECT
    FROM intake.message
    WHERE digest = $1
      AND id <> $2
      AND (outcome IN ('validated', 'accepted')
           OR reason = 'rejected'
           OR (outcome = 'needs-staff' AND $3))
) AS "found!"
