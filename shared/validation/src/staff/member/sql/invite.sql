-- Replaces a staff member's credentials with an invitation. Changes no row if there is no such
-- member.
--
-- $1  the member's name, in lower case
-- $2  a new TOTP seed, sealed
-- $3  the hash of the invitation's token
-- $4  when the invitation expires

-- The member is signed out everywhere.
WITH ended AS (
    DELETE FROM staff.session
    WHERE member_id = (SELECT id FROM staff.member WHERE name = $1)
)
UPDATE staff.member
SET password_hash = NULL, seed = $2, used_step = 0, invitation_hash = $3, invitation_until = $4
WHERE name = $1
