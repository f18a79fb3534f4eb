-- For a mirror, after step 4: removes the surplus, each kind before those that it refers to.

DELETE FROM registry.object o USING surplus s WHERE s.id = o.id AND s.kind = 'domain';
DELETE FROM registry.object o USING surplus s WHERE s.id = o.id AND s.kind IN ('nsset', 'keyset');
DELETE FROM registry.object o USING surplus s WHERE s.id = o.id AND s.kind = 'contact';

INSERT INTO audit.change (at, actor, kind, key, action, details)
SELECT at, actor, kind, key, 'delete', '{}'
FROM surplus, import;
