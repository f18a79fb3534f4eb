-- Gives a copy the sponsor and the locks that the upstream has shown.
--
-- $1  the contact's id
-- $2  the sponsor's id
-- $3  the locks
-- $4  the current time
UPDATE registry.object
SET registrar_id = $2,
    locks = $3,
    transferred_from = CASE WHEN registrar_id = $2 THEN transferred_from ELSE registrar_id END,
    transferred_at = CASE WHEN registrar_id = $2 THEN transferred_at ELSE $4 END
WHERE id = $1 AND (registrar_id, locks) IS DISTINCT FROM ($2, $3)
