-- Stores a contact's binding. One that exists keeps the time of its next comparison.
--
-- $1  the contact's id
-- $2 to $7  the fields of `Binding`
-- $8  when a new binding is first compared
INSERT INTO registry.upstream_binding
    (contact_id, roid, is_sponsored, is_secured, knows_authinfo, loss, bound_at, compare_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
ON CONFLICT (contact_id) DO UPDATE
SET roid = $2, is_sponsored = $3, is_secured = $4, knows_authinfo = $5, loss = $6, bound_at = $7
