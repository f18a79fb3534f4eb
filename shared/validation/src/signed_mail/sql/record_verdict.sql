-- Records the verdict on a message. Returns whether another copy of the message has already caused
-- the same notice to the contact.
--
-- $1   the message's id
-- $2   the verdict
-- $3   the code of the reason why the message is not accepted, or null
-- $4   when to examine the message again, or null
-- $5   the handle of the contact that it concerns, or null
-- $6   the finding
-- $7   the signature's digest, or null if there is no proof; the message's hash then stands in
-- $8   the code of the notice that is due to the contact, or null if none is
-- $9   the current time
-- $10  the member of staff who decided, or null
-- $11  their note, or null
UPDATE intake.message this
SET outcome = $2,
    reason = $3,
    next_try_at = $4,
    claims = 0,
    handle = coalesce($5, handle), -- an upload has its owner's from the start
    finding = $6,
    digest = coalesce($7, sha256(raw)),
    told = coalesce($8, told),
    decided_at = $9,
    decided_by = $10,
    note = $11
WHERE id = $1
RETURNING EXISTS (
    SELECT FROM intake.message WHERE digest = this.digest AND id <> $1 AND told = $8
) AS "repeat!"
